// Codes one row of one band of one channel. Predictions have 7 fraction bits, errors 2, sizes 3 and scales 9.

import { Lane } from "../../../core/kernels/assembly/lane";
import {
  add,
  IS_NARROW,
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
import { decodeFour, STATES } from "./rans";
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
const SCALES = memory.data(ROW_BYTES, 64);
/** For each strip, how far the filter alone missed its last sample. */
const LEFT_MISSES = memory.data(64, 64);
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

/** `distances` are from the nearest whole number, 0 to 63. Table 0 is for cells without this detail, and `isCoded` is -1 for the others. */
// @inline
function tablesOf(buckets: v128, distances: v128, isCoded: v128): v128 {
  const fine = add(shiftLeft(buckets, 2), unsignedShift(distances, 4));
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

// @inline
function readResiduals(strips: usize, tables: v128, buckets: v128): v128 {
  let symbols: v128;
  if (IS_NARROW) {
    const early = decodeFour(STATES + 2 * strips, v128.extend_low<u16>(tables));
    symbols = v128.narrow<i32>(early, decodeFour(STATES + 2 * strips + 16, v128.extend_high<u16>(tables)));
  } else {
    symbols = decodeFour(STATES + strips, tables);
  }
  const isRare = v128.or(v128.eq<Lane>(symbols, constant(ESCAPES)), v128.gt<Lane>(buckets, constant(LAST_BUCKETS)));
  return v128.any_true(isRare) ? convertRare(true, symbols, buckets, isRare) : symbols;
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

/** `plane` is the channel's first plus the band. `filters` are the value's and then the scale's. */
// @inline
function codeRow(way: i32, plane: i32, record: i32, filters: usize, codedCells: usize): void {
  const length = rowBytes;
  const largestSize = constant(LARGEST_SIZES + (IS_NARROW ? 0 : 4));
  applyFilter(filters, PREDICTIONS);
  const expected = rowOf(plane - (plane % PLANES) + EXPECTED, record);
  let at: usize = 0;
  do {
    v128.store(expected + at, unsignedMin(unsignedShift(v128.abs<Lane>(v128.load(at, PREDICTIONS)), 4), largestSize));
    at += 16;
  } while (at < length);
  applyFilter(filters + FILTER_BYTES, SCALES);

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
    const strips = at & (STEP - 1);
    const isCoded = v128.load(codedCells + at);
    const filtered = v128.load(at, PREDICTIONS);
    const prediction = v128.and(
      add(filtered, v128.mul<Lane>(v128.load(strips, LEFT_MISSES), constant(filters + 8))),
      isCoded,
    );
    const fromLeft = v128.mul<Lane>(v128.load(leftSizes + at), constant(filters + FILTER_BYTES + 8));
    const scale = v128.and(add(v128.load(at, SCALES), fromLeft), isCoded);
    const nearest = shiftRight(add(prediction, constant(HALF)), 7);
    const fraction = sub(prediction, shiftLeft(nearest, 7));
    const isBelow = signMask(fraction);
    const buckets = bucketsOf(scale);
    const tables = tablesOf(buckets, v128.xor(fraction, isBelow), isCoded);
    let value: v128;
    if (way === DECODING) {
      value = add(nearest, negateWhere(readResiduals(strips, tables, buckets), isBelow));
      v128.store(values + at, value);
    } else {
      value = v128.load(values + at);
      if (way === ENCODING)
        noteResiduals(notes + (2 * at) / LANE_BYTES, negateWhere(sub(value, nearest), isBelow), tables, buckets);
      else v128.store(rowOf(plane - (plane % PLANES) + SCALE, record) + at, unsignedShift(scale, 6));
    }
    const exact = shiftLeft(value, 7);
    const error = sub(exact, prediction);
    v128.store(strips, shiftRight(sub(exact, filtered), 5), LEFT_MISSES);
    v128.store(
      leftSizes + at,
      unsignedMin(unsignedShift(v128.abs<Lane>(error), 4), constant(LARGEST_SIZES + (IS_NARROW ? 0 : 4))),
      STEP,
    );
    v128.store(errors + at, shiftRight(error, 5));
    at += 16;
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
