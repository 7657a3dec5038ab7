// Codes any list of bands, a row of each in turn. A band is a plane of coefficients, such as a wavelet subband. The
// caller puts each row, and whatever else the model's taps name, into the line buffer. The result is:
//
//   3 x u24 length | rANS words | escapes | bypass bits

import { viewOf } from "../../../../core/bytes/views.js";
import type { Address, Span } from "../../../../core/kernels/workspace.js";
import { at, range, sum } from "../../../../core/lists.js";
import type { LineBuffer } from "./line-buffer.js";
import { type Model, modelBytesFor } from "./model.js";
import { prepareTables } from "./rans-tables.js";

const LENGTHS_BYTES = 9;
const STATE_BYTES = 64;
/** The fields of kernels/band-coder.ts, and the place among them of the six that bound the streams. */
const [CONTEXT_WORDS, BOUNDS_WORD] = [13, 4];

/** Where a band lies in the line buffer. The coder fills all but `value`, so that later taps can use them. */
export interface BandPlanes {
  value: number;
  /** The prediction error, its absolute value, and a decaying sum of the absolute errors above. */
  error: number;
  absError: number;
  activity: number;
  /** Of the value filter's sum. Only the band's own scale filter can use it, so bands may share the plane. */
  absPrediction: number;
}

export interface Band {
  planes: BandPlanes;
  /** Its place in the model. */
  number: number;
  columnMask: Address;
  rows: number;
}

/** Gives the context for the kernels. `streams` are its fields from the bounds on. */
export function bandContextOf(
  lines: LineBuffer,
  bands: readonly Band[],
  filters: Address,
  streams: number[] = [],
): Address {
  const { workspace } = lines;
  prepareTables(workspace);
  const list = bands.flatMap(({ planes, number, columnMask, rows }) => {
    const { value, absError, error, activity, absPrediction } = planes;
    return [value, absError, error, activity, absPrediction, filters + modelBytesFor(number), columnMask, rows];
  });
  const [bandList, perStrip] = [workspace.loadWords(list), workspace.allocate(STATE_BYTES)];
  const fields = [lines.address, bandList, bands.length, perStrip, ...streams];
  return workspace.loadWords(range(0, CONTEXT_WORDS).map((word) => fields[word] ?? 0));
}

/** For this many samples, with the rows filled up to whole strips. */
export function maxCodedBytes(samples: number, laneBytes: number): number {
  return LENGTHS_BYTES + STATE_BYTES + samples * (3 + laneBytes);
}

/** Writes at `start`, and returns the end. `loadRow` fills the line buffer. */
export function encodeBands(
  lines: LineBuffer,
  bands: readonly Band[],
  { filters }: Model,
  rows: number,
  loadRow: (y: number) => void,
  start: Address,
): Address {
  const { workspace, kernels, laneBytes } = lines;
  const samples = bands.length * lines.columns * rows;
  const endOfNew = (bytes: number): Address => workspace.allocate(bytes) + bytes;
  const [queue, bypass] = [workspace.allocate(2 * samples), workspace.allocate(laneBytes * samples)];
  // words, wordsEnd, escapes, escapesEnd, bypassStart, bypassEnd, bypassBits, queueStart, queueEnd
  const streams = [0, endOfNew(2 * samples + STATE_BYTES), 0, endOfNew(samples), bypass, 0, 0, queue, queue];
  const context = bandContextOf(lines, bands, workspace.load(filters), streams);
  for (let y = 0; y < rows; y++) {
    loadRow(y);
    kernels.encodeBandRows(context, y);
  }
  kernels.finishEncodingBands(context);
  const bounds = new Uint32Array(workspace.bytes.buffer, context + 4 * BOUNDS_WORD, 6);
  let end = start + LENGTHS_BYTES;
  for (const stream of range(0, 3)) {
    const [from, to] = [at(bounds, 2 * stream), at(bounds, 2 * stream + 1)];
    workspace.bytes.set([to - from, (to - from) >> 8, (to - from) >> 16], start + 3 * stream);
    workspace.bytes.copyWithin(end, from, to);
    end += to - from;
  }
  return end;
}

/** Returns where the bands end, or nothing if they are damaged. Each row is decoded between `prepareRow` and `takeRow`. */
export function decodeBands(
  lines: LineBuffer,
  bands: readonly Band[],
  { filters }: Model,
  rows: number,
  prepareRow: (y: number) => void,
  takeRow: (y: number) => void,
  [start, limit]: Span,
): Address | undefined {
  const { workspace, kernels } = lines;
  const lengths = range(0, 3).map((stream) => viewOf(workspace.bytes).getUint32(start + 3 * stream, true) & 0xffffff);
  const bounds = range(0, 6).map((bound) => start + LENGTHS_BYTES + sum(lengths.slice(0, (bound + 1) >> 1)));
  const context = bandContextOf(lines, bands, workspace.load(filters), bounds);
  if (at(bounds, 5) > limit || !kernels.startDecodingBands(context)) return undefined;
  for (let y = 0; y < rows; y++) {
    prepareRow(y);
    if (!kernels.decodeBandRows(context, y)) return undefined;
    takeRow(y);
  }
  return kernels.finishDecodingBands(context) ? at(bounds, 5) : undefined;
}
