// Gives turns to Piscina's workers, best rank first. It keeps the queue itself, because Piscina's has no priorities.

import { EventEmitter } from "node:events";
import { createRequire } from "node:module";
import type { Piscina } from "piscina";
import { messageOf, WavepoolError } from "../core/errors.js";
import type { KernelModules } from "../core/kernels/workspace.js";
import { at, range } from "../core/lists.js";
import { isTurnSpent, nextTurn } from "../core/work/event-loop.js";
import { packageFile } from "./kernel-modules.js";
import { type Message, RANK, type Turn, type TurnReply, WAITING_RANK_SIGNAL, type WorkerData } from "./messages.js";

export interface PoolOptions {
  workers: number;
  /** A worker that spends longer on one task counts as hung, and is replaced. */
  taskTimeoutMs?: number;
  /** Idle buffers kept for reuse. */
  maxIdleBytes?: number;
  /** The workers run at a lower priority than the calling thread. */
  favoursCaller?: boolean;
  /** Another worker entry than the package's own. */
  workerFile?: string;
}

interface WaitingTurn {
  turn: Turn;
  /** What it belongs to, for withdrawing it. */
  owner: object;
  resolve(reply: TurnReply | Promise<TurnReply>): void;
}

interface Watch {
  hung: EventEmitter;
  heartbeats: number;
  /** Counted instead of the time, which also passes while the whole process is suspended. */
  silentLooks: number;
  loadFailure?: unknown;
}

const DEFAULT_TASK_TIMEOUT_MS = 120_000;
const LOOKS_PER_TIMEOUT = 8;
/** Urgent turns in a row before one other gets its go, so that large calls cannot starve. */
const URGENT_STREAK = 4;
const MAX_TURNS_IN_MESSAGE = 4;

export class WorkerPool {
  /** See `Message`. */
  sweep: number = 0;
  private started: Piscina<Message, TurnReply[]> | undefined;
  private readonly signals: Int32Array;
  private readonly workers: number;
  private readonly workerFile: string | undefined;
  private readonly taskTimeoutMs: number;
  private readonly favoursCaller: boolean;
  private readonly queues: WaitingTurn[][] = range(0, RANK.none).map(() => []);
  /** By heartbeat. */
  private readonly running: Map<number, Watch> = new Map();
  private readonly freeHeartbeats: number[];
  private readonly watchdog: NodeJS.Timeout;
  private urgentStreak = 0;
  private isClosed = false;

  constructor(
    private readonly modules: KernelModules,
    { workers, workerFile, favoursCaller = false, taskTimeoutMs = DEFAULT_TASK_TIMEOUT_MS }: PoolOptions,
  ) {
    this.workerFile = workerFile;
    this.workers = workers;
    this.favoursCaller = favoursCaller;
    this.taskTimeoutMs = taskTimeoutMs;
    this.signals = new Int32Array(new SharedArrayBuffer(4 * (1 + workers)));
    this.signals[WAITING_RANK_SIGNAL] = RANK.none;
    this.freeHeartbeats = range(1, 1 + workers);
    this.watchdog = setInterval(() => this.endHungTurns(), taskTimeoutMs / LOOKS_PER_TIMEOUT).unref();
  }

  /** It is loaded and started for the first turn. */
  private get piscina(): Piscina<Message, TurnReply[]> {
    if (this.started) return this.started;
    const library = createRequire(import.meta.url)("piscina") as typeof import("piscina");
    this.started = new library.Piscina({
      filename: this.workerFile ?? packageFile("#worker"),
      minThreads: this.workers,
      maxThreads: this.workers,
      recordTiming: false,
      workerData: {
        modules: this.modules,
        signals: this.signals,
        favoursCaller: this.favoursCaller,
      } satisfies WorkerData,
      // The host's flags, such as --input-type, may be wrong for a worker.
      execArgv: [],
    });
    // A worker has died while idle, or could not load. Unheard, the event would end the process.
    return this.started.on("error", (cause: unknown) => this.failIfNoneIsLeft(cause));
  }

  get isIdle(): boolean {
    return this.running.size === 0;
  }

  get isBusy(): boolean {
    return this.freeHeartbeats.length === 0;
  }

