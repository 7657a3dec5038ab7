// Codes one row of one band. One filter predicts each value, and a second the scale of its error. The scale and the
// prediction's fraction choose one of the fixed rANS tables, which codes the residual.
//
// All is fixed-point: predictions have 7 fraction bits, errors 2, absolute errors 3 and scales 9.

import { Lane } from "../../../../../core/kernels/assembly/lane";
import {
  add,
  IS_NARROW,
  LANE_BITS,
  LANE_BYTES,
  negateWhere,
  shiftLeft,
  shiftRight,
  signMask,
  splat,
  sub,
} from "../../../../../core/kernels/assembly/vector";
import { Band, BandCoder } from "./band-coder";
import { applyFilter, FILTER_BYTES } from "./filter";
import { fillHalos, LineBuffer, MAX_ROW_BYTES, STEP, unsignedMin, unsignedShift } from "./line-buffer";
import { constant, queueResiduals, readRare, readSymbols, SYMBOLS } from "./symbols";

const ENCODING = 0;
const DECODING = 1;
/** For training: it only fills the planes. */
const MEASURING = 2;

// Scratch memory for one row. A filter's sum lacks the left neighbour, which is only known one step earlier.
const VALUE_SUMS = memory.data(MAX_ROW_BYTES, 64);
const VALUE_LEFT_WEIGHTS = memory.data(MAX_ROW_BYTES, 64);
const SCALE_SUMS = memory.data(MAX_ROW_BYTES, 64);
const SCALE_LEFT_WEIGHTS = memory.data(MAX_ROW_BYTES, 64);
const NO_COLUMNS = memory.data(MAX_ROW_BYTES, 64);
/** For each strip, its last value minus the filter's sum. */
const LEFT_ERRORS = memory.data(64, 64);

// V8 rebuilds a literal vector at every use; a load is quicker.
const HALF = memory.data<i32>([64]);
const MIN_SCALE = memory.data<i32>([32]);
/** The exponent and two more bits of 32 as a float. */
const MIN_SCALE_BITS = memory.data<i32>([(127 + 5) << 2]);
/** Buckets below 20 have four tables each. */
const COARSE_TABLE_OFFSET = memory.data<i32>([60]);
const LAST_FOUR_TABLES = memory.data<i32>([88]);
const THREE = memory.data<i32>([3]);
const MAX_MAGNITUDES = memory.data<i32>([640, 1 << 23]);

// @inline
function topBitsOf(values: v128): v128 {
  return v128.shr<u32>(v128.convert<i32>(values), 21);
}

/** Quantises scales, four buckets to an octave. A float gives a number's top bit and the two after it. */
// @inline
function bucketsOf(scales: v128): v128 {
  if (IS_NARROW) {
    const floored = v128.max<u16>(scales, constant(MIN_SCALE));
    const bits = v128.narrow<i32>(topBitsOf(v128.extend_low<u16>(floored)), topBitsOf(v128.extend_high<u16>(floored)));
    return sub(bits, constant(MIN_SCALE_BITS));
  }
  const floored = v128.min<u32>(v128.max<u32>(scales, constant(MIN_SCALE)), splat(1 << 30));
  // Clearing the fifth bit keeps the conversion's rounding out of the top ones.
  return sub(topBitsOf(v128.andnot(floored, v128.shr<u32>(floored, 4))), constant(MIN_SCALE_BITS));
}

/** Gives their numbers times 256. The format's table t is t + 1 here, since `isInside` is -1. Table 0 costs no bits, and is for samples outside the band. */
// @inline
function tablesOf(buckets: v128, predictions: v128, isInside: v128): v128 {
  const eighthsFromWhole = v128.and(unsignedShift(v128.xor(predictions, roundsUp(predictions)), 4), constant(THREE));
  const fine = add(shiftLeft(buckets, 2), eighthsFromWhole);
  const coarse = v128.min<Lane>(
    add(buckets, constant(COARSE_TABLE_OFFSET)),
    v128.or(v128.and(buckets, constant(THREE)), constant(LAST_FOUR_TABLES)),
  );
  return shiftLeft(sub(v128.min<Lane>(fine, coarse), isInside), 8);
}

// @inline
function queueValues(coder: BandCoder, to: usize, values: v128, predictions: v128, tables: v128, buckets: v128): void {
  queueResiduals(coder, to, negateWhere(sub(values, rounded(predictions)), roundsUp(predictions)), tables, buckets);
}

/** Activity is a slowly decaying sum of the absolute errors above, about four times their mean. */
// @inline
function updateActivity(lines: LineBuffer, band: Band, line: i32): void {
  const above = lines.row(band.activityPlane, line - 1) - STEP;
  const absErrors = lines.row(band.absErrorPlane, line);
  const activity = lines.row(band.activityPlane, line);
  const length = lines.rowBytes;
  let at: usize = 0;
  do {
    const sum = add(add(v128.load(above + at), v128.load(above + at, STEP)), v128.load(above + at, 2 * STEP));
    v128.store(activity + at, add(unsignedShift(sum, 2), v128.load(absErrors + at)));
    at += 16;
  } while (at < length);
  fillHalos(activity, length);
}

// @inline
function predictionsAt(at: usize, weightMask: usize, isInside: v128): v128 {
  const fromLeft = v128.mul<Lane>(
    v128.load(at & (STEP - 1), LEFT_ERRORS),
    v128.load(at & weightMask, VALUE_LEFT_WEIGHTS),
  );
  return v128.and(add(v128.load(at, VALUE_SUMS), fromLeft), isInside);
}

