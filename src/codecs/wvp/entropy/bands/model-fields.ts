// A model in a page's head. Files choose their taps and weights, so all of them are checked here.

import { damaged } from "../../../../core/errors.js";
import { at, range } from "../../../../core/lists.js";
import type { BitReader, BitWriter } from "../../container/bits.js";
import {
  CLASSES,
  FILTER_BYTES,
  filterIn,
  MAX_TAPS,
  type Model,
  modelBytesFor,
  putFilter,
  type Tap,
  type TapPosition,
} from "./model.js";

const MAX_TAP_GAP = 2 ** 16;
const MAX_WEIGHT = 2 ** 15 - 1;
const MAX_BIAS = 2 ** 31 - 1;
const ORDER = { gap: 4, weight: 3, classWeight: 2, threshold: 4 } as const;

function codeOf([plane, dx, dy]: TapPosition): number {
  return 16 * plane + 4 * (dy + 2) + dx + 2;
}

function writeWeights(writer: BitWriter, weights: readonly number[]): void {
  for (const [each, weight] of weights.entries())
    writer.signed(weight - (weights[each - 1] ?? 0), each === 0 ? ORDER.weight : ORDER.classWeight);
}

export function writeModel(writer: BitWriter, { threshold, filters }: Model): void {
  writer.unsigned(threshold, ORDER.threshold);
  for (const filter of range(0, filters.length / FILTER_BYTES)) {
    const { bias, leftWeights, classBiases = [], taps } = filterIn(filters, filter);
    writer.unsigned(taps.length, 3);
    writer.signed(bias, ORDER.weight);
    if (threshold > 0) writer.flag(leftWeights.length > 1);
    writeWeights(writer, leftWeights);
    writeWeights(writer, classBiases);
    let next = 0;
    for (const { position, weights } of taps.sort((a, b) => codeOf(a.position) - codeOf(b.position))) {
      writer.unsigned(codeOf(position) - next, ORDER.gap);
      next = codeOf(position) + 1;
      writeWeights(writer, weights);
    }
  }
}

function readWeights(reader: BitReader, count: number): number[] {
  const weights = [reader.signed("weight", MAX_WEIGHT, ORDER.weight)];
  while (weights.length < count) {
    const weight = at(weights, weights.length - 1) + reader.signed("weight", 2 * MAX_WEIGHT, ORDER.classWeight);
    if (Math.abs(weight) > MAX_WEIGHT) throw damaged("a page's head has an impossible weight");
    weights.push(weight);
  }
  return weights;
}

/** `isCausal` says whether a tap is decoded before the filter of that number needs it. */
export function readModel(
  reader: BitReader,
  bands: number,
  isCausal: (tap: TapPosition, filter: number) => boolean,
): Model {
  const threshold = reader.unsigned("threshold", MAX_WEIGHT, ORDER.threshold);
  const filters = new Uint8Array(modelBytesFor(bands));
  for (const filter of range(0, 2 * bands)) {
    const count = reader.unsigned("number of taps", MAX_TAPS, 3);
    const bias = reader.signed("bias", MAX_BIAS, ORDER.weight);
    const hasClasses = threshold > 0 && reader.flag();
    const leftWeights = readWeights(reader, hasClasses ? CLASSES : 1);
    const classBiases = hasClasses ? readWeights(reader, CLASSES) : undefined;
    let code = -1;
    const taps = range(0, count).map((): Tap => {
      code += 1 + reader.unsigned("tap", MAX_TAP_GAP, ORDER.gap);
      const position: TapPosition = [code >> 4, (code & 3) - 2, ((code >> 2) & 3) - 2];
      if (!isCausal(position, filter)) throw damaged("a page's head has a tap on a sample that is not known in time");
      return { position, weights: readWeights(reader, hasClasses ? CLASSES : 1) };
    });
    putFilter(filters, filter, { bias, leftWeights, classBiases, taps });
  }
  return { threshold, filters };
}
