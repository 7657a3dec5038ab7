import { checkKeys } from "../core/checks.js";
import { invalidOption } from "../core/errors.js";
import type { CodecName, FileFormat, Settings } from "../core/file-format.js";
import type { Region } from "../core/geometry.js";
import type { JobOptions } from "../core/job.js";
import type { PixelFormat } from "../core/modes.js";
import type { GfwxOptions } from "../gfwx/options.js";
import type { PgfOptions } from "../pgf/encode/encode.js";
import { formatNamed } from "./formats.js";

/** How to compress. Each codec refuses the options of the other. */
export interface CodecOptions extends PgfOptions, GfwxOptions {
  /** Default `pgf`. */
  codec?: CodecName;
  /** The codec's own scale, lossless by default. PGF: 0 lossless, 4 customary, up to 31. GFWX: 1024 lossless, down to 1. */
  quality?: number;
}

export interface EncodeOptions extends CodecOptions, JobOptions {}

export interface DecodeOptions extends JobOptions {
  /** The picture at `ceil(side / 2^level)`. Default 0. */
  level?: number;
  /** In full-size pixels, at every level. */
  region?: Region;
}

export interface DecodeIntoOptions extends DecodeOptions {
  /** Memory for the pixels, in place of a new buffer. Workers write straight into a `SharedArrayBuffer`. */
  into?: Uint8Array;
}

export function checkJobOptions(options: JobOptions, others: readonly string[], owner: string): JobOptions {
  checkKeys(options, [...others, "signal", "onProgress"], owner);
  const { signal, onProgress } = options;
  if (signal !== undefined && !(signal instanceof AbortSignal)) throw invalidOption("signal must be an AbortSignal.");
  if (onProgress !== undefined && typeof onProgress !== "function")
    throw invalidOption("onProgress must be a function.");
  return { signal, onProgress };
}

/** Checks the options, against the picture's format too if that is known. */
export function settle(options: EncodeOptions, picture?: PixelFormat): [FileFormat, Settings] {
  const format = formatNamed(options?.codec);
  checkJobOptions(options, ["codec", ...format.optionNames], `codec ${format.name}`);
  return [format, format.settle(options, picture)];
}
