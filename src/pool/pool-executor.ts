import { performance } from "node:perf_hooks";
import { setImmediate as nextTurn } from "node:timers/promises";
import { hasCode, throwIfAborted, WavepoolError } from "../core/errors.js";
import type { KernelModules } from "../core/kernels/workspace.js";
import { checkRawBytes, MAX_RAW_BYTES } from "../core/limits.js";
import { range } from "../core/lists.js";
import { Arena } from "../core/work/arena.js";
import { BufferPool, type Lease } from "../core/work/buffer-pool.js";
import type { Executor, Feed, Needs, Outcome, RunOptions } from "../core/work/executor.js";
import type { Order } from "../core/work/plan.js";
import { ALL_INPUT, Board } from "./board.js";
import { collectGarbage, provokeCollection } from "./garbage.js";
import { RANK, type Room, type Team } from "./messages.js";
import { TeamRun } from "./team-run.js";
import { type PoolOptions, WorkerPool } from "./worker-pool.js";

/** Less work than this is not worth a thread of its own. */
const THREAD_COST = 400_000;
const MAX_COST_ALONE_WHEN_BUSY = 4_000_000;
const USUAL_MAX_TASKS = 256;
const MIN_TASK_COST = 100_000;
const FEEDS_PER_TURN = 4;
const DEFAULT_MAX_IDLE_BYTES = 512 * 2 ** 20;
const IDLE_TRIM_MS = 10_000;
/** Enough for a viewer's tiles. Freeing buffers takes a thorough collection, after which V8 must optimise its code again. */
const KEPT_WHEN_IDLE_BYTES = 80 * 2 ** 20;
const SWEEP_AFTER_BYTES = 64 * 2 ** 20;
const [QUIET_MS, QUIET_UTILIZATION] = [250, 0.5];

/** Stops early if `report` says that the input is no longer wanted. */
async function runFeed(feed: Iterator<number> | undefined, report: (fed: number) => boolean): Promise<void> {
  for (let slices = 1, next = feed?.next(); next && !next.done; slices++, next = feed?.next()) {
    if (!report(next.value)) return;
    if (slices % FEEDS_PER_TURN === 0) await nextTurn();
  }
  report(ALL_INPUT);
}

function startFeed(feed: Feed | undefined): Iterator<number> | undefined {
  return feed?.[Symbol.iterator]();
}

/** Carries out orders on a pool of workers. A small one goes to one worker whole, and a large one to a team. */
export class PoolExecutor implements Executor {
  readonly concurrency: number;
  readonly buffers: BufferPool;
  private readonly pool: WorkerPool;
  private readonly idleTimer: NodeJS.Timeout;
  private lastTeam = 0;
  private droppedBytes = 0;
  /** Since the last thorough collection. */
  private hasDropped = false;

  /** The workers start with the first order. */
  constructor(modules: KernelModules, options: PoolOptions) {
    this.concurrency = options.workers;
    this.buffers = new BufferPool(
      (length) => new SharedArrayBuffer(length),
      options.maxIdleBytes ?? DEFAULT_MAX_IDLE_BYTES,
      (bytes) => this.noteDropped(bytes),
    );
    this.pool = new WorkerPool(modules, options);
    this.idleTimer = setTimeout(() => this.releaseIdleMemory(), IDLE_TRIM_MS).unref();
  }

  /** Resolves once every worker has answered. */
  static async start(modules: KernelModules, options: PoolOptions): Promise<PoolExecutor> {
    const executor = new PoolExecutor(modules, options);
    try {
      await executor.visitWorkers();
    } catch (error) {
      await executor.close();
      throw error;
    }
    return executor;
  }

  lease(length: number): Lease {
    return this.buffers.lease(length);
  }

  canReach(bytes: Uint8Array): boolean {
    return bytes.buffer instanceof SharedArrayBuffer;
  }

  async run<Result>(order: Order, needs: Needs, options: RunOptions): Promise<Outcome<Result>> {
    // While other work waits, a team would gain nothing and cost more messages.
    const maxCostAlone = this.pool.isBusy && options.isUrgent ? MAX_COST_ALONE_WHEN_BUSY : THREAD_COST;
    const isSmall = needs.isOneTask || needs.cost <= maxCostAlone;
    try {
      return (await (isSmall
        ? this.runAlone(order, needs, options)
        : this.runInTeam(order, needs, options))) as Outcome<Result>;
    } finally {
      this.idleTimer.refresh();
    }
  }

  async close(): Promise<void> {
    clearTimeout(this.idleTimer);
    await this.pool.close();
    this.buffers.trim(0);
  }

