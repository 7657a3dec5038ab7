import type { Lease } from "./buffer-pool.js";
import type { Order } from "./plan.js";

/** Copies an order's input to where the threads can reach it, a slice at a time. It yields how much is there. */
export type Feed = Iterable<number>;

/** What the calling thread knows of an order without planning it. */
export interface Needs {
  /** About the number of coefficients that it handles. */
  cost: number;
  isOneTask?: boolean;
  feed?: Feed;
  /** Guesses at what its plan allocates and what its tasks put out. One that is too low costs a second try. */
  scratchBytes?: number;
  outputBytes?: number;
  /** Where its tasks paint: in this reachable memory, or in a new ordinary buffer of this length. */
  pixels?: Uint8Array | number;
}

export interface Outcome<Result> {
  result: Result;
  pixels: Uint8Array;
}

export interface CallOptions {
  signal?: AbortSignal;
  /** Called with a fraction that rises to 1. */
  onProgress?: (fraction: number) => void;
}

/** What long work on the calling thread is given. Without `run`, all of it stays on that thread. */
export interface WorkHost {
  signal?: AbortSignal;
  /** Carries out an order of one task. */
  run?(order: Order): Promise<unknown>;
  /** Counts memory that the work holds from now on, or throws. */
  reserve?(bytes: number): void;
}

export interface RunOptions extends CallOptions {
  /** Urgent orders go ahead of others, even of those that have begun. */
  isUrgent: boolean;
}

/** Carries out orders: on a pool of threads, or on the calling one. */
export interface Executor {
  /** How many tasks run at once. */
  readonly concurrency: number;
  /** Memory that tasks can read and write in place. */
  lease(length: number): Lease;
  /** Whether tasks can reach these bytes without a copy. */
  canReach(bytes: Uint8Array): boolean;
  /** Even after a failure, it ends only once no task uses the order's memory any more. */
  run<Result>(order: Order, needs: Needs, options: RunOptions): Promise<Outcome<Result>>;
}
