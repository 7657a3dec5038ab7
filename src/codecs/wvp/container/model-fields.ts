// A model in a page's head. Files choose their taps and weights, so all of them are checked here.

import { damaged } from "../../../core/errors.js";
import { at, range } from "../../../core/lists.js";
import type { Model, Place, Tap } from "../model.js";
import {
  BANDS,
  CLASSES,
  filterIn,
  isKnown,
  MOST_TAPS,
  modelBytesFor,
  PLANES_PER_CHANNEL,
  putFilter,
} from "../model.js";
import { GROUP_CHANNELS } from "../page.js";
import type { BitReader, BitWriter } from "./bits.js";

const PLANES_IN_FILE = 17;
const LARGEST_WEIGHT = 2 ** 15 - 1;
const LARGEST_BIAS = 2 ** 31 - 1;
const ORDER = { gap: 4, weight: 3, classWeight: 2, threshold: 4 } as const;

function codeOf([plane, dx, dy]: Place): number {
  const inFile = Math.floor(plane / PLANES_PER_CHANNEL) * PLANES_IN_FILE + (plane % PLANES_PER_CHANNEL);
  return 16 * inFile + 4 * (dy + 2) + dx + 2;
}

function placeOf(code: number): Place {
  const inFile = code >> 4;
  return [
    Math.floor(inFile / PLANES_IN_FILE) * PLANES_PER_CHANNEL + (inFile % PLANES_IN_FILE),
    (code & 3) - 2,
    ((code >> 2) & 3) - 2,
  ];
}

function writeWeights(writer: BitWriter, weights: readonly number[]): void {
  for (const [each, weight] of weights.entries())
    writer.signed(weight - (weights[each - 1] ?? 0), each === 0 ? ORDER.weight : ORDER.classWeight);
}

export function writeModel(writer: BitWriter, { channels, threshold, filters }: Model): void {
  writer.bits(channels - 1, 2);
  writer.unsigned(threshold, ORDER.threshold);
  for (const filter of range(0, 2 * BANDS * channels)) {
    const { bias, leftWeights, classBiases = [], taps } = filterIn(filters, filter);
    writer.unsigned(taps.length, 3);
    writer.signed(bias, ORDER.weight);
    if (threshold > 0) writer.flag(leftWeights.length > 1);
    writeWeights(writer, leftWeights);
    writeWeights(writer, classBiases);
    let next = 0;
    for (const { place, weights } of taps.sort((a, b) => codeOf(a.place) - codeOf(b.place))) {
      writer.unsigned(codeOf(place) - next, ORDER.gap);
      next = codeOf(place) + 1;
      writeWeights(writer, weights);
    }
  }
}

function readWeights(reader: BitReader, count: number): number[] {
  const weights = [reader.signed("weight", LARGEST_WEIGHT, ORDER.weight)];
  while (weights.length < count) {
    const weight = at(weights, weights.length - 1) + reader.signed("weight", 2 * LARGEST_WEIGHT, ORDER.classWeight);
    if (Math.abs(weight) > LARGEST_WEIGHT) throw damaged("a page's head has an impossible weight");
    weights.push(weight);
  }
  return weights;
}

export function readModel(reader: BitReader): Model {
  const channels = 1 + reader.bits(2);
  const threshold = reader.unsigned("threshold", LARGEST_WEIGHT, ORDER.threshold);
  const filters = new Uint8Array(modelBytesFor(channels));
  for (const filter of range(0, 2 * BANDS * channels)) {
    const count = reader.unsigned("number of taps", MOST_TAPS, 3);
    const bias = reader.signed("bias", LARGEST_BIAS, ORDER.weight);
    const hasClasses = threshold > 0 && reader.flag();
    const leftWeights = readWeights(reader, hasClasses ? CLASSES : 1);
    const classBiases = hasClasses ? readWeights(reader, CLASSES) : undefined;
    let code = -1;
    const taps = range(0, count).map((): Tap => {
      code += 1 + reader.unsigned("tap", 16 * PLANES_IN_FILE * GROUP_CHANNELS, ORDER.gap);
      const place = placeOf(code);
      if (!isKnown(place, filter, channels))
        throw damaged("a page's head has a tap on a sample that is not known in time");
      return { place, weights: readWeights(reader, hasClasses ? CLASSES : 1) };
    });
    putFilter(filters, filter, { bias, leftWeights, classBiases, taps });
  }
  return { channels, threshold, filters };
}