// @inline
function scalesAt(at: usize, weightMask: usize, leftAbsErrors: usize, isInside: v128): v128 {
  const fromLeft = v128.mul<Lane>(v128.load(leftAbsErrors + at), v128.load(at & weightMask, SCALE_LEFT_WEIGHTS));
  return v128.and(add(v128.load(at, SCALE_SUMS), fromLeft), isInside);
}

// @inline
function rounded(predictions: v128): v128 {
  return shiftRight(add(predictions, constant(HALF)), 7);
}

/** Residuals are negated there, so that a table's peak always leans toward the positive side. */
// @inline
function roundsUp(predictions: v128): v128 {
  return signMask(shiftLeft(predictions, LANE_BITS - 7));
}

// @inline
function magnitudesOf(differences: v128): v128 {
  return unsignedMin(unsignedShift(v128.abs<Lane>(differences), 4), constant(MAX_MAGNITUDES + (IS_NARROW ? 0 : 4)));
}

// @inline
function storeErrors(at: usize, values: v128, predictions: v128, leftAbsErrors: usize, errors: usize): void {
  const exact = shiftLeft(values, 7);
  const error = sub(exact, predictions);
  v128.store(leftAbsErrors + at, magnitudesOf(error), STEP);
  v128.store(at & (STEP - 1), shiftRight(sub(exact, v128.load(at, VALUE_SUMS)), 5), LEFT_ERRORS);
  v128.store(errors + at, shiftRight(error, 5));
}

/** `output` is the queue's end when encoding, and a row for the scales when measuring. */
// @inline
function codeRow(mode: i32, coder: BandCoder, band: Band, line: i32, output: usize): void {
  const lines = coder.lines;
  const length = lines.rowBytes;
  const valueWeightMask = applyFilter(band.filters, lines, line, VALUE_SUMS, VALUE_LEFT_WEIGHTS);
  const absPredictions = lines.row(band.absPredictionPlane, line);
  let at: usize = 0;
  do {
    v128.store(absPredictions + at, magnitudesOf(v128.load(at, VALUE_SUMS)));
    at += 16;
  } while (at < length);
  const scaleWeightMask = applyFilter(band.filters + FILTER_BYTES, lines, line, SCALE_SUMS, SCALE_LEFT_WEIGHTS);

  const columnMask = line < band.rows ? band.columnMask : NO_COLUMNS;
  const values = lines.row(band.valuePlane, line);
  const leftAbsErrors = lines.row(band.absErrorPlane, line) - STEP;
  const errors = lines.row(band.errorPlane, line);
  // A strip's first sample has no left neighbour yet: it takes no error, and the absolute error from above.
  for (at = 0; at < STEP; at += 16) {
    v128.store(at, splat(0), LEFT_ERRORS);
    v128.store(leftAbsErrors + at, v128.load(lines.row(band.absErrorPlane, line - 1) + at));
  }
  at = 0;
  // Two vectors at a time.
  do {
    const isInside0 = v128.load(columnMask + at);
    const isInside1 = v128.load(columnMask + at, 16);
    const scales0 = scalesAt(at, scaleWeightMask, leftAbsErrors, isInside0);
    const scales1 = scalesAt(at + 16, scaleWeightMask, leftAbsErrors, isInside1);
    const predictions0 = predictionsAt(at, valueWeightMask, isInside0);
    const predictions1 = predictionsAt(at + 16, valueWeightMask, isInside1);
    const buckets0 = bucketsOf(scales0);
    const buckets1 = bucketsOf(scales1);
    const tables0 = tablesOf(buckets0, predictions0, isInside0);
    const tables1 = tablesOf(buckets1, predictions1, isInside1);
    let values0: v128;
    let values1: v128;
    if (mode === DECODING) {
      readSymbols(coder, at, tables0, tables1);
      readRare(coder, buckets0, buckets1);
      values0 = add(rounded(predictions0), negateWhere(v128.load(SYMBOLS), roundsUp(predictions0)));
      values1 = add(rounded(predictions1), negateWhere(v128.load(SYMBOLS, 16), roundsUp(predictions1)));
      v128.store(values + at, values0);
      v128.store(values + at, values1, 16);
    } else {
      values0 = v128.load(values + at);
      values1 = v128.load(values + at, 16);
    }
    storeErrors(at, values0, predictions0, leftAbsErrors, errors);
    storeErrors(at + 16, values1, predictions1, leftAbsErrors, errors);
    if (mode === ENCODING) {
      const to = output + at / (LANE_BYTES / 2);
      queueValues(coder, to, values0, predictions0, tables0, buckets0);
      queueValues(coder, to + 32 / LANE_BYTES, values1, predictions1, tables1, buckets1);
    } else if (mode === MEASURING) {
      v128.store(output + at, unsignedShift(scales0, 6));
      v128.store(output + at, unsignedShift(scales1, 6), 16);
    }
    at += 32;
  } while (at < length);
  if (mode === DECODING) fillHalos(values, length);
  fillHalos(leftAbsErrors + STEP, length);
  updateActivity(lines, band, line);
}

/** Only queues the symbols. `finishEncodingBands` in streams.ts runs rANS over them, backwards. */
export function encodeBandRow(coder: BandCoder, band: Band, y: i32): void {
  codeRow(ENCODING, coder, band, y, coder.queueEnd);
  coder.queueEnd += (2 * coder.lines.rowBytes) / LANE_BYTES;
}

export function decodeBandRow(coder: BandCoder, band: Band, y: i32): void {
  codeRow(DECODING, coder, band, y, 0);
}

export function measureBandRow(coder: BandCoder, band: Band, line: i32, scalePlane: i32): void {
  codeRow(MEASURING, coder, band, line, coder.lines.row(scalePlane, line));
}
