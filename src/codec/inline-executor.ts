import { BufferPool, type Lease } from "../core/buffer-pool.js";
import { nextTurn } from "../core/bytes.js";
import type { Executor, Operation } from "../core/executor.js";
import type { Workspace } from "../kernels/workspace.js";
import { type HandlerTable, runOperations } from "./operations.js";

const MAX_IDLE_BYTES = 64 * 2 ** 20;
/** Timers, and so abort signals, get a turn at least this often. */
const LONGEST_TURN_MS = 25;

/** Runs operations on the calling thread. */
export class InlineExecutor implements Executor {
  readonly concurrency: number = 1;
  readonly isRemote: boolean = false;
  readonly buffers: BufferPool = new BufferPool((length) => new ArrayBuffer(length), MAX_IDLE_BYTES);
  private busyMs = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly handlers: HandlerTable,
    readonly allocateResult: (length: number) => Uint8Array = (length) => new Uint8Array(length),
  ) {}

  lease(length: number): Lease {
    return this.buffers.lease(length);
  }

  canReach(): boolean {
    return true;
  }

  async run(operations: Operation[]): Promise<unknown[]> {
    if (this.busyMs > LONGEST_TURN_MS) {
      this.busyMs = 0;
      await nextTurn();
    }
    const start = performance.now();
    const results = await runOperations(operations, this.handlers, this.workspace);
    this.busyMs += performance.now() - start;
    return results;
  }

  async close(): Promise<void> {
    this.buffers.trim(0);
  }
}