  /** Rejects only if the worker is lost. */
  take(turn: Turn, owner: object): Promise<TurnReply> {
    if (this.freeHeartbeats.length > 0) return this.start([turn]).then((replies) => at(replies, 0));
    return new Promise((resolve) => {
      at(this.queues, turn.rank).push({ turn, owner, resolve });
      this.signalWaiting();
    });
  }

  /** Ends the owner's turns that have not begun. */
  withdraw(owner: object): void {
    for (const [rank, queue] of this.queues.entries()) {
      if (queue.length === 0) continue;
      this.queues[rank] = queue.filter((waiting) => waiting.owner !== owner);
      for (const waiting of queue) if (waiting.owner === owner) waiting.resolve({ end: "left" });
    }
    this.signalWaiting();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.watchdog);
    await this.started?.destroy();
  }

  private async start(turns: Turn[]): Promise<TurnReply[]> {
    const heartbeat = this.freeHeartbeats.pop() ?? 0;
    // Piscina ends the worker of an aborted task, which is the only way to stop a hung one.
    const hung = new EventEmitter();
    this.running.set(heartbeat, { hung, heartbeats: Atomics.load(this.signals, heartbeat), silentLooks: 0 });
    const transferList = turns.flatMap(({ pixels }) =>
      typeof pixels === "object" && pixels.buffer instanceof ArrayBuffer ? [pixels.buffer] : [],
    );
    try {
      if (this.isClosed) throw new Error("closed");
      return await this.piscina.run({ heartbeat, sweep: this.sweep, turns }, { signal: hung, transferList });
    } catch (cause) {
      if (this.isClosed) throw new WavepoolError("closed", "The worker pool has been closed.");
      const { loadFailure } = this.running.get(heartbeat) ?? {};
      if (loadFailure)
        throw new WavepoolError("worker_failed", `No worker could be started (${messageOf(loadFailure)}).`, {
          cause: loadFailure,
        });
      const what =
        cause instanceof Error && cause.name === "AbortError"
          ? `did not answer in ${this.taskTimeoutMs} ms`
          : `stopped (${messageOf(cause)})`;
      throw new WavepoolError("worker_failed", `A worker ${what} and has been replaced. Try again.`, { cause });
    } finally {
      // Node takes a port's messages for as long as they keep coming, so a quick worker could hold up all other events.
      if (isTurnSpent()) await nextTurn();
      this.running.delete(heartbeat);
      this.freeHeartbeats.push(heartbeat);
      this.startNext();
    }
  }

  private startNext(): void {
    const isStarving = this.urgentStreak >= URGENT_STREAK && at(this.queues, RANK.lead).length > 0;
    const queue = isStarving ? at(this.queues, RANK.lead) : this.queues.find(({ length }) => length > 0);
    if (!queue) return;
    // The trip to a worker and back costs a third of a thumbnail, so those that wait go together.
    const share = queue.slice(0, Math.min(MAX_TURNS_IN_MESSAGE, Math.ceil(queue.length / this.workers)));
    const batch = queue.splice(0, share.every(({ turn }) => turn.isBrief) ? share.length : 1);
    this.urgentStreak = at(batch, 0).turn.rank < RANK.lead ? this.urgentStreak + 1 : 0;
    this.signalWaiting();
    const replying = this.start(batch.map(({ turn }) => turn));
    for (const [index, { resolve }] of batch.entries()) resolve(replying.then((replies) => at(replies, index)));
  }

  private signalWaiting(): void {
    const best = this.queues.findIndex(({ length }) => length > 0);
    Atomics.store(this.signals, WAITING_RANK_SIGNAL, best < 0 ? RANK.none : best);
  }

  /** Piscina stops replacing workers once one could not load, and its queue would wait for ever. The next turn tries anew. */
  private failIfNoneIsLeft(cause: unknown): void {
    if (this.piscina.threads.length > 0) return;
    for (const watch of this.running.values()) {
      watch.loadFailure = cause;
      watch.hung.emit("abort");
    }
  }

  private endHungTurns(): void {
    for (const [heartbeat, turn] of this.running) {
      const heartbeats = Atomics.load(this.signals, heartbeat);
      if (heartbeats !== turn.heartbeats) Object.assign(turn, { heartbeats, silentLooks: 0 });
      else if (++turn.silentLooks > LOOKS_PER_TIMEOUT) turn.hung.emit("abort");
    }
  }
}
