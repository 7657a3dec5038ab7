// Where rows lie in strips, the left neighbour of a strip's first sample is the last sample of the strip before. A copy of
// it lies in the halo before the row, so that a tap is still one offset. The halo after the row is its mirror image.

import { Grid } from "./grid";

export const GROUP_BYTES: usize = 32;

// @inline
function copyGroup(from: usize, to: usize): void {
  const second = v128.load(from, 16);
  v128.store(to, v128.load(from));
  v128.store(to, second, 16);
}

/** For a row that is complete. */
// @inline
export function fillHalo(grid: Grid, row: usize): void {
  const end = row + 2 * grid.columns;
  copyGroup(end - GROUP_BYTES - 2, row - GROUP_BYTES);
  store<i16>(row - GROUP_BYTES, 0);
  copyGroup(row + 2, end);
  store<i16>(end + GROUP_BYTES - 2, 0);
}

/** The strips before are not decoded yet. Their values count as 0, and their magnitudes as those one row up. */
// @inline
export function startStripRow(values: usize, magnitudes: usize, pitch: usize): void {
  for (let back = GROUP_BYTES; back <= 2 * GROUP_BYTES; back += GROUP_BYTES) {
    v128.store(values - back, i16x8.splat(0));
    v128.store(values - back, i16x8.splat(0), 16);
    copyGroup(magnitudes - pitch - GROUP_BYTES, magnitudes - back);
  }
}

/** The mean of each magnitude's four neighbours. Both are offsets of planes. */
export function averageNeighbours(grid: Grid, magnitudes: usize, means: usize): void {
  const pitch = grid.pitch;
  const step = grid.columnStep;
  for (let y: usize = 0, row = grid.base; y < grid.rows; y++, row += pitch) {
    for (let at = row, end = row + 2 * grid.columns; at < end; at += 16) {
      const own = at + magnitudes;
      const across = i16x8.avgr_u(v128.load(own - step), v128.load(own + step));
      v128.store(at + means, i16x8.avgr_u(across, i16x8.avgr_u(v128.load(own - pitch), v128.load(own + pitch))));
    }
  }
}
