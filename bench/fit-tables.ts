// Fits the shapes of WVP's rANS tables to every second picture of some folders, and prints them. The other pictures are
// held out. The shapes are part of the format, so a released version cannot take new ones.
//
//   node dist/bench/fit-tables.js lossless|quantised FOLDER...

import { LOSSLESS_TABLES, TABLE_LENGTH } from "../src/codecs/wvp/entropy/bands/rans-tables.js";
import { QUANTISED_TABLES } from "../src/codecs/wvp/entropy/quantised/table-shapes.js";
import { TUNES } from "../src/codecs/wvp/options.js";
import { encodeJpegPage } from "../src/codecs/wvp/pages/jpeg/encode.js";
import { ExecutorCodec } from "../src/coding/codec.js";
import { CODING_PLANNERS } from "../src/coding/planners.js";
import type { Image } from "../src/core/image/image.js";
import { type Kernels, Workspace } from "../src/core/kernels/workspace.js";
import { at, range, sum } from "../src/core/lists.js";
import { Call } from "../src/core/work/call.js";
import { InlineExecutor } from "../src/core/work/inline-executor.js";
import { loadKernelModules } from "../src/pool/kernel-modules.js";
import { grayOf, isHeldOut, loadPhotos, toSharp } from "./pictures.js";

const MIN_SAMPLES = 2000;
const SLOT_BITS = 11;
/** Where the bounds of the queue lie in a `BandCoder`. */
const QUEUE_WORD = 11;
const MAX_POWER = 31;
const counts = new Float64Array(2 ** 16);

/** Counts the encoder's queue, whose entries are each a table and a symbol. */
class CountingWorkspace extends Workspace {
  override kernels(laneBytes: number): Kernels {
    const kernels = super.kernels(laneBytes);
    const count = (start: number, end: number): void => {
      for (const entry of new Uint16Array(this.bytes.buffer, start, (end - start) / 2))
        counts[entry] = at(counts, entry) + 1;
    };
    const finishEncodingBands: Kernels["finishEncodingBands"] = (coder) => {
      const [start = 0, end = 0] = new Uint32Array(this.bytes.buffer, coder + 4 * QUEUE_WORD, 2);
      count(start, end);
      kernels.finishEncodingBands(coder);
    };
    const encodeQueue: Kernels["encodeQueue"] = (coder, start, end) => {
      count(start, end);
      kernels.encodeQueue(coder, start, end);
    };
    return Object.create(kernels, {
      finishEncodingBands: { value: finishEncodingBands },
      encodeQueue: { value: encodeQueue },
    });
  }
}

const [setName, ...folders] = process.argv.slice(2);
const { first, shapes: present, widthUnit } = setName === "lossless" ? LOSSLESS_TABLES : QUANTISED_TABLES;
const modules = await loadKernelModules();
const scratch = new Workspace(modules);
const dealt = scratch.allocate(2 * TABLE_LENGTH);

function bitsOf(table: number, [width = 0, centre = 0, power = 0]: readonly number[]): number {
  if (width < 1 || centre < 0 || power < 2 || power > MAX_POWER) return Number.POSITIVE_INFINITY;
  scratch.kernels(2).dealSlots(widthUnit * width, centre, power, dealt);
  const frequencies = new Uint16Array(scratch.bytes.buffer, dealt, TABLE_LENGTH);
  const bitsAt = (entry: number): number =>
    entry > 0 && at(frequencies, entry) > 0
      ? SLOT_BITS - Math.log2(at(frequencies, entry))
      : 8 + SLOT_BITS - Math.log2(at(frequencies, 0));
  return sum(range(0, TABLE_LENGTH).map((entry) => at(counts, TABLE_LENGTH * table + (entry ^ 128)) * bitsAt(entry)));
}

/** A rise in the power narrows the bell, so it is tried with the width that makes up for it. */
function fit(table: number, start: number[]): number[] {
  if (sum(counts.subarray(TABLE_LENGTH * table, TABLE_LENGTH * (table + 1))) < MIN_SAMPLES) return start;
  const [width = 0, centre = 0, power = 0] = start;
  const moves = [-1, 0, 1].flatMap((rise) =>
    [-8, -3, -1, 0, 1, 3, 8].flatMap((step) => [
      [Math.round(width * Math.sqrt((power + rise) / power)) + step, centre, power + rise],
      [width, centre + step, power],
      [width + step, centre + rise, power],
    ]),
  );
  const costs = moves.map((move) => bitsOf(table, move));
  return Math.min(...costs) < bitsOf(table, start) ? fit(table, at(moves, costs.indexOf(Math.min(...costs)))) : start;
}

const executor = new InlineExecutor(new CountingWorkspace(modules), CODING_PLANNERS);
const codec = new ExecutorCodec(executor, 2 ** 28);

async function codeLosslessly(photo: Image): Promise<void> {
  for (const picture of [photo, await grayOf(photo)])
    for (const effort of [2, 3]) await codec.encode(picture, { codec: "wvp", effort });
}

async function codeQuantised(photo: Image): Promise<void> {
  for (const tune of TUNES)
    for (const quality of [40, 80, 95]) await codec.encode(photo, { codec: "wvp", quality, tune });
  for (const quality of [60, 80, 90, 95, 98]) {
    const bytes = await toSharp(photo).jpeg({ quality }).toBuffer();
    await new Call(executor).perform((call) => encodeJpegPage({ bytes, orientation: 1 }, 2, call));
  }
}

for (const folder of folders) {
  for (const photo of (await loadPhotos(folder)).filter((_, index) => !isHeldOut(index)))
    await (setName === "lossless" ? codeLosslessly : codeQuantised)(photo);
}
const shapes = range(0, present.length / 3).map((index) => fit(first + index, present.slice(3 * index, 3 * index + 3)));
for (const line of range(0, shapes.length / 4))
  console.log(
    `  ${shapes
      .slice(4 * line, 4 * line + 4)
      .flat()
      .join(", ")},`,
  );
