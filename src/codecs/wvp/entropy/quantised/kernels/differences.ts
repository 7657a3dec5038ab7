// A band of means is coded as differences: from the left neighbour, and in the first column from the one above.
// The filters cannot see the left neighbour, since a row is decoded all at once.

import { Grid } from "./grid";

export function subtractLeftNeighbours(grid: Grid, means: usize, differences: usize): void {
  for (let y: usize = 0, row = grid.base; y < grid.rows; y++, row += grid.pitch) {
    for (let x: usize = 0; x < 2 * grid.columns; x += 16) {
      const steps = i16x8.sub(v128.load(row + means + x), v128.load(row + means + x - 2));
      v128.store(row + differences + x, v128.and(steps, v128.load(grid.columnMask + x)));
    }
    store<i16>(row + differences, load<i16>(row + means) - load<i16>(row + means - grid.pitch));
  }
}

export function addLeftNeighbours(grid: Grid, differences: usize, means: usize): void {
  for (let y: usize = 0, row = grid.base; y < grid.rows; y++, row += grid.pitch) {
    let mean = <i32>load<i16>(row + means - grid.pitch);
    for (let at = row, end = row + 2 * grid.columns; at < end; at += 2) {
      mean += load<i16>(at + differences);
      store<i16>(at + means, <i16>mean);
    }
  }
}
