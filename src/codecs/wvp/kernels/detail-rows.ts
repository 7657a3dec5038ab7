// Codes one row of one band of one channel. Predictions have 7 fraction bits, errors 2, sizes 3 and scales 9.

import { Lane } from "../../../core/kernels/assembly/lane";
import {
  add,
  IS_NARROW,
  LANE_BITS,
  LANE_BYTES,
  laneBytes,
  negateWhere,
  shiftLeft,
  shiftRight,
  signMask,
  splat,
  sub,
} from "../../../core/kernels/assembly/vector";
import { applyFilter, FILTER_BYTES } from "./filter";
import { advanceFour, aimFour, cursor, lookUpFour, moveCursor, symbolsOf } from "./rans";
import { joinResidual, splitResidual } from "./rare-residuals";
import {
  ERROR,
  EXPECTED,
  fillHalos,
  PLANES,
  ROW_BYTES,
  rowBytes,
  rowOf,
  SCALE,
  SIZE,
  STEP,
  TREND,
  unsignedMin,
  unsignedShift,
  VALUE,
} from "./records";

const ENCODING = 0;
const DECODING = 1;
/** For training: it only fills the planes. */
const MEASURING = 2;

const PREDICTIONS = memory.data(ROW_BYTES, 64);
const MISS_WEIGHTS = memory.data(ROW_BYTES, 64);
const SIZE_WEIGHTS = memory.data(ROW_BYTES, 64);
const SCALES = memory.data(ROW_BYTES, 64);
/** For each strip, how far the filter alone missed its last sample. */
const LEFT_MISSES = memory.data(64, 64);
const SYMBOLS = memory.data(32, 32);
const RARE_VALUES = memory.data(16, 16);
const RARE_BUCKETS = memory.data(16, 16);

// V8 rebuilds a literal vector at every use; a load is quicker.
const HALF = memory.data<i32>([64]);
const LEAST_SCALE = memory.data<i32>([32]);
/** The exponent and two more bits of 32 as a float. */
const LEAST_SCALE_BITS = memory.data<i32>([(127 + 5) << 2]);
const LAST_BUCKETS = memory.data<i32>([31]);
/** Buckets below 20 have four tables each. */
const COARSE_TABLE_OFFSET = memory.data<i32>([60]);
const LAST_FOUR_TABLES = memory.data<i32>([88]);
const THREE = memory.data<i32>([3]);
const LARGEST_SYMBOL = memory.data<i32>([127]);
const ESCAPES = memory.data<i32>([-128]);
const LOW_BYTE = memory.data<i32>([255]);
const LARGEST_SIZES = memory.data<i32>([640, 1 << 23]);

/** Where the encoder notes each sample's table and symbol, as a u16. */
export let nextNote: usize = 0;

export function aimAtNotes(notes: usize): void {
  nextNote = notes;
}

// @inline
function constant(address: usize): v128 {
  return v128.load_splat<Lane>(address);
}

// @inline
function topBitsOf(values: v128): v128 {
  return v128.shr<u32>(v128.convert<i32>(values), 21);
}

/** Four buckets to each doubling. A float gives a number's top bit and the two after it. */
// @inline
function bucketsOf(scales: v128): v128 {
  if (IS_NARROW) {
    const floored = v128.max<u16>(scales, constant(LEAST_SCALE));
    const bits = v128.narrow<i32>(topBitsOf(v128.extend_low<u16>(floored)), topBitsOf(v128.extend_high<u16>(floored)));
    return sub(bits, constant(LEAST_SCALE_BITS));
  }
  const floored = v128.min<u32>(v128.max<u32>(scales, constant(LEAST_SCALE)), splat(1 << 30));
  // Clearing the fifth bit keeps the conversion's rounding out of the top ones.
  return sub(topBitsOf(v128.andnot(floored, v128.shr<u32>(floored, 4))), constant(LEAST_SCALE_BITS));
}

/** Table 0 is for cells without this detail, and `isCoded` is -1 for the others. */
// @inline
function tablesOf(buckets: v128, predictions: v128, isCoded: v128): v128 {
  const eighthsFromWhole = v128.and(unsignedShift(v128.xor(predictions, isBelow(predictions)), 4), constant(THREE));
  const fine = add(shiftLeft(buckets, 2), eighthsFromWhole);
  const coarse = v128.min<Lane>(
    add(buckets, constant(COARSE_TABLE_OFFSET)),
    v128.or(v128.and(buckets, constant(THREE)), constant(LAST_FOUR_TABLES)),
  );
  return shiftLeft(sub(v128.min<Lane>(fine, coarse), isCoded), 8);
}

/** Replaces the lanes of `isRare`: symbols by residuals, or the other way round. */
// @inline
function convertRare(isDecoding: bool, values: v128, buckets: v128, isRare: v128): v128 {
  v128.store(RARE_VALUES, values);
  v128.store(RARE_BUCKETS, buckets);
  for (let lanes = v128.bitmask<Lane>(isRare); lanes; lanes &= lanes - 1) {
    const at = laneBytes(ctz(lanes));
    const value = <i32>load<Lane>(at, RARE_VALUES);
    const bucket = <i32>load<Lane>(at, RARE_BUCKETS);
    store<Lane>(at, <Lane>(isDecoding ? joinResidual(value, bucket) : splitResidual(value, bucket)), RARE_VALUES);
  }
  return v128.load(RARE_VALUES);
}

