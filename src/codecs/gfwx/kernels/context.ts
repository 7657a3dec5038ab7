// The contextual coder's weighted sums over a value's neighbours.
//
// A value's moments are one u64: 16 times its magnitude in the top half and 16 times its capped square in the
// bottom. Rows of moments are in coding order: an odd row has every column and an even row the
// odd ones. The next value of the same band is therefore `lag` entries on: 2 in odd rows and 1 in even ones.
// What earlier rows and the coarser level contribute is summed here for a whole row at once.

import { IS_NARROW, laneBytes } from "../../../core/kernels/assembly/vector";
import { cappedSquare } from "./codes";

/** Zeros on both sides of a row stand for the neighbours that lie outside the block. */
const PADDING: usize = 64;
const RING_ROWS = 6;
const ZERO_ROW = RING_ROWS;
const SUMS_ROW = RING_ROWS + 1;
/** Two rows each, by parity. */
const PARENT_ROWS = RING_ROWS + 2;
const DIVISOR_ROWS = RING_ROWS + 4;
const ROW_COUNT = RING_ROWS + 6;
/** Below this, multiplying by a rounded reciprocal divides exactly. */
const EXACT_PRODUCTS: u32 = 1 << 27;
/** Two pairs of sums without these bits can be added as one number, and still be divided that way. */
export const LARGE_SUM_BITS: u64 = 0xfc000000fc000000;

let rows: usize = 0;
let rowPitch: usize = 0;

// @inline
function pitchFor(width: i32): usize {
  return 8 * <usize>width + 2 * PADDING;
}

export function contextBytes(width: i32): usize {
  return <usize>ROW_COUNT * pitchFor(width);
}

export function startContext(scratch: usize, width: i32): void {
  rows = scratch + PADDING;
  rowPitch = pitchFor(width);
  memory.fill(scratch, 0, <usize>(ZERO_ROW + 1) * rowPitch);
}

// @inline
function rowAt(row: i32): usize {
  return rows + <usize>row * rowPitch;
}

/** The ring has an even size, so a row is always replaced by one of its own length. */
// @inline
export function momentsRow(y: i32): usize {
  return rowAt(y % RING_ROWS);
}

/** Row `from`, if row `y` lies at least `reach` rows down, and otherwise zeros. */
// @inline
export function rowWithin(y: i32, reach: i32, from: i32): usize {
  return y >= reach ? momentsRow(from) : rowAt(ZERO_ROW);
}

// @inline
export function sumsRow(): usize {
  return rowAt(SUMS_ROW);
}

/** For each entry, a u32 of `ceil(2^32 / n)` and a u32 of `n`, the sum of its weights. */
// @inline
export function divisorsRow(y: i32): usize {
  return rowAt(DIVISOR_ROWS + (y & 1));
}

// @inline
export function momentsOf(value: i32): u64 {
  const magnitude = <u32>abs(value);
  return ((<u64>magnitude) << 36) | ((<u64>cappedSquare(magnitude)) << 4);
}

// @inline
export function smallMean(sum: u64, divisor: usize): u32 {
  return <u32>((sum * <u64>load<u32>(divisor)) >> 32);
}

// @inline
export function weightedMean(sum: u32, divisor: usize): u32 {
  return sum < EXACT_PRODUCTS ? smallMean(sum, divisor) : sum / load<u32>(divisor, 4);
}

// @inline
function columnOf(entry: i32, y: i32): i32 {
  return y & 1 ? entry : 2 * entry + 1;
}

/** The coordinate, in the coarser level, of the value that `position` descends from. */
// @inline
function parentOf(position: i32, length: i32): i32 {
  const parent = (position & ~2) + (position & 1);
  return (parent >= length ? parent - 2 : parent) >> 1;
}

function fillDivisors(y: i32, width: i32, count: i32): void {
  let previousWeights: u32 = 0;
  let reciprocal: u32 = 0;
  for (let entry = 0; entry < count; entry++) {
    const x = columnOf(entry, y);
    let weights: u32 = 2;
    if (y & 1 && (x | 1) < width) weights += x & 1 ? 4 : 2;
    if (x >= 2 && y >= 2) weights += x + 2 < width ? 12 : 10;
    if (x >= 4 && y >= 4) weights += x + 4 < width ? 6 : 5;
    // Columns alternate only in odd rows, so this division is mostly skipped.
    if (weights !== previousWeights) reciprocal = u32.MAX_VALUE / weights + 1;
    previousWeights = weights;
    store<u32>(divisorsRow(y) + 8 * <usize>entry, reciprocal);
    store<u32>(divisorsRow(y) + 8 * <usize>entry, weights, 4);
  }
}

