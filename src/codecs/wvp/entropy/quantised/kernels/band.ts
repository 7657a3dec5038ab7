// Codes one band of quantised coefficients, 16 at a time. One filter predicts each value, and a second the magnitude of
// its residual, which is called the scale. The scale and the prediction's fraction choose one of the fixed rANS tables.
//
// Most values are 0, so scales reach from 1/512 into the thousands. That takes 32-bit sums of 16-bit taps.
// A value filter's sum has 13 fraction bits, and a scale filter's 20. Predictions and magnitudes have 6.

import { negateWhere } from "../../../../../core/kernels/assembly/vector";
import { BandCoder } from "../../bands/kernels/band-coder";

import { hasOverrun } from "../../bands/kernels/streams";
import { constant, queueResiduals, readRare, readSymbols, SYMBOLS } from "../../bands/kernels/symbols";
import { Grid } from "./grid";
import { fillHalo, GROUP_BYTES, startStripRow } from "./halo";
import { roundByCost } from "./rounding";
import { ALL_ROWS, NO_ROWS, nextFilledRow, readGap, readRowChoice, writeGap, writeRowChoice } from "./rows";

/** Its planes, as offsets. Two filters follow it: u32 pairs | i32 bias | 8 x (2 x u32 offset | 2 x i16 weight). */
@unmanaged
class Band {
  values: usize;
  magnitudes: usize;
  /** A fading mean of the magnitudes in the rows above. */
  trend: usize;
  absPredictions: usize;
}

const FILTER_BYTES: usize = 8 + 8 * 12;

const ENCODING = 0;
const DECODING = 1;
/** For training: it only fills the planes. */
const MEASURING = 2;
/** Encoding that first rounds each value up or down. */
const QUANTISING = 3;

const DAMAGED = -1;

/** A filter's sums for 16 samples. */
const SUMS = memory.data(64, 64);

// V8 rebuilds a literal vector at every use; a load is quicker.
const HALF = memory.data<i16>([32]);
const MAX_PREDICTIONS = memory.data<i16>([511 << 6, -(511 << 6)]);
const MAX_MAGNITUDE = memory.data<i16>([511]);
/** The exponent and two more bits of 8 as a float. */
const MIN_SCALE_BITS = memory.data<i16>([(127 + 3) << 2]);
const TWELVE = memory.data<i16>([12]);
const THREE = memory.data<i16>([3]);
/** Buckets below 28 have four tables each. */
const COARSE_TABLE_OFFSET = memory.data<i16>([84]);
const LAST_FOUR_TABLES = memory.data<i16>([120]);
const FIRST_TABLE = memory.data<i16>([93]);
/** Bypass bits start this many buckets later than for lossless subbands. */
const EXTRA_BUCKETS = memory.data<i16>([8]);

// @inline
function addLow(sums: v128, first: v128, second: v128, weights: v128): v128 {
  return i32x4.add(sums, i32x4.dot_i16x8_s(v128.shuffle<i16>(first, second, 0, 8, 1, 9, 2, 10, 3, 11), weights));
}

// @inline
function addHigh(sums: v128, first: v128, second: v128, weights: v128): v128 {
  return i32x4.add(sums, i32x4.dot_i16x8_s(v128.shuffle<i16>(first, second, 4, 12, 5, 13, 6, 14, 7, 15), weights));
}

// @inline
function applyFilter(filter: usize, at: usize): void {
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
  v128.store(SUMS, sums0);
  v128.store(SUMS, sums1, 16);
  v128.store(SUMS, sums2, 32);
  v128.store(SUMS, sums3, 48);
}

// @inline
function predictionsOf(sums: usize, isInside: v128): v128 {
  const predictions = i16x8.narrow_i32x4_s(i32x4.shr_s(v128.load(sums), 7), i32x4.shr_s(v128.load(sums, 16), 7));
  return v128.and(
    i16x8.max_s(i16x8.min_s(predictions, constant(MAX_PREDICTIONS)), constant(MAX_PREDICTIONS + 2)),
    isInside,
  );
}

/** With 12 fraction bits, which a float holds exactly. */
// @inline
function scalesOf(sums: usize): v128 {
  return f32x4.convert_i32x4_s(i32x4.shr_u(v128.load(sums), 8));
}

/** Two buckets to an octave from 1/512, and four from 1/8. A float gives a number's top bit and the two after it. */
// @inline
function bucketsOf(sums: usize, isInside: v128): v128 {
  const topBits = i16x8.narrow_i32x4_s(i32x4.shr_u(scalesOf(sums), 21), i32x4.shr_u(scalesOf(sums + 16), 21));
  const quarters = v128.and(i16x8.sub_sat_u(topBits, constant(MIN_SCALE_BITS)), isInside);
  return i16x8.max_s(i16x8.shr_u(quarters, 1), i16x8.sub(quarters, constant(TWELVE)));
}

