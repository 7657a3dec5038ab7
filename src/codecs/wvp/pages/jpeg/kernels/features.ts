// The planes that one band leaves for the taps of later ones. ../plane-numbers.ts says what each is for.

import { Grid } from "../../../entropy/quantised/kernels/grid";

/** Times 0.8. */
// @inline
function faded(activity: usize): v128 {
  return i16x8.q15mulr_sat_s(v128.load(activity), i16x8.splat(26214));
}

/** Adds a band's magnitudes, times its step, to `activity`. Does the same with the means of their four neighbours, which it keeps. */
export function followActivity(
  grid: Grid,
  magnitudes: usize,
  nearMagnitudes: usize,
  activity: usize,
  nearActivity: usize,
  step: i32,
): void {
  const pitch = grid.pitch;
  const length: usize = 2 * grid.columns;
  const gain = i16x8.splat(<i16>min(step, 255));
  const limit = i16x8.splat(<i16>(6500 / min(step, 255)));
  let row = grid.base;
  const end = row + grid.rows * pitch;
  do {
    let at = row;
    do {
      const own = at + magnitudes;
      const beside = i16x8.avgr_u(v128.load(own - 2), v128.load(own, 2));
      const near = i16x8.avgr_u(beside, i16x8.avgr_u(v128.load(own - pitch), v128.load(own + pitch)));
      v128.store(at + nearMagnitudes, near);
      const added = i16x8.mul(i16x8.min_s(i16x8.shr_u(v128.load(own), 4), limit), gain);
      v128.store(at + activity, i16x8.add(faded(at + activity), added));
      v128.store(
        at + nearActivity,
        i16x8.add(faded(at + nearActivity), i16x8.mul(i16x8.min_s(i16x8.shr_u(near, 4), limit), gain)),
      );
      at += 16;
    } while (at < row + length);
    row += pitch;
  } while (row < end);
}

/** Adds a band's share of the step in brightness toward the next block, to the right or downward. */
export function addEdgeSteps(
  grid: Grid,
  values: usize,
  steps: usize,
  isDownward: bool,
  ownGain: i32,
  nextGain: i32,
): void {
  const next = values + (isDownward ? grid.pitch : 2);
  const hasNext = grid.columnMask + (isDownward ? 0 : 2);
  const pitch = grid.pitch;
  const length: usize = 2 * grid.columns;
  const end = grid.base + (grid.rows - <usize>isDownward) * pitch;
  for (let x: usize = 0; x < length; x += 16) {
    const isInside = v128.load(hasNext + x);
    const ofOwn = v128.and(i16x8.splat(<i16>ownGain), isInside);
    const ofNext = v128.and(i16x8.splat(<i16>nextGain), isInside);
    for (let at = grid.base + x; at < end; at += pitch) {
      const step = i16x8.sub(i16x8.mul(v128.load(at + values), ofOwn), i16x8.mul(v128.load(at + next), ofNext));
      v128.store(at + steps, i16x8.add(v128.load(at + steps), step));
    }
  }
}

/** Eight sums, each over the luma blocks under one block. `below` is 0 where there is no second row. */
// @inline
function sumsUnder(luma: usize, across: usize, below: usize, upperSigns: v128, lowerSigns: v128): v128 {
  const first = v128.load(luma);
  if (across === 1) return i16x8.add_sat_s(first, i16x8.mul(v128.load(luma + below), lowerSigns));
  const low = i32x4.add(i32x4.dot_i16x8_s(first, upperSigns), i32x4.dot_i16x8_s(v128.load(luma + below), lowerSigns));
  const high = i32x4.add(
    i32x4.dot_i16x8_s(v128.load(luma, 16), upperSigns),
    i32x4.dot_i16x8_s(v128.load(luma + below, 16), lowerSigns),
  );
  return i16x8.narrow_i32x4_s(low, high);
}

/** The luma blocks under each block, which are one or two in each direction: their sum, with a sign for the second ones. */
export function gatherLuma(grid: Grid, lumaGrid: Grid, from: usize, to: usize, rightSign: i32, lowerSign: i32): void {
  const across = lumaGrid.columns / grid.columns;
  const down = lumaGrid.rows / grid.rows;
  const upperSigns = across === 1 ? i16x8.splat(1) : i32x4.splat(1 | (rightSign << 16));
  const lowerSigns = i16x8.mul(upperSigns, i16x8.splat(<i16>(down === 1 ? 0 : lowerSign)));
  const below = (down - 1) * lumaGrid.pitch;
  for (let y: usize = 0, row = grid.base + to; y < grid.rows; y++, row += grid.pitch) {
    const luma = grid.base + from + y * down * lumaGrid.pitch;
    for (let x: usize = 0; x < 2 * grid.columns; x += 16)
      v128.store(
        row + x,
        v128.and(sumsUnder(luma + across * x, across, below, upperSigns, lowerSigns), v128.load(grid.columnMask + x)),
      );
  }
}

/** The same for the mean of samples that are not negative, rounded down. */
export function gatherLumaActivity(grid: Grid, lumaGrid: Grid, from: usize, to: usize): void {
  const across = lumaGrid.columns / grid.columns;
  const down = lumaGrid.rows / grid.rows;
  const below = (down - 1) * lumaGrid.pitch;
  const pitch = grid.pitch;
  const ones = i16x8.splat(1);
  const lumaPitch = down * lumaGrid.pitch;
  const end = grid.base + to + grid.rows * pitch;
  for (let x: usize = 0; x < 2 * grid.columns; x += 16) {
    for (let at = grid.base + to + x, luma = grid.base + from + across * x; at < end; at += pitch, luma += lumaPitch) {
      const first = i16x8.shr_u(i16x8.add(v128.load(luma), v128.load(luma + below)), 1);
      const second = i16x8.shr_u(i16x8.add(v128.load(luma, 16), v128.load(luma + below, 16)), 1);
      const means = i16x8.narrow_i32x4_s(
        i32x4.shr_u(i32x4.dot_i16x8_s(first, ones), 1),
        i32x4.shr_u(i32x4.dot_i16x8_s(second, ones), 1),
      );
      v128.store(at, across === 1 ? first : means);
    }
  }
}
