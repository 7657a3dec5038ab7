// Which rows of a band are coded. The others are 0. These bits lie among the bypass bits:
//
//   0                  all rows
//   1 0                no row
//   1 1 | 3-bit order  some rows: wherever rows remain, a Rice code of how many are left out before the next one

import { BandCoder } from "../../bands/kernels/band-coder";
import { readBypass, writeBypass } from "../../bands/kernels/bypass";
import { Grid } from "./grid";

/** Any other choice is the order of the Rice codes. */
export const ALL_ROWS = -1;
export const NO_ROWS = -2;
const ORDER_BITS = 3;
/** So many samples of 0 cost about a bit. */
const SAMPLES_PER_BIT: usize = 24;

/** Gives the first row from `y` on that is not all 0, or the number of rows. `values` is the offset of a plane. */
export function nextFilledRow(grid: Grid, values: usize, y: usize): usize {
  for (; y < grid.rows; y++) {
    const row = grid.base + y * grid.pitch + values;
    let any = i16x8.splat(0);
    for (let at = row; at < row + 2 * grid.columns; at += 16) any = v128.or(any, v128.load(at));
    if (v128.any_true(any)) break;
  }
  return y;
}

/** Leaving rows out costs more than their zeros would, unless they are many. */
export function writeRowChoice(coder: BandCoder, grid: Grid, values: usize): i32 {
  let filled: usize = 0;
  for (let y = nextFilledRow(grid, values, 0); y < grid.rows; y = nextFilledRow(grid, values, y + 1)) filled++;
  if (filled === 0) {
    writeBypass(coder, 1, 2);
    return NO_ROWS;
  }
  const empty = grid.rows - filled;
  if (empty * grid.columns < SAMPLES_PER_BIT * grid.rows) {
    writeBypass(coder, 0, 1);
    return ALL_ROWS;
  }
  const order = min(7, 31 - clz(<i32>(empty / (filled + 1)) | 1));
  writeBypass(coder, 3 | (order << 2), 2 + ORDER_BITS);
  return order;
}

export function readRowChoice(coder: BandCoder): i32 {
  if (readBypass(coder, 1) === 0) return ALL_ROWS;
  return readBypass(coder, 1) === 0 ? NO_ROWS : readBypass(coder, ORDER_BITS);
}

export function writeGap(coder: BandCoder, order: i32, gap: usize): void {
  for (let high = gap >> order; high > 0; high--) writeBypass(coder, 0, 1);
  writeBypass(coder, 1 | ((<i32>gap) << 1), 1 + order);
}

/** It stops once the gap is beyond `limit`. */
export function readGap(coder: BandCoder, order: i32, limit: usize): usize {
  let gap: usize = 0;
  while (gap <= limit && readBypass(coder, 1) === 0) gap += 1 << order;
  return gap + readBypass(coder, order);
}
