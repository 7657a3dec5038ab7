// The filters that every macroblock starts with, which are part of the format. macroblock.ts lists their taps.

import type { Codes } from "../../entropy/quantised/filters.js";

/** For HL, LH and HH of the first plane, of the second, and of the others: the value filter, then the scale filter. */
// biome-ignore format: one line to each filter
export const DEFAULT_FILTERS: readonly Codes[] = [
  [0, 0, 37, 47, -36, -48],
  [50, 39, 45, 44, 50, 0, 0, 0, 0, 0, 0, 0, 37, 47, 49],
  [0, 0, -37, -48, 0, 50],
  [48, 38, 41, 43, 46, 33, 41, 0, 0, 0, 0, 0, 41, 51, 47],
  [0, 0, 0, -42, 0, -41],
  [0, 40, 41, 42, 43, 39, 42, 40, 44, 0, 0, 0, 32, 44, 52],
  [0, 0, 0, 48, 0, -45],
  [0, 33, 45, 39, 42, 0, 0, 0, 0, 28, 39, 0, 25, 43, 49],
  [0, 0, 0, -45, 0, 49],
  [0, 31, 39, 38, 34, 0, 36, 0, 0, 28, 40, 0, 36, 47, 49],
  [0, 0, 0, -34, 0, -35],
  [0, 33, 41, 35, 30, 37, 36, 38, 38, 0, 38, 0, 0, 42, 49],
  [-50, 0, 0, 46, 0, -40],
  [0, 30, 42, 37, 45, 0, 0, 0, 0, 0, 42, 35, 27, 41, 50],
  [-50, 0, 0, -42, 0, 46],
  [0, 31, 37, 37, 41, 26, 34, 0, 0, 0, 43, 35, 36, 46, 49],
  [-50, -34, 0, 0, 0, 0],
  [0, 29, 36, 34, 36, 34, 35, 37, 38, 0, 42, 34, 0, 39, 50],
];
