import type { Failure } from "../core/errors.js";
import type { Operation } from "../core/executor.js";

export interface TaskMessage {
  operations: Operation[];
  /** Rises when shared buffers have been let go. A worker that sees it rise collects its garbage. */
  sweep: number;
}

/** Errors travel as data, because Piscina drops their class and code. */
export type TaskReply = { results: unknown[] } | { failure: Failure };
