import type { BufferPool, Lease } from "../core/work/buffer-pool.js";
import type { Executor, Needs, Outcome, RunOptions } from "../core/work/executor.js";
import type { InlineExecutor } from "../core/work/inline-executor.js";
import type { Order } from "../core/work/plan.js";
import type { PoolExecutor } from "./pool-executor.js";

/** Work of this cost takes about twice as long as starting workers does. */
const COST_WITHOUT_WORKERS = 32_000_000;
/** A longer task would keep the calling thread from its other files, and from an interrupt. */
const MAX_COST_WHILE_STARTING = 4 * COST_WITHOUT_WORKERS;

/**
 * For a command: it works on the calling thread until there has been enough work to repay the start of workers. A server
 * must not use it, since that work holds up the event loop.
 */
export class OnDemandExecutor implements Executor {
  readonly concurrency: number;
  readonly buffers: BufferPool;
  private cost = 0;

  /** The pool must not have been given any work yet. */
  constructor(
    private readonly pool: PoolExecutor,
    private readonly inline: InlineExecutor,
  ) {
    this.concurrency = pool.concurrency;
    this.buffers = pool.buffers;
  }

  lease(length: number): Lease {
    return this.pool.lease(length);
  }

  canReach(bytes: Uint8Array): boolean {
    return this.pool.canReach(bytes);
  }

  run<Result>(order: Order, needs: Needs, options: RunOptions): Promise<Outcome<Result>> {
    const hasWorkers = this.cost > COST_WITHOUT_WORKERS;
    this.cost += needs.cost;
    if (this.cost <= COST_WITHOUT_WORKERS) return this.inline.run(order, needs, options);
    if (hasWorkers || !needs.isOneTask || needs.cost > MAX_COST_WHILE_STARTING)
      return this.pool.run(order, needs, options);
    // A single task would only wait for its worker. If the workers fail to start, the next order says so.
    this.pool.visitWorkers().catch(() => {});
    return this.inline.run(order, needs, options);
  }

  async close(): Promise<void> {
    await Promise.all([this.pool.close(), this.inline.close()]);
  }
}
