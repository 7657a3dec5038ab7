/** How hard training tries. */
export interface Effort {
  /** Patches at the finest level; coarser ones get fewer. */
  patches: number;
  /** Rows of cells in a patch, of which the first two only give the others their neighbours. */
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

export const EFFORTS: readonly Effort[] = [
  {
    patches: 16,
    patchRows: 4,
    searchPatches: 16,
    valueTaps: 6,
    scaleTaps: 4,
    passes: 1,
    isWideSearch: false,
    hasClasses: false,
    levels: 2,
  },
  {
    patches: 40,
    patchRows: 4,
    searchPatches: 40,
    valueTaps: 11,
    scaleTaps: 8,
    passes: 2,
    isWideSearch: false,
    hasClasses: false,
    levels: 3,
  },
  {
    patches: 128,
    patchRows: 8,
    searchPatches: 48,
    valueTaps: 20,
    scaleTaps: 12,
    passes: 2,
    isWideSearch: true,
    hasClasses: true,
    levels: 3,
  },
];
