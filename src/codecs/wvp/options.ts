import { checkBoolean, checkInteger } from "../../core/options/checks.js";
import type { Field } from "../../core/options/fields.js";
import { MAX_EFFORT } from "./entropy/bands/efforts.js";

export interface WvpOptions {
  /** 1 is the quickest, 2 the default, and 3 the smallest. Decoding is exact at every effort. */
  effort?: number;
  /** Whether a JPEG file becomes a JPEG page, which is the default. Otherwise its pixels are stored. */
  recompress?: boolean;
  /** Has no effect: every WVP file is tiled. */
  tiled?: boolean;
}

export type ResolvedWvpOptions = WvpOptions & { effort: number };

export const WVP_FIELDS = {
  effort: { type: "integer", description: "1 quickest, 2 the default, 3 smallest." },
  recompress: { type: "boolean", description: "false stores a JPEG's pixels, in place of its own coefficients." },
  tiled: { type: "boolean", description: "has no effect." },
} as const satisfies Record<keyof WvpOptions, Field>;

export function resolveWvpOptions({ effort = 2, tiled = true, recompress = true }: WvpOptions): ResolvedWvpOptions {
  checkBoolean("tiled", tiled);
  return { effort: checkInteger("effort", effort, 1, MAX_EFFORT), recompress: checkBoolean("recompress", recompress) };
}