/** Residuals are negated there, so that a table's peak always leans toward the positive side. */
// @inline
function roundsUp(predictions: v128): v128 {
  return i16x8.shr_s(i16x8.shl(predictions, 10), 15);
}

// @inline
function rounded(predictions: v128): v128 {
  return i16x8.shr_s(i16x8.add(predictions, constant(HALF)), 6);
}

/** Gives their numbers times 256. Outside the band that is table 0, which costs no bits. */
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

// @inline
function residualsOf(values: usize, predictions: v128): v128 {
  return negateWhere(i16x8.sub(v128.load(values), rounded(predictions)), roundsUp(predictions));
}

/** Also makes the next row's trend. */
// @inline
function storeMagnitudes(band: Band, at: usize, pitch: usize, step: usize, residuals: v128, isInside: v128): void {
  const magnitudes = i16x8.shl(i16x8.min_u(i16x8.abs(residuals), constant(MAX_MAGNITUDE)), 6);
  v128.store(at + band.magnitudes, magnitudes);
  const trend = at + band.trend;
  const above = i16x8.avgr_u(i16x8.avgr_u(v128.load(trend - step), v128.load(trend + step)), v128.load(trend));
  const faded = i16x8.add(i16x8.shr_u(above, 1), i16x8.shr_u(i16x8.add(above, magnitudes), 2));
  v128.store(trend + pitch, v128.and(faded, isInside));
}

function fillHalos(grid: Grid, band: Band, row: usize): void {
  fillHalo(grid, row + band.values);
  fillHalo(grid, row + band.magnitudes);
  fillHalo(grid, row + band.trend + grid.pitch);
}

/** When measuring, `side` is a row of floats for the scales. When quantising, it is the row's remainders. */
// @inline
function codeRow(mode: i32, coder: BandCoder, grid: Grid, band: Band, row: usize, side: usize, costs: usize): void {
  const valueFilter = changetype<usize>(band) + offsetof<Band>();
  const length: usize = 2 * grid.columns;
  const pitch = grid.pitch;
  const step = grid.columnStep;
  if (step === GROUP_BYTES) startStripRow(row + band.values, row + band.magnitudes, pitch);
  let x: usize = 0;
  do {
    const at = row + x;
    const isInside0 = v128.load(grid.columnMask + x);
    const isInside1 = v128.load(grid.columnMask + x, 16);
    let predictions0 = i16x8.splat(0);
    let predictions1 = predictions0;
    if (load<u32>(valueFilter) > 0) {
      applyFilter(valueFilter, at);
      predictions0 = predictionsOf(SUMS, isInside0);
      predictions1 = predictionsOf(SUMS + 32, isInside1);
    }
    v128.store(at + band.absPredictions, i16x8.abs(predictions0));
    v128.store(at + band.absPredictions, i16x8.abs(predictions1), 16);
    applyFilter(valueFilter + FILTER_BYTES, at);
    const buckets0 = bucketsOf(SUMS, isInside0);
    const buckets1 = bucketsOf(SUMS + 32, isInside1);
    const tables0 = tablesOf(buckets0, predictions0, isInside0);
    const tables1 = tablesOf(buckets1, predictions1, isInside1);
    const bypassBuckets0 = i16x8.sub(buckets0, constant(EXTRA_BUCKETS));
    const bypassBuckets1 = i16x8.sub(buckets1, constant(EXTRA_BUCKETS));
    const values = at + band.values;
    let residuals0: v128;
    let residuals1: v128;
    if (mode === DECODING) {
      readSymbols(coder, 0, tables0, tables1);
      readRare(coder, bypassBuckets0, bypassBuckets1);
      residuals0 = v128.load(SYMBOLS);
      residuals1 = v128.load(SYMBOLS, 16);
      v128.store(values, i16x8.add(rounded(predictions0), negateWhere(residuals0, roundsUp(predictions0))));
      v128.store(values, i16x8.add(rounded(predictions1), negateWhere(residuals1, roundsUp(predictions1))), 16);
    } else {
      if (mode === QUANTISING) {
        roundByCost(values, side + x, predictions0, buckets0, costs);
        roundByCost(values + 16, side + x + 16, predictions1, buckets1, costs);
      }
      residuals0 = residualsOf(values, predictions0);
      residuals1 = residualsOf(values + 16, predictions1);
    }
    storeMagnitudes(band, at, pitch, step, residuals0, isInside0);
    storeMagnitudes(band, at + 16, pitch, step, residuals1, isInside1);
    if (mode === ENCODING || mode === QUANTISING) {
      queueResiduals(coder, coder.queueEnd, residuals0, tables0, bypassBuckets0);
      queueResiduals(coder, coder.queueEnd + 16, residuals1, tables1, bypassBuckets1);
      coder.queueEnd += 32;
    } else if (mode === MEASURING) {
      for (let part: usize = 0; part < 64; part += 16) v128.store(side + 2 * x + part, scalesOf(SUMS + part));
    }
    x += 32;
  } while (x < length);
  if (step === GROUP_BYTES) fillHalos(grid, band, row);
}

