// One level of the wavelet for all planes of a tile, a row at a time, and the quantising of what comes out.

import { countMagnitudes, isRowFilled, quantiseRow } from "./coefficients";
import { analyseColumns, analyseRow } from "./lifting";
import { scaleRow } from "./rows";

/** In bytes of floats. */
const MARGIN_BYTES: usize = 16;
const HL = 0;
const LH = 1;
const HH = 2;

/** Many bands are all 0, and their planes are never touched. ../band-rows.ts fills it in. */
@unmanaged
class BandRows {
  filledRows: usize;
  writtenRows: usize;
  inverseStep: f32;
  width: usize;
  height: usize;
  stripLength: i32;
  pitch: usize;
  values: usize;
  remainders: usize;
  /** A survey only counts the magnitude of every so many coefficients. Otherwise this is 0. */
  surveyStep: usize;
  bins: usize;

  clearUpTo(end: usize): void {
    if (end === this.writtenRows) return;
    const start = this.writtenRows * this.pitch;
    memory.fill(this.values + start, 0, end * this.pitch - start);
    memory.fill(this.remainders + start, 0, end * this.pitch - start);
  }
}

/** ../analysis.ts fills it in. */
@unmanaged
class Analysis {
  planes: usize;
  /** For each plane, a u32: its three `BandRows`, or 0 if it is not lossy. */
  bands: usize;
  pairsAcross: usize;
  height: i32;
  /** Two rows for results. Then for each plane: both halves of an even row and of an odd one, and four rows of state for each half. */
  rows: usize;
  pitch: usize;
  low: usize;
  lowPitch: usize;
  lowScale: f32;
}

function takeRow(bands: usize, subband: usize, y: usize, row: usize): void {
  const band = changetype<BandRows>(bands + subband * offsetof<BandRows>());
  if (band.surveyStep > 0) {
    const skipped = min((y * 2) % band.surveyStep, band.width);
    countMagnitudes(row + 4 * skipped, band.width - skipped, band.inverseStep, band.surveyStep, band.bins);
    return;
  }
  if (!isRowFilled(row, band.width, band.inverseStep, band.stripLength)) return;
  band.clearUpTo(y);
  quantiseRow(row, band.inverseStep, band.stripLength, band.values + y * band.pitch, band.remainders + y * band.pitch);
  band.filledRows++;
  band.writtenRows = y + 1;
}

/** Gives how many rows are not all 0. */
export function finishBandRows(band: BandRows): i32 {
  if (band.filledRows > 0) band.clearUpTo(band.height);
  return <i32>band.filledRows;
}

/** Takes row `y` of each plane, from -4 on. `samples` is that of the first plane, and the others lie `planeBytes` apart. */
export function analyseRows(analysis: Analysis, y: i32, samples: usize, planeBytes: usize): void {
  const pitch = analysis.pitch;
  const count = analysis.pairsAcross;
  const upper = analysis.rows;
  const lower = upper + pitch;
  const pair = (y >> 1) - 2;
  const hasHighRow = pair >= 0 && 2 * pair + 1 < analysis.height;
  for (let plane: usize = 0; plane < analysis.planes; plane++) {
    const own = upper + (2 + 12 * plane) * pitch;
    const halves = y & 1 ? own + 2 * pitch : own;
    analyseRow(samples + plane * planeBytes - MARGIN_BYTES, count + MARGIN_BYTES / 4, halves + pitch, halves);
    if (y & 1) continue;
    const even = own + MARGIN_BYTES;
    const odd = even + 2 * pitch;
    analyseColumns(even, odd, count, own + 4 * pitch, lower, upper);
    const low = analysis.low + (<usize>pair * analysis.planes + plane) * analysis.lowPitch;
    if (pair >= 0) scaleRow(upper, count, analysis.lowScale, low);
    const bands = load<usize>(analysis.bands + 4 * plane);
    if (bands === 0) continue;
    if (hasHighRow) takeRow(bands, LH, pair, lower);
    analyseColumns(even + pitch, odd + pitch, count, own + 8 * pitch, lower, upper);
    if (pair >= 0) takeRow(bands, HL, pair, upper);
    if (hasHighRow) takeRow(bands, HH, pair, lower);
  }
}