/** The symbols of two vectors go to SYMBOLS. Each stage is done for both before the next, so that their waits overlap. */
// @inline
function readSymbols(strips: usize, earlyTables: v128, lateTables: v128): void {
  if (!IS_NARROW) {
    aimFour(strips, earlyTables);
    aimFour(strips + 16, lateTables);
    const early = lookUpFour(strips);
    const late = lookUpFour(strips + 16);
    v128.store(SYMBOLS, symbolsOf(early));
    v128.store(SYMBOLS, symbolsOf(late), 16);
    moveCursor(advanceFour(strips + 16, late, advanceFour(strips, early, cursor)));
    return;
  }
  aimFour(0, v128.extend_low<u16>(earlyTables));
  aimFour(16, v128.extend_high<u16>(earlyTables));
  aimFour(32, v128.extend_low<u16>(lateTables));
  aimFour(48, v128.extend_high<u16>(lateTables));
  const first = lookUpFour(0);
  const second = lookUpFour(16);
  const third = lookUpFour(32);
  const fourth = lookUpFour(48);
  v128.store(SYMBOLS, v128.narrow<i32>(symbolsOf(first), symbolsOf(second)));
  v128.store(SYMBOLS, v128.narrow<i32>(symbolsOf(third), symbolsOf(fourth)), 16);
  moveCursor(advanceFour(48, fourth, advanceFour(32, third, advanceFour(16, second, advanceFour(0, first, cursor)))));
}

// @inline
function isRareSymbol(symbols: v128, buckets: v128): v128 {
  return v128.or(v128.eq<Lane>(symbols, constant(ESCAPES)), v128.gt<Lane>(buckets, constant(LAST_BUCKETS)));
}

/** Turns the rare ones of SYMBOLS into residuals. */
// @inline
function readRare(earlyBuckets: v128, lateBuckets: v128): void {
  const isEarlyRare = isRareSymbol(v128.load(SYMBOLS), earlyBuckets);
  const isLateRare = isRareSymbol(v128.load(SYMBOLS, 16), lateBuckets);
  if (!v128.any_true(v128.or(isEarlyRare, isLateRare))) return;
  v128.store(SYMBOLS, convertRare(true, v128.load(SYMBOLS), earlyBuckets, isEarlyRare));
  v128.store(SYMBOLS, convertRare(true, v128.load(SYMBOLS, 16), lateBuckets, isLateRare), 16);
}

// @inline
function noteResiduals(note: usize, residuals: v128, tables: v128, buckets: v128): void {
  const isLarge = v128.gt<Lane>(unsignedMin(v128.abs<Lane>(residuals), constant(LOW_BYTE)), constant(LARGEST_SYMBOL));
  const isRare = v128.or(isLarge, v128.gt<Lane>(buckets, constant(LAST_BUCKETS)));
  const symbols = v128.any_true(isRare) ? convertRare(false, residuals, buckets, isRare) : residuals;
  const notes = v128.or(tables, v128.and(symbols, constant(LOW_BYTE)));
  v128.store(note, IS_NARROW ? notes : v128.narrow<u32>(notes, notes));
}

/** A slowly fading sum of the sizes above, four times their mean. */
// @inline
function followTrend(plane: i32, record: i32): void {
  const above = rowOf(plane + TREND, record - 1) - STEP;
  const sizes = rowOf(plane + SIZE, record);
  const trends = rowOf(plane + TREND, record);
  const length = rowBytes;
  let at: usize = 0;
  do {
    const sum = add(add(v128.load(above + at), v128.load(above + at, STEP)), v128.load(above + at, 2 * STEP));
    v128.store(trends + at, add(unsignedShift(sum, 2), v128.load(sizes + at)));
    at += 16;
  } while (at < length);
  fillHalos(trends);
}

// @inline
function predictionsAt(at: usize, weightMask: usize, isCoded: v128): v128 {
  const fromLeft = v128.mul<Lane>(v128.load(at & (STEP - 1), LEFT_MISSES), v128.load(at & weightMask, MISS_WEIGHTS));
  return v128.and(add(v128.load(at, PREDICTIONS), fromLeft), isCoded);
}

// @inline
function scalesAt(at: usize, weightMask: usize, leftSizes: usize, isCoded: v128): v128 {
  const fromLeft = v128.mul<Lane>(v128.load(leftSizes + at), v128.load(at & weightMask, SIZE_WEIGHTS));
  return v128.and(add(v128.load(at, SCALES), fromLeft), isCoded);
}

// @inline
function nearestTo(predictions: v128): v128 {
  return shiftRight(add(predictions, constant(HALF)), 7);
}

/** Where a prediction lies below its nearest whole number. Residuals count in the direction of the prediction. */
// @inline
function isBelow(predictions: v128): v128 {
  return signMask(shiftLeft(predictions, LANE_BITS - 7));
}

