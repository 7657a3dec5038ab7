import { Arena } from "../core/work/arena.js";
import { Call, type CallOptions } from "../core/work/call.js";
import type { Engine } from "./engine.js";

/** What one request holds: its share of the budget, and its buffers. Close it when its reply has gone out. */
export class Scope {
  private readonly memory: Arena;
  private readonly cleanups: (() => void)[] = [];
  private heldBytes = 0;

  constructor(
    readonly engine: Engine,
    readonly options: CallOptions = {},
  ) {
    this.memory = new Arena(engine.executor);
  }

  static async run<T>(engine: Engine, options: CallOptions, use: (scope: Scope) => Promise<T>): Promise<T> {
    const scope = new Scope(engine, options);
    try {
      return await use(scope);
    } finally {
      scope.close();
    }
  }

  /** Counts bytes that are on their way in or out toward the budget, or throws `busy`. */
  reserve(bytes: number): void {
    this.onClose(this.engine.admission.reserveTransfer(bytes, this.heldBytes));
    this.heldBytes += bytes;
  }

  /** Memory that workers can reach, until the scope closes. Reserve it first. */
  allocate(length: number): Uint8Array {
    return this.memory.allocate(length);
  }

  /** Waits its turn, then runs a call that needs about `bytes`. With `isKept` its results outlive the scope. */
  async work<T>(bytes: number, run: (call: Call) => Promise<T>, isKept: boolean = false): Promise<T> {
    const { admission, executor } = this.engine;
    const wholeBytes = Math.ceil(bytes);
    const { finish, release } = await admission.admit(wholeBytes, this.heldBytes, this.options.signal);
    this.onClose(release);
    this.heldBytes += wholeBytes;
    try {
      return await new Call(executor, this.options, isKept ? undefined : (length) => this.allocate(length)).perform(
        run,
      );
    } finally {
      finish();
    }
  }

  onClose(cleanup: () => void): void {
    this.cleanups.push(cleanup);
  }

  close(): void {
    this.memory.release();
    for (const cleanup of this.cleanups.splice(0)) cleanup();
  }
}