function skipRow(grid: Grid, band: Band, row: usize): void {
  for (let at = row; at < row + 2 * grid.columns; at += 16) {
    v128.store(at + band.values, i16x8.splat(0));
    v128.store(at + band.magnitudes, i16x8.splat(0));
    v128.store(at + band.trend + grid.pitch, i16x8.shr_u(v128.load(at + band.trend), 1));
  }
  if (grid.columnStep === GROUP_BYTES) fillHalos(grid, band, row);
}

// @inline
function encodeRows(mode: i32, coder: BandCoder, grid: Grid, band: Band, remainders: usize, costs: usize): bool {
  const choice = writeRowChoice(coder, grid, band.values);
  if (choice === NO_ROWS) return false;
  for (let y: usize = 0; y < grid.rows; y++) {
    const next = choice === ALL_ROWS ? y : nextFilledRow(grid, band.values, y);
    if (choice !== ALL_ROWS) writeGap(coder, choice, next - y);
    for (; y < next; y++) skipRow(grid, band, grid.base + y * grid.pitch);
    const row = grid.base + y * grid.pitch;
    if (y < grid.rows) codeRow(mode, coder, grid, band, row, row + remainders, costs);
  }
  return true;
}

/** Only queues the symbols. Returns whether it has coded any row. If not, it has written to no plane. */
export function encodeBand(coder: BandCoder, grid: Grid, band: Band): bool {
  return encodeRows(ENCODING, coder, grid, band, 0, 0);
}

/** The same, but it changes the values as rounding.ts says. `remainders` is the offset of a plane. */
export function quantiseBand(coder: BandCoder, grid: Grid, band: Band, remainders: usize, costs: usize): bool {
  return encodeRows(QUANTISING, coder, grid, band, remainders, costs);
}

/** Returns 1 or 0 as `encodeBand` does, or -1 for damaged streams. It may read one row past their end. */
export function decodeBand(coder: BandCoder, grid: Grid, band: Band): i32 {
  const choice = readRowChoice(coder);
  if (choice === NO_ROWS) return 0;
  for (let y: usize = 0; y < grid.rows; y++) {
    const next = choice === ALL_ROWS ? y : y + readGap(coder, choice, grid.rows - y);
    if (next > grid.rows) return DAMAGED;
    for (; y < next; y++) skipRow(grid, band, grid.base + y * grid.pitch);
    if (y < grid.rows) codeRow(DECODING, coder, grid, band, grid.base + y * grid.pitch, 0, 0);
    if (hasOverrun(coder)) return DAMAGED;
  }
  return 1;
}

/** Stands in for measuring the rows above this one. */
function guessAbove(grid: Grid, band: Band, row: usize): void {
  const above = row - grid.pitch;
  for (let at = above; at < above + 2 * grid.columns; at += 16) {
    const magnitudes = i16x8.shl(i16x8.min_u(i16x8.abs(v128.load(at + band.values)), constant(MAX_MAGNITUDE)), 6);
    v128.store(at + band.magnitudes, magnitudes);
    v128.store(at + band.trend + grid.pitch, magnitudes);
  }
  if (grid.columnStep === GROUP_BYTES) fillHalos(grid, band, above);
}

/**
 * Measures the last `count` of every `period` rows. `scales` is a plane of floats. Returns false, and does nothing, if the
 * band is all 0.
 */
export function measureBand(grid: Grid, band: Band, scales: usize, period: usize, count: usize): bool {
  if (nextFilledRow(grid, band.values, 0) === grid.rows) return false;
  for (let y = period - count; y < grid.rows; y++) {
    if (y % period < period - count) continue;
    const row = grid.base + y * grid.pitch;
    if (count < period && y % period === period - count) guessAbove(grid, band, row);
    codeRow(MEASURING, changetype<BandCoder>(0), grid, band, row, scales + 2 * y * grid.pitch, 0);
  }
  return true;
}
