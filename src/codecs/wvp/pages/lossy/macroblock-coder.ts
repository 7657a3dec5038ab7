// The bytes of a tile below the top level:
//
//   model | if the page has alpha: u32 length, and the pixel coder's bytes | if any band is coded: the band coder's streams
//
// For each band that is not empty, the model has a flag that says whether it is coded, and if so its filters.

import { concat } from "../../../../core/bytes/bytes.js";
import { bytesOf, viewOf } from "../../../../core/bytes/views.js";
import { hasCode } from "../../../../core/errors.js";
import type { Address, Span, Workspace } from "../../../../core/kernels/workspace.js";
import { at, sum } from "../../../../core/lists.js";
import { BitReader, BitWriter } from "../../container/bits.js";
import { BAND_BYTES, compileBand, readFilters } from "../../entropy/quantised/filters.js";
import { StreamReader, StreamWriter } from "../../entropy/quantised/streams.js";
import type { SampleSet } from "../../entropy/quantised/trainer.js";
import { QuantisedTrainer } from "../../entropy/quantised/trainer.js";
import type { Tune } from "../../options.js";
import { SUBBANDS } from "./coding.js";
import type { Macroblock } from "./macroblock.js";
import { ROUNDING_COSTS } from "./steps.js";

const LENGTH_BYTES = 4;
/** A band with fewer samples in rows that are not all 0 keeps the filters that it inherits. */
const MIN_TRAINED_SAMPLES = 256;
/** For each effort: at level 0, and at the other levels, which have a quarter of the macroblocks and most of the bytes. */
const TRAINING_SAMPLES: readonly (readonly [number, number])[] = [
  [0, 0],
  [2560, 6144],
  [16384, 16384],
];
/** Many thin stripes meet more of a picture's edges than a few thick ones. */
const [STRIPE_ROWS, WARM_UP_ROWS] = [3, 1];

/** One for each subband. */
function sampleSetsOf({ stack, sizes, grids }: Macroblock, wanted: number): SampleSet[] {
  const [{ height }, rowBytes] = [at(sizes, 2), 32 * stack.stripLength];
  const samples = (height * rowBytes) / 2;
  // Every second run of a stripe is taken.
  const stripes = Math.ceil(wanted / (((STRIPE_ROWS - WARM_UP_ROWS) * rowBytes) / 4));
  const period = Math.floor(height / stripes);
  const isWhole = period <= STRIPE_ROWS;
  const step = samples <= wanted ? 8 : 16;
  const runs: number[] = [];
  for (let y = 0; y < height; y++) {
    if (!isWhole && y % period < period - STRIPE_ROWS + WARM_UP_ROWS) continue;
    for (let x = (8 * y) % step; x < rowBytes; x += step) runs.push(y * stack.pitch + x);
  }
  const share = samples / (4 * runs.length);
  return grids.map((grid) => ({ grid, runs, share, stripes: isWhole ? undefined : { period, rows: STRIPE_ROWS } }));
}

/** `filledRows` has, for each band, how many of its rows are not all 0. Gives the model and the streams. */
export function encodeBands(
  macroblock: Macroblock,
  filledRows: readonly number[],
  tune: Tune,
  effort: number,
  level: number,
): [model: Uint8Array, streams?: Span] {
  const { workspace, stack, base, sizes, grids } = macroblock;
  const [model, costs, kernels] = [new BitWriter(), workspace.load(ROUNDING_COSTS[tune]), workspace.kernels(2)];
  const writer = new StreamWriter(
    workspace,
    filledRows.filter(Boolean).length * 16 * stack.stripLength * stack.size.height,
  );
  const wanted = at(at(TRAINING_SAMPLES, effort - 1), Math.min(level, 1));
  let training: [QuantisedTrainer, SampleSet[]] | undefined;
  for (const [number, rows] of filledRows.entries()) {
    if (!macroblock.isEmpty(number)) model.flag(rows > 0);
    if (rows === 0) continue;
    const [band, subband] = [macroblock.describe(number), number % SUBBANDS];
    const { width, height } = at(sizes, subband);
    macroblock.prepare(number);
    if (wanted > 0 && rows * width >= MIN_TRAINED_SAMPLES && 2 * rows > height) {
      const sets = training?.[1] ?? sampleSetsOf(macroblock, wanted);
      training ??= [new QuantisedTrainer(workspace, base, stack.planeBytes, sets, macroblock.inheritance, model), sets];
      training[0].train(band, at(sets, subband));
    } else model.bits(0, band.filters.length);
    kernels.quantiseBand(
      writer.coder,
      at(grids, subband),
      macroblock.compile(band),
      macroblock.remaindersOf(number),
      costs,
    );
    macroblock.isCoded[number] = true;
  }
  writer.endPart();
  return [model.bytes, filledRows.some(Boolean) ? writer.finish()[0] : undefined];
}

export function joinTile(
  workspace: Workspace,
  model: Uint8Array,
  alpha: Span | undefined,
  streams: Span | undefined,
): Span {
  const lead = alpha ? concat([model, bytesOf(Uint32Array.of(alpha[1] - alpha[0]))]) : model;
  const spans = [alpha, streams].filter((span) => span !== undefined);
  const start = workspace.load(lead, sum(spans.map(([from, to]) => to - from)));
  let end = start + lead.length;
  for (const [from, to] of spans) {
    workspace.bytes.copyWithin(end, from, to);
    end += to - from;
  }
  return [start, end];
}

/** Gives the compiled bands that are coded, and where the model ends. */
function readModel(macroblock: Macroblock, [start, end]: Span): [Map<number, Address>, Address] | undefined {
  const [{ workspace, inheritance, steps }, compiled] = [macroblock, new Map<number, Address>()];
  const bands = workspace.allocate(steps.length * BAND_BYTES);
  const reader = new BitReader(workspace.bytes.subarray(start, end));
  const words = new Int32Array(workspace.bytes.buffer, bands, (steps.length * BAND_BYTES) / 4);
  try {
    for (const number of steps.keys()) {
      if (macroblock.isEmpty(number) || !reader.flag()) continue;
      const band = macroblock.describe(number);
      readFilters(reader, inheritance, band);
      compileBand(words, number, band, inheritance);
      compiled.set(number, bands + number * BAND_BYTES);
      macroblock.isCoded[number] = true;
    }
  } catch (error) {
    if (hasCode(error, "damaged")) return undefined;
    throw error;
  }
  return [compiled, start + reader.bytesRead];
}

/** Returns false if the bytes are damaged. `takeAlpha` is given for a page with alpha, and says the same of its bytes. */
export function decodeMacroblock(macroblock: Macroblock, bytes: Span, takeAlpha?: (bytes: Span) => boolean): boolean {
  const [{ workspace, grids }, model, end] = [macroblock, readModel(macroblock, bytes), bytes[1]];
  if (!model) return false;
  const [bands, modelEnd] = model;
  const start = takeAlpha ? modelEnd + LENGTH_BYTES + viewOf(workspace.bytes).getUint32(modelEnd, true) : modelEnd;
  if (start > end || takeAlpha?.([modelEnd + LENGTH_BYTES, start]) === false) return false;
  if (bands.size === 0) return start === end;
  const reader = new StreamReader(workspace);
  if (!reader.startPart([start, end])) return false;
  for (const [number, band] of bands) {
    macroblock.prepare(number);
    if (workspace.kernels(2).decodeBand(reader.coder, at(grids, number % SUBBANDS), band) !== 1) return false;
  }
  return reader.endPart(true);
}