/** The moments of the values in the low halves of two 64-bit lanes. */
// @inline
export function momentsOfPair(values: v128): v128 {
  const magnitudes = v128.abs<i32>(v128.shuffle<i32>(values, values, 0, 0, 2, 2));
  const capped = v128.min<u32>(magnitudes, v128.splat<u32>(4096));
  return v128.shl<i32>(v128.shuffle<i32>(v128.mul<i32>(capped, capped), magnitudes, 0, 5, 2, 7), 4);
}

/** Two neighbouring lanes, each in the low half of a 64-bit lane. */
// @inline
function loadPair(lanes: usize): v128 {
  const values = IS_NARROW ? v128.load_ext<i16>(lanes) : v128.load(lanes);
  return v128.shuffle<i32>(values, values, 0, 0, 1, 1);
}

/** Two entries of a band share each parent, and so do two of its rows. */
function fillParents(y: i32, width: i32, parentRow: usize): void {
  let target = rowAt(PARENT_ROWS + (y & 1));
  let x = 0;
  do {
    let pair = momentsOfPair(loadPair(parentRow + laneBytes(x >> 1)));
    // At the edge, an odd column falls back on the parent of the even one.
    if (x + 2 >= width) pair = v128.shuffle<i64>(pair, pair, 0, 0);
    if (y & 1) v128.store(target, pair, 16);
    else pair = v128.shuffle<i64>(pair, pair, 1, 1);
    v128.store(target, pair);
    target += y & 1 ? 32 : 16;
    x += 4;
  } while (x < width);
}

/** Twice the entry above, plus the two that lie `reach` bytes to its sides. */
// @inline
function spread(above: usize, reach: usize): v128 {
  const middle = v128.load(above);
  return v128.add<i32>(
    v128.add<i32>(middle, middle),
    v128.add<i32>(v128.load(above - reach), v128.load(above + reach)),
  );
}

/** Fills the divisors of row `y`, which has `count` entries, and its sums with half a divisor added for rounding. */
export function prepareRow(y: i32, width: i32, height: i32, count: i32, parents: usize, parentPitch: usize): void {
  if (y < RING_ROWS) fillDivisors(y, width, count);
  if ((y & 2) === 0) fillParents(y, width, parents + <usize>parentOf(y, height) * parentPitch);
  const lagBytes: usize = y & 1 ? 16 : 8;
  const near = rowWithin(y, 2, y - 2);
  const far = rowWithin(y, 4, y - 4);
  const across = y & 1 ? momentsRow(y - 1) : rowAt(ZERO_ROW);
  const parentMoments = rowAt(PARENT_ROWS + (y & 1));
  const sums = sumsRow();
  const divisors = divisorsRow(y);
  let at: usize = 0;
  do {
    const doubled = v128.add<i32>(
      v128.add<i32>(v128.load(parentMoments + at), v128.load_splat<u64>(across + (at >> 1))),
      spread(near + at, lagBytes),
    );
    const weights = v128.load(divisors + at);
    const rounding = v128.shr<u32>(v128.shuffle<i32>(weights, weights, 1, 1, 3, 3), 1);
    v128.store(
      sums + at,
      v128.add<i32>(v128.add<i32>(doubled, doubled), v128.add<i32>(rounding, spread(far + at, 2 * lagBytes))),
    );
    at += 16;
  } while (at < 8 * <usize>count);
  // The first columns do not look up at all.
  for (at = 0; at < 2 * lagBytes; at += 8) {
    let unwanted = spread(far + at, 2 * lagBytes);
    if (at < lagBytes) unwanted = v128.add<i32>(unwanted, v128.shl<i32>(spread(near + at, lagBytes), 1));
    v128.store_lane<u64>(sums + at, v128.sub<i32>(v128.load(sums + at), unwanted), 0);
  }
}
