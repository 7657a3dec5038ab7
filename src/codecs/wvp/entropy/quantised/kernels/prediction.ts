// Predicts a group of 16 quantised coefficients. One filter predicts each value, and a second the magnitude of its
// residual, which is called the scale. The scale and the prediction's fraction choose one of the fixed rANS tables.
//
// Most values are 0, so scales reach from 1/512 into the thousands. That takes 32-bit sums of 16-bit taps.
// A value filter's sum has 13 fraction bits, and a scale filter's 20. Predictions and magnitudes have 6.

import { MAX_ROW_BYTES } from "../../bands/kernels/line-buffer";
import { constant } from "../../bands/kernels/symbols";

/** A filter is: u32 pairs | i32 bias | 8 x (2 x u32 offset | 2 x i16 weight). */
export const FILTER_BYTES: usize = 8 + 8 * 12;

// What the filters have found for the groups of one row.
export const PREDICTIONS = memory.data(MAX_ROW_BYTES, 64);
export const BUCKETS = memory.data(MAX_ROW_BYTES, 64);
/** Their numbers times 256. */
export const TABLES = memory.data(MAX_ROW_BYTES, 64);

// What becomes of a filter's sums.
const TO_PREDICTIONS = 0;
const TO_TABLES = 1;
const TO_SCALES = 2;

// V8 rebuilds a literal vector at every use; a load is quicker.
const HALF = memory.data<i16>([32]);
const MAX_PREDICTIONS = memory.data<i16>([511 << 6, -(511 << 6)]);
/** The exponent and two more bits of 8 as a float. */
const MIN_SCALE_BITS = memory.data<i16>([(127 + 3) << 2]);
const TWELVE = memory.data<i16>([12]);
const THREE = memory.data<i16>([3]);
/** Buckets below 28 have four tables each. */
const COARSE_TABLE_OFFSET = memory.data<i16>([84]);
const LAST_FOUR_TABLES = memory.data<i16>([120]);
const FIRST_TABLE = memory.data<i16>([93]);

// @inline
function addLow(sums: v128, first: v128, second: v128, weights: v128): v128 {
  return i32x4.add(sums, i32x4.dot_i16x8_s(v128.shuffle<i16>(first, second, 0, 8, 1, 9, 2, 10, 3, 11), weights));
}

// @inline
function addHigh(sums: v128, first: v128, second: v128, weights: v128): v128 {
  return i32x4.add(sums, i32x4.dot_i16x8_s(v128.shuffle<i16>(first, second, 4, 12, 5, 13, 6, 14, 7, 15), weights));
}

// @inline
function predictionsOf(low: v128, high: v128, isInside: v128): v128 {
  const predictions = i16x8.narrow_i32x4_s(i32x4.shr_s(low, 7), i32x4.shr_s(high, 7));
  return v128.and(
    i16x8.max_s(i16x8.min_s(predictions, constant(MAX_PREDICTIONS)), constant(MAX_PREDICTIONS + 2)),
    isInside,
  );
}

/** With 12 fraction bits, which a float holds exactly. */
// @inline
function scalesOf(sums: v128): v128 {
  return f32x4.convert_i32x4_s(i32x4.shr_u(sums, 8));
}

/** Two buckets to an octave from 1/512, and four from 1/8. A float gives a number's top bit and the two after it. */
// @inline
function bucketsOf(low: v128, high: v128, isInside: v128): v128 {
  const topBits = i16x8.narrow_i32x4_s(i32x4.shr_u(scalesOf(low), 21), i32x4.shr_u(scalesOf(high), 21));
  const quarters = v128.and(i16x8.sub_sat_u(topBits, constant(MIN_SCALE_BITS)), isInside);
  return i16x8.max_s(i16x8.shr_u(quarters, 1), i16x8.sub(quarters, constant(TWELVE)));
}

/** Residuals are negated there, so that a table's peak always leans toward the positive side. */
// @inline
export function roundsUp(predictions: v128): v128 {
  return i16x8.shr_s(i16x8.shl(predictions, 10), 15);
}

