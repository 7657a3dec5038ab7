import type { Lease } from "./buffer-pool.js";

/** A self-contained piece of per-pixel work, as plain data that can be sent to another thread. */
export interface Operation {
  kind: string;
}

/** Runs operations: on a pool of threads, or on the calling one. */
export interface Executor {
  /** How many tasks run at once. */
  readonly concurrency: number;
  /** Whether operations run on another thread. */
  readonly isRemote: boolean;
  /** Whether its workers can plan and run a small picture by themselves. */
  readonly takesWholePictures?: boolean;
  /** Memory that operations can read and write in place. */
  lease(length: number): Lease;
  /** Ordinary memory for a result that the caller keeps. It may not be cleared, so write all of it. */
  allocateResult(length: number): Uint8Array;
  /** Whether operations can reach these bytes without a copy. */
  canReach(bytes: Uint8Array): boolean;
  /** Runs one task: these operations, in order, on one thread. Urgent tasks go ahead of others that wait. */
  run(operations: Operation[], isUrgent: boolean): Promise<unknown[]>;
}
