// The filters that every macroblock starts with, which are part of the format. macroblock.ts lists their taps.

import type { Codes } from "../../entropy/quantised/filters.js";

/** For HL, LH and HH of the first plane, of the second, and of the others: the value filter, then the scale filter. */
// biome-ignore format: one line to each filter
export const DEFAULT_FILTERS: readonly Codes[] = [
  [], [30, 40, 40, 40, 52, 44, 0, 0, 0, 0, 0, 0, 0, 40, 46],
  [], [30, 40, 40, 40, 52, 44, 40, 40, 0, 0, 0, 0, 0, 40, 46],
  [], [30, 40, 40, 40, 52, 44, 36, 36, 36, 36, 0, 0, 0, 40, 46],
  [], [25, 40, 40, 40, 52, 44, 0, 0, 0, 0, 30, 30, 0, 40, 46],
  [], [25, 40, 40, 40, 52, 44, 0, 0, 0, 0, 30, 30, 0, 40, 46],
  [], [25, 40, 40, 40, 52, 44, 0, 0, 0, 0, 30, 30, 0, 40, 46],
  [], [25, 40, 40, 40, 52, 44, 0, 0, 0, 0, 30, 30, 0, 40, 46],
  [], [25, 40, 40, 40, 52, 44, 0, 0, 0, 0, 30, 30, 0, 40, 46],
  [], [25, 40, 40, 40, 52, 44, 0, 0, 0, 0, 30, 30, 0, 40, 46],
];
