// Codes one band of quantised coefficients, a group of 16 at a time. prediction.ts says how each is predicted.

import { negateWhere } from "../../../../../core/kernels/assembly/vector";
import { BandCoder } from "../../bands/kernels/band-coder";
import { hasOverrun } from "../../bands/kernels/streams";
import { constant, queueResiduals, readRare, readSymbols, SYMBOLS } from "../../bands/kernels/symbols";
import { Grid } from "./grid";
import { fillHalo, GROUP_BYTES, startStripRow } from "./halo";
import {
  BUCKETS,
  chooseTables,
  FILTER_BYTES,
  measureScales,
  PREDICTIONS,
  predictValues,
  rounded,
  roundsUp,
  TABLES,
} from "./prediction";
import { roundByCost } from "./rounding";
import { ALL_ROWS, NO_ROWS, nextFilledRow, readGap, readRowChoice, writeGap, writeRowChoice } from "./rows";

/** Its planes, as offsets. Two filters follow it, for the value and for the scale. */
@unmanaged
export class Band {
  values: usize;
  magnitudes: usize;
  /** A fading mean of the magnitudes in the rows above. */
  trend: usize;
  absPredictions: usize;
}

export const BAND_BYTES: usize = offsetof<Band>() + 2 * FILTER_BYTES;

const ENCODING = 0;
const DECODING = 1;
/** For training: it only fills the planes. */
const MEASURING = 2;
/** Encoding that first rounds each value up or down. */
const QUANTISING = 3;

const DAMAGED = -1;

// V8 rebuilds a literal vector at every use; a load is quicker.
const MAX_MAGNITUDE = memory.data<i16>([511]);
/** Bypass bits start this many buckets later than for lossless subbands. */
const EXTRA_BUCKETS = memory.data<i16>([8]);

// @inline
function bypassBucketsAt(x: usize): v128 {
  return i16x8.sub(v128.load(x, BUCKETS), constant(EXTRA_BUCKETS));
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

// @inline
function predictGroup(grid: Grid, band: Band, row: usize, x: usize): void {
  predictValues(changetype<usize>(band) + offsetof<Band>(), row, x, grid.columnMask, row + band.absPredictions);
}

// @inline
function scaleGroup(mode: i32, grid: Grid, band: Band, row: usize, x: usize, side: usize): void {
  const filter = changetype<usize>(band) + offsetof<Band>() + FILTER_BYTES;
  if (mode === MEASURING) measureScales(filter, row, x, grid.columnMask, side);
  else chooseTables(filter, row, x, grid.columnMask);
}

// @inline
function codeGroup(
  mode: i32,
  coder: BandCoder,
  grid: Grid,
  band: Band,
  row: usize,
  x: usize,
  side: usize,
  costs: usize,
): void {
  const at = row + x;
  const values = at + band.values;
  if (mode === DECODING) {
    readSymbols(coder, 0, v128.load(x, TABLES), v128.load(x + 16, TABLES));
    readRare(coder, bypassBucketsAt(x), bypassBucketsAt(x + 16));
  }
  const predictions0 = v128.load(x, PREDICTIONS);
  const predictions1 = v128.load(x + 16, PREDICTIONS);
  let residuals0: v128;
  let residuals1: v128;
  if (mode === DECODING) {
    residuals0 = v128.load(SYMBOLS);
    residuals1 = v128.load(SYMBOLS, 16);
    v128.store(values, i16x8.add(rounded(predictions0), negateWhere(residuals0, roundsUp(predictions0))));
    v128.store(values, i16x8.add(rounded(predictions1), negateWhere(residuals1, roundsUp(predictions1))), 16);
  } else {
    if (mode === QUANTISING) {
      roundByCost(values, side + x, predictions0, v128.load(x, BUCKETS), costs);
      roundByCost(values + 16, side + x + 16, predictions1, v128.load(x + 16, BUCKETS), costs);
    }
    residuals0 = residualsOf(values, predictions0);
    residuals1 = residualsOf(values + 16, predictions1);
  }
  storeMagnitudes(band, at, grid.pitch, grid.columnStep, residuals0, v128.load(grid.columnMask + x));
  storeMagnitudes(band, at + 16, grid.pitch, grid.columnStep, residuals1, v128.load(grid.columnMask + x, 16));
  if (mode === ENCODING || mode === QUANTISING) {
    queueResiduals(coder, coder.queueEnd, residuals0, v128.load(x, TABLES), bypassBucketsAt(x));
    queueResiduals(coder, coder.queueEnd + 16, residuals1, v128.load(x + 16, TABLES), bypassBucketsAt(x + 16));
    coder.queueEnd += 32;
  }
}

/** When measuring, `side` is a row of floats for the scales. When quantising, it is the row's remainders. */
// @inline
function codeRow(mode: i32, coder: BandCoder, grid: Grid, band: Band, row: usize, side: usize, costs: usize): void {
  const length: usize = 2 * grid.columns;
  let x: usize = 0;
  if (grid.columnStep === GROUP_BYTES) {
    startStripRow(row + band.values, row + band.magnitudes, grid.pitch);
    do {
      predictGroup(grid, band, row, x);
      scaleGroup(mode, grid, band, row, x, side);
      codeGroup(mode, coder, grid, band, row, x, side, costs);
      x += GROUP_BYTES;
    } while (x < length);
    fillHalos(grid, band, row);
    return;
  }
  // No tap reaches into the band's own row here. One stage at a time then spares each group the wait for the one before.
  do {
    predictGroup(grid, band, row, x);
    x += GROUP_BYTES;
  } while (x < length);
  x = 0;
  do {
    scaleGroup(mode, grid, band, row, x, side);
    x += GROUP_BYTES;
  } while (x < length);
  x = 0;
  do {
    codeGroup(mode, coder, grid, band, row, x, side, costs);
    x += GROUP_BYTES;
  } while (x < length);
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
