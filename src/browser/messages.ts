// Between a page and its codec's Web Worker. Each call has a channel of its own.

import type { Codec } from "../coding/codec.js";
import type { Failure } from "../core/errors.js";

export type Method = Exclude<keyof Codec, "close" | "encodePages">;

/** Sent to the worker with the call's port. A stream stays with the page, and is pulled chunk by chunk. */
export interface CallMessage {
  method: Method;
  input: unknown;
  options: object;
  maxPixels: number;
}

export type ToWorker = { type: "next" } | { type: "cancel" } | { type: "chunk"; done?: boolean; value?: unknown };

export type ToPage =
  | { type: "value"; value: unknown }
  | { type: "end" }
  | { type: "failure"; failure: Failure }
  | { type: "progress"; fraction: number }
  | { type: "pull" };
