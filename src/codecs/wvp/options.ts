import { invalidOption } from "../../core/errors.js";
import { checkBoolean, checkChoice, checkInteger, quote } from "../../core/options/checks.js";
import type { Field } from "../../core/options/fields.js";
import { MAX_EFFORT } from "./entropy/bands/efforts.js";
/** Files name these by their places. */
export const TUNES = ["visual", "psnr"] as const;
export type Tune = (typeof TUNES)[number];

export interface WvpOptions {
  /** 1 is the quickest, 2 the default, and 3 the smallest. */
  effort?: number;
  /** 1 to 99, rising as in JPEG. 100 is lossless, and the default. */
  quality?: number;
  /** The best picture whose whole file is no larger than this. */
  bitsPerPixel?: number;
  /** The same in bytes. */
  maxBytes?: number;
  /** What a lossy page is made for: the eye, which is the default, or PSNR. Samples that are not colours always get `psnr`. */
  tune?: Tune;
  /** No sample differs from its source by more than this. */
  maxError?: number;
  /** Whether a JPEG file becomes a JPEG page, which is the default. Otherwise its pixels are stored. */
  recompress?: boolean;
  /** Has no effect: every WVP file is tiled. */
  tiled?: boolean;
}

/** It has only the one lossy option that counts. For a lossless page, `maxError` says that its samples have been rounded. */
export type ResolvedWvpOptions = WvpOptions & { effort: number };

export const LOSSLESS_QUALITY = 100;

export const WVP_FIELDS = {
  effort: { type: "integer", description: "1 quickest, 2 the default, 3 smallest." },
  quality: { type: "integer", description: "100 lossless, 80 customary, down to 1." },
  bitsPerPixel: { type: "number", description: "the best picture whose whole file has at most so many bits a pixel." },
  maxBytes: { type: "integer", description: "the best picture whose whole file has at most so many bytes." },
  tune: { type: "string", enum: TUNES, description: "what a lossy file is made for. Default visual." },
  maxError: { type: "number", description: "no sample differs from its source by more than this." },
  recompress: { type: "boolean", description: "false stores a JPEG's pixels, in place of its own coefficients." },
  tiled: { type: "boolean", description: "has no effect." },
} as const satisfies Record<keyof WvpOptions, Field>;

function checkAmount(name: string, value: unknown, mayBeZero: boolean): number {
  if (typeof value === "number" && Number.isFinite(value) && (value > 0 || (mayBeZero && value === 0))) return value;
  throw invalidOption(`${name} must be a number ${mayBeZero ? "of at least" : "above"} 0, not ${quote(value)}.`);
}

export function isLossyWvp({ quality, bitsPerPixel, maxBytes, maxError }: WvpOptions): boolean {
  return (quality ?? bitsPerPixel ?? maxBytes ?? maxError) !== undefined;
}

export function resolveWvpOptions(options: WvpOptions): ResolvedWvpOptions {
  const {
    effort = 2,
    tiled = true,
    recompress = true,
    tune = "visual",
    quality,
    bitsPerPixel,
    maxBytes,
    maxError,
  } = options;
  const given = Object.entries({ quality, bitsPerPixel, maxBytes, maxError }).filter(
    ([, value]) => value !== undefined,
  );
  if (given.length > 1)
    throw invalidOption(
      `Give only one of quality, bitsPerPixel, maxBytes and maxError, not ${given.map(([name]) => name).join(" and ")}.`,
    );
  checkBoolean("tiled", tiled);
  const scale = " WVP's quality rises as JPEG's does, and 100 is lossless.";
  return {
    effort: checkInteger("effort", effort, 1, MAX_EFFORT),
    recompress: checkBoolean("recompress", recompress),
    tune: checkChoice("tune", tune, TUNES),
    ...(quality !== undefined &&
      checkInteger("quality", quality, 1, LOSSLESS_QUALITY, scale) < LOSSLESS_QUALITY && { quality }),
    ...(bitsPerPixel !== undefined && { bitsPerPixel: checkAmount("bitsPerPixel", bitsPerPixel, false) }),
    ...(maxBytes !== undefined && { maxBytes: checkInteger("maxBytes", maxBytes, 1, Number.MAX_SAFE_INTEGER) }),
    ...(maxError !== undefined && checkAmount("maxError", maxError, true) > 0 && { maxError }),
  };
}