/** Fills the size and the error of the values at `at`, and how far the filter alone missed them. */
// @inline
function recordErrors(at: usize, values: v128, predictions: v128, leftSizes: usize, errors: usize): void {
  const exact = shiftLeft(values, 7);
  const error = sub(exact, predictions);
  v128.store(
    leftSizes + at,
    unsignedMin(unsignedShift(v128.abs<Lane>(error), 4), constant(LARGEST_SIZES + (IS_NARROW ? 0 : 4))),
    STEP,
  );
  v128.store(at & (STEP - 1), shiftRight(sub(exact, v128.load(at, PREDICTIONS)), 5), LEFT_MISSES);
  v128.store(errors + at, shiftRight(error, 5));
}

/** `plane` is the channel's first plus the band. `filters` are the value's and then the scale's. */
// @inline
function codeRow(way: i32, plane: i32, record: i32, filters: usize, codedCells: usize): void {
  const length = rowBytes;
  const largestSize = constant(LARGEST_SIZES + (IS_NARROW ? 0 : 4));
  const missMask = applyFilter(filters, PREDICTIONS, MISS_WEIGHTS);
  const expected = rowOf(plane - (plane % PLANES) + EXPECTED, record);
  let at: usize = 0;
  do {
    v128.store(expected + at, unsignedMin(unsignedShift(v128.abs<Lane>(v128.load(at, PREDICTIONS)), 4), largestSize));
    at += 16;
  } while (at < length);
  const sizeMask = applyFilter(filters + FILTER_BYTES, SCALES, SIZE_WEIGHTS);

  const values = rowOf(plane + VALUE, record);
  const leftSizes = rowOf(plane + SIZE, record) - STEP;
  const errors = rowOf(plane + ERROR, record);
  const notes = nextNote;
  // A strip's first sample has no left neighbour yet: it takes no miss, and the size from above.
  for (at = 0; at < STEP; at += 16) {
    v128.store(at, splat(0), LEFT_MISSES);
    v128.store(leftSizes + at, v128.load(rowOf(plane + SIZE, record - 1) + at));
  }
  at = 0;
  do {
    const isEarlyCoded = v128.load(codedCells + at);
    const isLateCoded = v128.load(codedCells + at, 16);
    const earlyScales = scalesAt(at, sizeMask, leftSizes, isEarlyCoded);
    const lateScales = scalesAt(at + 16, sizeMask, leftSizes, isLateCoded);
    const early = predictionsAt(at, missMask, isEarlyCoded);
    const late = predictionsAt(at + 16, missMask, isLateCoded);
    const earlyBuckets = bucketsOf(earlyScales);
    const lateBuckets = bucketsOf(lateScales);
    const earlyTables = tablesOf(earlyBuckets, early, isEarlyCoded);
    const lateTables = tablesOf(lateBuckets, late, isLateCoded);
    let earlyValues: v128;
    let lateValues: v128;
    if (way === DECODING) {
      readSymbols(at & (STEP - 1), earlyTables, lateTables);
      readRare(earlyBuckets, lateBuckets);
      earlyValues = add(nearestTo(early), negateWhere(v128.load(SYMBOLS), isBelow(early)));
      lateValues = add(nearestTo(late), negateWhere(v128.load(SYMBOLS, 16), isBelow(late)));
      v128.store(values + at, earlyValues);
      v128.store(values + at, lateValues, 16);
    } else {
      earlyValues = v128.load(values + at);
      lateValues = v128.load(values + at, 16);
    }
    recordErrors(at, earlyValues, early, leftSizes, errors);
    recordErrors(at + 16, lateValues, late, leftSizes, errors);
    if (way === ENCODING) {
      const note = notes + at / (LANE_BYTES / 2);
      noteResiduals(note, negateWhere(sub(earlyValues, nearestTo(early)), isBelow(early)), earlyTables, earlyBuckets);
      noteResiduals(
        note + 32 / LANE_BYTES,
        negateWhere(sub(lateValues, nearestTo(late)), isBelow(late)),
        lateTables,
        lateBuckets,
      );
    } else if (way === MEASURING) {
      const scales = rowOf(plane - (plane % PLANES) + SCALE, record) + at;
      v128.store(scales, unsignedShift(earlyScales, 6));
      v128.store(scales, unsignedShift(lateScales, 6), 16);
    }
    at += 32;
  } while (at < length);
  if (way === DECODING) fillHalos(values);
  if (way === ENCODING) nextNote = notes + (2 * length) / LANE_BYTES;
  fillHalos(leftSizes + STEP);
  followTrend(plane, record);
}

export function encodeRow(plane: i32, record: i32, filters: usize, codedCells: usize): void {
  codeRow(ENCODING, plane, record, filters, codedCells);
}

export function decodeRow(plane: i32, record: i32, filters: usize, codedCells: usize): void {
  codeRow(DECODING, plane, record, filters, codedCells);
}

export function measureRow(plane: i32, record: i32, filters: usize, codedCells: usize): void {
  codeRow(MEASURING, plane, record, filters, codedCells);
}
