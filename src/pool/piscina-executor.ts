import { EventEmitter } from "node:events";
import { Piscina } from "piscina";
import { BufferPool, type Lease } from "../core/buffer-pool.js";
import { messageOf, WavepoolError } from "../core/errors.js";
import type { Executor, Operation } from "../core/executor.js";
import { range } from "../core/lists.js";
import type { KernelModules } from "../kernels/workspace.js";
import { collectGarbage } from "./garbage.js";
import { packageFile } from "./kernel-modules.js";
import type { TaskMessage, TaskReply } from "./messages.js";
import { allocateUncleared } from "./native-memory.js";

export interface PoolOptions {
  workers: number;
  /** A worker that spends longer on one task counts as hung, and is replaced. */
  taskTimeoutMs?: number;
  /** Idle buffers kept for reuse. */
  maxIdleBytes?: number;
  /** Another worker entry than the package's own. */
  workerFile?: string;
}

const DEFAULT_TASK_TIMEOUT_MS = 120_000;
const DEFAULT_MAX_IDLE_BYTES = 256 * 2 ** 20;
const IDLE_TRIM_MS = 10_000;
const SWEEP_AFTER_BYTES = 64 * 2 ** 20;
/** Urgent tasks in a row before one other gets its turn, so that big jobs cannot starve. */
const URGENT_STREAK = 4;

/** Runs tasks on a Piscina pool. It keeps the queue itself, because Piscina's has no priorities. */
export class PiscinaExecutor implements Executor {
  readonly concurrency: number;
  readonly isRemote: boolean = true;
  readonly takesWholePictures: boolean = true;
  readonly buffers: BufferPool;
  private readonly piscina: Piscina<TaskMessage, TaskReply>;
  private readonly taskTimeoutMs: number;
  private readonly urgent: (() => void)[] = [];
  private readonly ordinary: (() => void)[] = [];
  private urgentStreak = 0;
  private running = 0;
  private droppedBytes = 0;
  private sweep = 0;
  private readonly idleTimer: NodeJS.Timeout;
  private isClosed = false;

  private constructor(modules: KernelModules, options: PoolOptions) {
    this.concurrency = options.workers;
    this.taskTimeoutMs = options.taskTimeoutMs ?? DEFAULT_TASK_TIMEOUT_MS;
    this.buffers = new BufferPool(
      (length) => new SharedArrayBuffer(length),
      options.maxIdleBytes ?? DEFAULT_MAX_IDLE_BYTES,
      (bytes) => this.noteDropped(bytes),
    );
    this.piscina = new Piscina({
      filename: options.workerFile ?? packageFile("#worker"),
      minThreads: options.workers,
      maxThreads: options.workers,
      recordTiming: false,
      workerData: modules,
      // The host's flags, such as --input-type, may be wrong for a worker.
      execArgv: [],
    });
    // A worker that dies while idle is replaced; unheard, the event would end the process.
    this.piscina.on("error", () => {});
    this.idleTimer = setTimeout(() => this.releaseIdleMemory(), IDLE_TRIM_MS).unref();
  }

  /** Resolves once every worker has answered. */
  static async start(modules: KernelModules, options: PoolOptions): Promise<PiscinaExecutor> {
    const executor = new PiscinaExecutor(modules, options);
    try {
      await executor.visitWorkers();
    } catch (error) {
      await executor.close();
      throw error;
    }
    return executor;
  }

  get waitingTasks(): number {
    return this.urgent.length + this.ordinary.length;
  }

  lease(length: number): Lease {
    return this.buffers.lease(length);
  }

  allocateResult(length: number): Uint8Array {
    return allocateUncleared(length);
  }

  canReach(bytes: Uint8Array): boolean {
    return bytes.buffer instanceof SharedArrayBuffer;
  }

  async run(operations: Operation[], isUrgent: boolean): Promise<unknown[]> {
    if (this.running < this.concurrency) this.running++;
    else await new Promise<void>((resolve) => (isUrgent ? this.urgent : this.ordinary).push(resolve));
    let reply: TaskReply;
    try {
      reply = await this.send(operations);
    } finally {
      this.passTurn();
    }
    if ("failure" in reply) throw new WavepoolError(reply.failure.code, reply.failure.message);
    return reply.results;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.idleTimer);
    await this.piscina.destroy();
    this.buffers.trim(0);
  }

  private async send(operations: Operation[]): Promise<TaskReply> {
    const closed = (): WavepoolError => new WavepoolError("closed", "The worker pool has been closed.");
    if (this.isClosed) throw closed();
    // Piscina ends the worker of an aborted task, which is the only way to stop a hung one.
    const hung = new EventEmitter();
    const timer = setTimeout(() => hung.emit("abort"), this.taskTimeoutMs).unref();
    try {
      return await this.piscina.run({ operations, sweep: this.sweep }, { signal: hung });
    } catch (cause) {
      // The worker may not have stopped yet, so nothing that it can reach may go to another request.
      this.buffers.retireLeased();
      if (this.isClosed) throw closed();
      const what =
        cause instanceof Error && cause.name === "AbortError"
          ? `did not answer in ${this.taskTimeoutMs} ms`
          : `stopped (${messageOf(cause)})`;
      throw new WavepoolError("worker_failed", `A worker ${what} and has been replaced. Try again.`, { cause });
    } finally {
      clearTimeout(timer);
    }
  }

  private passTurn(): void {
    const takesUrgent = this.urgent.length > 0 && (this.urgentStreak < URGENT_STREAK || this.ordinary.length === 0);
    this.urgentStreak = takesUrgent ? this.urgentStreak + 1 : 0;
    const next = (takesUrgent ? this.urgent : this.ordinary).shift();
    if (next) next();
    else if (--this.running === 0 && this.buffers.idleBytes + this.buffers.leasedBytes > 0 && !this.isClosed)
      this.idleTimer.refresh();
  }

  /** An idle pool gives one empty task to each worker. */
  private async visitWorkers(): Promise<void> {
    await Promise.all(range(0, this.concurrency).map(() => this.run([], false)));
  }

  private noteDropped(bytes: number): void {
    const wasDue = this.droppedBytes >= SWEEP_AFTER_BYTES;
    this.droppedBytes += bytes;
    // Not at once: the caller's stack still refers to the buffer.
    if (!wasDue && this.droppedBytes >= SWEEP_AFTER_BYTES) setImmediate(() => this.sweepDropped()).unref();
  }

  private sweepDropped(): void {
    this.droppedBytes = 0;
    this.sweep++;
    collectGarbage();
    if (this.running === 0) this.visitWorkers().catch(() => {});
  }

  private releaseIdleMemory(): void {
    if (this.running > 0) return;
    this.buffers.trim(0);
    if (this.droppedBytes > 0 && this.droppedBytes < SWEEP_AFTER_BYTES) this.sweepDropped();
  }
}