  private async runAlone(
    order: Order,
    { feed, pixels, isOneTask, cost }: Needs,
    { isUrgent, signal }: RunOptions,
  ): Promise<Outcome<unknown>> {
    await runFeed(startFeed(feed), () => true);
    throwIfAborted(signal);
    const withdraw = (): void => this.pool.withdraw(order);
    signal?.addEventListener("abort", withdraw);
    const reply = await this.pool
      .take(
        { order, pixels, rank: isUrgent ? RANK.urgentLead : RANK.lead, isBrief: !isOneTask && cost <= THREAD_COST },
        order,
      )
      .catch((error: unknown) => this.rethrow(error))
      .finally(() => signal?.removeEventListener("abort", withdraw));
    throwIfAborted(signal);
    if (reply.end === "failed") throw new WavepoolError(reply.failure.code, reply.failure.message);
    const finished = reply.end === "finished" ? reply : undefined;
    return { result: finished?.result, pixels: finished?.pixels ?? (pixels as Uint8Array) };
  }

  private async runInTeam(order: Order, needs: Needs, options: RunOptions): Promise<Outcome<unknown>> {
    const { cost, pixels, scratchBytes = 0, outputBytes = 0 } = needs;
    const feed = startFeed(needs.feed);
    let room: Room = { scratchBytes, outputBytes, tasks: USUAL_MAX_TASKS + Math.ceil(cost / MIN_TASK_COST) };
    for (;;) {
      throwIfAborted(options.signal);
      const memory = new Arena(this);
      try {
        const run = new TeamRun(this.pool, order, this.teamFor(needs, room, memory), options);
        const report = (fed: number): boolean => {
          run.board.feed(fed);
          return run.isLive;
        };
        const outcome = await run.run(pixels, () => runFeed(feed, report));
        if (!("tasks" in outcome)) return outcome;
        if (room.outputBytes >= MAX_RAW_BYTES) checkRawBytes(outcome.outputBytes);
        room = outcome;
      } catch (error) {
        this.rethrow(error);
      } finally {
        memory.release();
      }
    }
  }

  /** A lost worker may not have stopped yet, so nothing that it can reach may go to another request. */
  private rethrow(error: unknown): never {
    if (hasCode(error, "worker_failed", "closed")) this.buffers.retireLeased();
    throw error;
  }

  private teamFor({ cost, pixels }: Needs, { scratchBytes, outputBytes, tasks }: Room, memory: Arena): Team {
    const id = ++this.lastTeam % 2 ** 31;
    const threads = Math.min(this.concurrency, Math.ceil(cost / THREAD_COST));
    checkRawBytes(scratchBytes);
    return {
      id,
      threads,
      board: Board.blank(memory.allocate(Board.bytesFor(tasks)), id).fields,
      scratch: memory.allocate(scratchBytes),
      outputs: memory.allocate(Math.min(outputBytes, MAX_RAW_BYTES)),
      staging: typeof pixels === "number" && threads > 1 ? memory.allocate(pixels) : undefined,
    };
  }

  /** An idle pool gives one empty turn to each worker. */
  async visitWorkers(): Promise<void> {
    await Promise.all(range(0, this.concurrency).map(() => this.pool.take({ rank: RANK.helper }, this)));
  }

  private noteDropped(bytes: number): void {
    const wasDue = this.droppedBytes >= SWEEP_AFTER_BYTES;
    this.droppedBytes += bytes;
    this.hasDropped = true;
    // Not at once: the caller's stack still refers to the buffer.
    if (!wasDue && this.droppedBytes >= SWEEP_AFTER_BYTES) setImmediate(() => this.sweepDropped()).unref();
  }

  private sweepDropped(isQuiet: boolean = false): void {
    this.droppedBytes = 0;
    this.hasDropped &&= !isQuiet;
    this.pool.sweep++;
    if (this.pool.isIdle && isQuiet) void collectGarbage();
    else provokeCollection();
    if (this.pool.isIdle) this.visitWorkers().catch(() => {});
  }

  private releaseIdleMemory(): void {
    if (!this.pool.isIdle) return;
    if (this.buffers.idleBytes > KEPT_WHEN_IDLE_BYTES) this.buffers.trim(0);
    // Not at once, as above. The collection may stall the thread only if that has no other work either.
    const start = performance.eventLoopUtilization();
    const isQuiet = (): boolean => performance.eventLoopUtilization(start).utilization < QUIET_UTILIZATION;
    setTimeout(() => this.hasDropped && this.sweepDropped(isQuiet()), QUIET_MS).unref();
  }
}
