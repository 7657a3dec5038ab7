import { invalidOption, WavepoolError } from "../../core/errors.js";
import type { PictureMode, PixelFormat } from "../../core/image/modes.js";
import { checkBoolean, checkInteger } from "../../core/options/checks.js";
import type { Field } from "../../core/options/fields.js";
import { MAX_QUALITY, MAX_STEPS } from "./header.js";

export interface PgfOptions {
  /** PGF: 0 is lossless and the default, 4 is the customary lossy setting, 31 is the coarsest. */
  quality?: number;
  /** Wavelet steps, 1 to 30, lowered to what the picture's size allows. 0 or none: enough to get under 100 pixels. */
  levels?: number;
  /** Lets readers decode a region without the rest of its rows. */
  tiled?: boolean;
  /** libpgf's setting of that name: never run-length code the signs. */
  favorSpeed?: boolean;
}

export const PGF_FIELDS = {
  quality: { type: "integer", description: "0 lossless, 4 customary, up to 31." },
  levels: { type: "integer", description: "wavelet steps, 1 to 30. Default: enough to get under 100 pixels." },
  tiled: {
    type: "boolean",
    description: "lets a region be decoded by itself. Default: only for stored pictures over 4 MP.",
  },
  favorSpeed: { type: "boolean", description: "never run-length code the signs." },
} as const satisfies Record<keyof PgfOptions, Field>;

export type ResolvedPgfOptions = Required<PgfOptions>;

export function pictureModeOf({ mode }: PixelFormat): PictureMode {
  if (mode !== "generic") return mode;
  throw new WavepoolError("unsupported", "PGF cannot hold signed samples, layers or extra channels. Use codec gfwx.");
}

export function resolvePgfOptions(
  { quality = 0, levels = 0, tiled = false, favorSpeed = false }: PgfOptions,
  format?: PixelFormat,
): ResolvedPgfOptions {
  const scale = "PGF's scale runs from 0 (lossless) through 4 (the customary lossy setting) to 31; higher is worse.";
  const resolved = {
    quality: checkInteger("quality", quality, 0, MAX_QUALITY, scale),
    levels: checkInteger("levels", levels, 0, MAX_STEPS, "0 picks the default."),
    tiled: checkBoolean("tiled", tiled),
    favorSpeed: checkBoolean("favorSpeed", favorSpeed),
  };
  const mode = format && pictureModeOf(format);
  if (quality > 0 && (mode === "indexed" || mode === "bitmap")) {
    throw invalidOption(
      `Mode ${mode} can only be lossless, because a nearby value is another colour. Use quality 0, or convert the picture.`,
    );
  }
  return resolved;
}
