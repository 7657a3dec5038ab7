import { throwIfAborted } from "../errors.js";
import type { Workspace } from "../kernels/workspace.js";
import { Arena } from "./arena.js";
import { BufferPool, type Lease } from "./buffer-pool.js";
import { nextTurn } from "./event-loop.js";
import type { CallOptions, Executor, Needs, Outcome } from "./executor.js";
import { type Allocate, type KeptOutput, keepOutput, keptBytesOf, type Order, Plan, type Planners } from "./plan.js";

const MAX_IDLE_BYTES = 128 * 2 ** 20;
/** Timers, and so abort signals, get a turn at least this often. */
const LONGEST_TURN_MS = 25;

/** Carries out orders on the thread that it is on. */
export class InlineExecutor implements Executor {
  readonly concurrency: number = 1;
  readonly buffers: BufferPool = new BufferPool((length) => new ArrayBuffer(length), MAX_IDLE_BYTES);
  private busyMs = 0;

  /** `allocateResult` gives ordinary memory for what the caller keeps. It need not be cleared. */
  constructor(
    private readonly workspace: Workspace,
    private readonly planners: Planners,
    private readonly allocateResult: Allocate = (length) => new Uint8Array(length),
    private readonly longestTurnMs: number = LONGEST_TURN_MS,
  ) {}

  lease(length: number): Lease {
    return this.buffers.lease(length);
  }

  canReach(): boolean {
    return true;
  }

  async run<Result>(
    order: Order,
    { feed = [], pixels: target = 0 }: Pick<Needs, "feed" | "pixels">,
    { signal, onProgress }: CallOptions = {},
  ): Promise<Outcome<Result>> {
    const memory = new Arena(this);
    try {
      for (const _ of feed) throwIfAborted(signal);
      const plan = Plan.of(order, this.planners, 1, (length) => memory.allocate(length));
      const pixels = typeof target === "number" ? this.allocateResult(target) : target;
      const outputs: (KeptOutput | undefined)[] = [];
      let finishedCost = 0;
      for (const task of plan.tasks) {
        if (this.busyMs > this.longestTurnMs) await this.pause();
        throwIfAborted(signal);
        const start = performance.now();
        this.workspace.reset();
        const output = task.run(this.workspace, pixels, () => {});
        outputs.push(output && keepOutput(output, memory.allocate(keptBytesOf(output))));
        this.busyMs += performance.now() - start;
        finishedCost += task.cost;
        onProgress?.(finishedCost / plan.cost);
      }
      return { result: (await plan.finish?.(outputs, this.allocateResult)) as Result, pixels };
    } finally {
      memory.release();
    }
  }

  async close(): Promise<void> {
    this.buffers.trim(0);
  }

  private pause(): Promise<void> {
    this.busyMs = 0;
    return nextTurn();
  }
}