// @inline
export function rounded(predictions: v128): v128 {
  return i16x8.shr_s(i16x8.add(predictions, constant(HALF)), 6);
}

/** Outside the band that is table 0, which costs no bits. */
// @inline
function tablesOf(buckets: v128, predictions: v128, isInside: v128): v128 {
  const eighthsFromWhole = v128.and(i16x8.shr_u(v128.xor(predictions, roundsUp(predictions)), 3), constant(THREE));
  const coarse = i16x8.min_s(
    i16x8.add(buckets, constant(COARSE_TABLE_OFFSET)),
    v128.or(v128.and(buckets, constant(THREE)), constant(LAST_FOUR_TABLES)),
  );
  const tables = i16x8.min_s(i16x8.add(i16x8.shl(buckets, 2), eighthsFromWhole), coarse);
  return v128.and(i16x8.shl(i16x8.add(tables, constant(FIRST_TABLE)), 8), isInside);
}

/** For the eight samples from byte `x` of a row. */
// @inline
function takeSums(use: i32, low: v128, high: v128, x: usize, columnMask: usize, target: usize): void {
  const isInside = v128.load(columnMask + x);
  if (use === TO_PREDICTIONS) {
    const predictions = predictionsOf(low, high, isInside);
    v128.store(x, predictions, PREDICTIONS);
    v128.store(target + x, i16x8.abs(predictions));
  } else if (use === TO_TABLES) {
    const buckets = bucketsOf(low, high, isInside);
    v128.store(x, tablesOf(buckets, v128.load(x, PREDICTIONS), isInside), TABLES);
    v128.store(x, buckets, BUCKETS);
  } else {
    v128.store(target + 2 * x, scalesOf(low));
    v128.store(target + 2 * x, scalesOf(high), 16);
  }
}

// @inline
function applyFilter(use: i32, filter: usize, row: usize, x: usize, columnMask: usize, target: usize): void {
  const at = row + x;
  let sums0 = v128.load32_splat(filter, 4);
  let sums1 = sums0;
  let sums2 = sums0;
  let sums3 = sums0;
  for (let pair = filter, end = filter + 12 * load<usize>(filter); pair < end; pair += 12) {
    const first = at + load<usize>(pair, 8);
    const second = at + load<usize>(pair, 12);
    const weights = v128.load32_splat(pair, 16);
    const first0 = v128.load(first);
    const second0 = v128.load(second);
    const first1 = v128.load(first, 16);
    const second1 = v128.load(second, 16);
    sums0 = addLow(sums0, first0, second0, weights);
    sums1 = addHigh(sums1, first0, second0, weights);
    sums2 = addLow(sums2, first1, second1, weights);
    sums3 = addHigh(sums3, first1, second1, weights);
  }
  takeSums(use, sums0, sums1, x, columnMask, target);
  takeSums(use, sums2, sums3, x + 16, columnMask, target);
}

/** For the group from byte `x` of a row. Fills PREDICTIONS, and the row `absPredictions`, which the scale filter reads. */
// @inline
export function predictValues(filter: usize, row: usize, x: usize, columnMask: usize, absPredictions: usize): void {
  if (load<u32>(filter) > 0) {
    applyFilter(TO_PREDICTIONS, filter, row, x, columnMask, absPredictions);
    return;
  }
  const zero = i16x8.splat(0);
  v128.store(x, zero, PREDICTIONS);
  v128.store(x + 16, zero, PREDICTIONS);
  v128.store(absPredictions + x, zero);
  v128.store(absPredictions + x, zero, 16);
}

/** Fills BUCKETS and TABLES. */
// @inline
export function chooseTables(filter: usize, row: usize, x: usize, columnMask: usize): void {
  applyFilter(TO_TABLES, filter, row, x, columnMask, 0);
}

/** For training. `scales` is a row of floats. */
// @inline
export function measureScales(filter: usize, row: usize, x: usize, columnMask: usize, scales: usize): void {
  applyFilter(TO_SCALES, filter, row, x, columnMask, scales);
}
