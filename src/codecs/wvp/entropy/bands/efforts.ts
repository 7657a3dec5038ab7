import { at } from "../../../../core/lists.js";

/** How hard training tries. */
export interface Effort {
  /** Patches at the finest level; coarser ones get fewer. */
  patches: number;
  /** Rows in a patch, of which the first two only give the others their neighbours. */
  patchRows: number;
  /** Taps are chosen on at most this many patches, and then weighed on all. */
  searchPatches: number;
  valueTaps: number;
  scaleTaps: number;
  passes: number;
  isWideSearch: boolean;
  hasClasses: boolean;
  /** Levels that get a model of their own. */
  levels: number;
}

const QUICK: Effort = {
  patches: 12,
  patchRows: 4,
  searchPatches: 12,
  valueTaps: 5,
  scaleTaps: 4,
  passes: 1,
  isWideSearch: false,
  hasClasses: false,
  levels: 2,
};
const USUAL: Effort = { ...QUICK, patches: 32, searchPatches: 32, valueTaps: 10, scaleTaps: 7, passes: 2, levels: 3 };
const THOROUGH: Effort = {
  patches: 96,
  patchRows: 8,
  searchPatches: 24,
  valueTaps: 16,
  scaleTaps: 10,
  passes: 2,
  isWideSearch: true,
  hasClasses: true,
  levels: 3,
};
const EXHAUSTIVE: Effort = { ...THOROUGH, patches: 256, searchPatches: 64, valueTaps: 20, scaleTaps: 12 };

export const MAX_EFFORT = 3;

/** Grey has no other channel to learn from, and a third of the samples. So it gets the next effort's training. */
export function effortFor(effort: number, isGray: boolean): Effort {
  return at([QUICK, USUAL, THOROUGH, EXHAUSTIVE], effort - Number(!isGray));
}
