import { checkInteger } from "../../core/options/checks.js";
import type { Field } from "../../core/options/fields.js";
import { MOST_EFFORT } from "./training/efforts.js";

export interface WvpOptions {
  /** 1 is the quickest, 2 the default, and 3 the smallest. Decoding is exact at every effort. */
  effort?: number;
}

export type SettledWvpOptions = Required<WvpOptions>;

export const WVP_FIELDS = {
  effort: { type: "integer", description: "1 quickest, 2 the default, 3 smallest." },
} as const satisfies Record<keyof WvpOptions, Field>;

export function settleWvp({ effort = 2 }: WvpOptions): SettledWvpOptions {
  return { effort: checkInteger("effort", effort, 1, MOST_EFFORT) };
}
