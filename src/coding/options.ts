import type { CodecName, OptionsByCodec } from "../core/codec/description.js";
import { invalidOption, WavepoolError } from "../core/errors.js";
import type { Region } from "../core/image/geometry.js";
import { checkKeys } from "../core/options/checks.js";
import type { CallOptions } from "../core/work/executor.js";

type AllOf<Union> = (Union extends unknown ? (one: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;

/** How to compress. Each codec refuses the options of the others, and `quality` is on its own scale. */
export interface CodecOptions extends AllOf<OptionsByCodec[CodecName]> {
  /** Default `pgf`. */
  codec?: CodecName;
}

export interface EncodeOptions extends CodecOptions, CallOptions {}

export interface DecodeOptions extends CallOptions {
  /** The picture at `ceil(side / 2^level)`. Default 0. */
  level?: number;
  /** In full-size pixels, at every level. */
  region?: Region;
}

export interface StreamOptions extends CallOptions {
  /** From 0. Default 0. */
  page?: number;
}

export interface DecodeIntoOptions extends DecodeOptions, StreamOptions {
  /** WVP: decodes what is there and whole, and fills in the rest from coarser levels. See the image's `estimated`. */
  partial?: boolean;
  /** Memory for the pixels, in place of a new buffer. Workers write straight into a `SharedArrayBuffer`. */
  into?: Uint8Array;
}

export function checkCallOptions(options: CallOptions, others: readonly string[], owner: string): CallOptions {
  checkKeys(options, [...others, "signal", "onProgress"], owner);
  const { signal, onProgress } = options;
  if (signal !== undefined && !(signal instanceof AbortSignal)) throw invalidOption("signal must be an AbortSignal.");
  if (onProgress !== undefined && typeof onProgress !== "function")
    throw invalidOption("onProgress must be a function.");
  return { signal, onProgress };
}

export function checkBytes(bytes: unknown, what: string = "compressed file"): Uint8Array {
  if (bytes instanceof Uint8Array) return bytes;
  if (bytes instanceof ArrayBuffer) return new Uint8Array(bytes);
  throw new WavepoolError("invalid_option", `The ${what} must be a Uint8Array, such as readFile gives.`);
}
