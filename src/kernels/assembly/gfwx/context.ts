// The contextual coder's weighted sums over a value's neighbours.
//
// A value's moments are one u64: its magnitude in the top half and its capped square in the bottom, so one
// addition serves both. Rows of moments are in coding order: an odd row has every column and an even row the
// odd ones. The next value of the same band is therefore `lag` entries on: 2 in odd rows and 1 in even ones.
// What earlier rows and the coarser level contribute is summed here for a whole row at once.

import { Lane } from "../lane";
import { laneBytes } from "../vector";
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
  return ((<u64>magnitude) << 32) | <u64>cappedSquare(magnitude);
}

/** `16 * sum / n`, rounded. */
// @inline
export function weightedMean(sum: u32, divisor: usize): u32 {
  const weights = load<u32>(divisor, 4);
  const scaled: u32 = 16 * sum + (weights >> 1);
  return scaled < EXACT_PRODUCTS ? <u32>((<u64>scaled * <u64>load<u32>(divisor)) >> 32) : scaled / weights;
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

/** Two entries of a band share each parent, and so do two of its rows. */
function fillParents(y: i32, width: i32, parentRow: usize): void {
  let target = rowAt(PARENT_ROWS + (y & 1));
  for (let x = 0; x < width; x += 4) {
    const ofOdd = v128.splat<u64>(momentsOf(<i32>load<Lane>(parentRow + laneBytes(parentOf(x + 1, width)))));
    if (y & 1) {
      const pair = v128.replace_lane<u64>(ofOdd, 0, momentsOf(<i32>load<Lane>(parentRow + laneBytes(x >> 1))));
      v128.store(target, pair);
      v128.store(target, pair, 16);
      target += 32;
    } else {
      v128.store(target, ofOdd);
      target += 16;
    }
  }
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

/** Fills the sums and divisors of row `y`, which has `count` entries. */
export function prepareRow(y: i32, width: i32, height: i32, count: i32, parents: usize, parentPitch: usize): void {
  if (y < RING_ROWS) fillDivisors(y, width, count);
  if ((y & 2) === 0) fillParents(y, width, parents + <usize>parentOf(y, height) * parentPitch);
  const lagBytes: usize = y & 1 ? 16 : 8;
  const near = rowWithin(y, 2, y - 2);
  const far = rowWithin(y, 4, y - 4);
  const across = y & 1 ? momentsRow(y - 1) : rowAt(ZERO_ROW);
  const parentMoments = rowAt(PARENT_ROWS + (y & 1));
  const sums = sumsRow();
  let at: usize = 0;
  do {
    const doubled = v128.add<i32>(
      v128.add<i32>(v128.load(parentMoments + at), v128.load_splat<u64>(across + (at >> 1))),
      spread(near + at, lagBytes),
    );
    v128.store(sums + at, v128.add<i32>(v128.add<i32>(doubled, doubled), spread(far + at, 2 * lagBytes)));
    at += 16;
  } while (at < 8 * <usize>count);
  // The first columns do not look up at all.
  for (at = 0; at < 2 * lagBytes; at += 8) {
    let unwanted = spread(far + at, 2 * lagBytes);
    if (at < lagBytes) unwanted = v128.add<i32>(unwanted, v128.shl<i32>(spread(near + at, lagBytes), 1));
    v128.store_lane<u64>(sums + at, v128.sub<i32>(v128.load(sums + at), unwanted), 0);
  }
}
