// The orders of an encode: one for a page that is in memory, or one for its models and then one for each part.

import { copyOf, totalLength } from "../../../../core/bytes/bytes.js";
import { concatInto } from "../../../../core/bytes/copy.js";
import type { EncodedFile } from "../../../../core/codec/definition.js";
import type { Box, Size } from "../../../../core/image/geometry.js";
import { rawBytesOf } from "../../../../core/image/modes.js";
import { checkRawBytes } from "../../../../core/limits.js";
import { at, range } from "../../../../core/lists.js";
import type { Needs } from "../../../../core/work/executor.js";
import type { Order, Planner, Planners } from "../../../../core/work/plan.js";
import type { Attached } from "../../container/assembly.js";
import type { Model } from "../../entropy/bands/model.js";
import type { PixelInput } from "../../samples/converter.js";
import { countSamples, laneBytesOf, SAMPLE_COST } from "../../samples/sample-coding.js";
import { tileCount } from "../../tiles/grid.js";
import { gridsOf, type HaarCoding } from "./coding.js";
import { assemble, type HaarKind } from "./encoding.js";
import type { PartWork } from "./growing-pyramid.js";
import { planModels } from "./model-tasks.js";
import { TileTasks } from "./tile-tasks.js";

/** Noise takes more room coded than raw. */
const LIKELY_MAX_GROWTH = 1.4;
const MIN_ROOM_BYTES = 2 ** 20;

export interface EncodeOrder<Coding extends HaarCoding = HaarCoding> extends Order {
  coding: Coding;
  effort: number;
  /** For a part, it counts from the corner of the picture, but has only the pixels of the wanted tiles. */
  input: PixelInput;
}

export interface CodedPart {
  /** The wanted tiles in their order, and then the LL bands that are handed on. */
  bytes: Uint8Array;
  lengths: number[];
  sampleSum: number;
}

/** The memory that coding some of a picture's pixels takes. */
export function needsFor(coding: HaarCoding, size: Size): Needs {
  const samples = countSamples(size, coding.format);
  return {
    cost: SAMPLE_COST * samples,
    scratchBytes: MIN_ROOM_BYTES + Math.ceil((samples * laneBytesOf(coding)) / (coding.directTileBits ? 4 : 2)),
    outputBytes: MIN_ROOM_BYTES + Math.ceil(LIKELY_MAX_GROWTH * rawBytesOf(coding.format, size.width, size.height)),
  };
}

export function encodePlannersOf<Coding extends HaarCoding>({ name, headTag, encodingOf }: HaarKind<Coding>): Planners {
  const planPage: Planner<EncodeOrder<Coding> & Attached> = ({ coding, effort, input, before, after }, plan) => {
    const encoding = encodingOf(coding, effort);
    const models = planModels(plan, encoding, input);
    const everyTile = gridsOf(coding).map((grid) => range(0, tileCount(grid)));
    const tasks = new TileTasks(plan, encoding, input, models, everyTile);
    return (outputs, allocateResult): EncodedFile => {
      const trained = range(0, models.tasks.length).map(models.modelAt);
      const { parts, ...levels } = assemble(headTag, encoding, tasks.results(outputs), trained, { before, after });
      checkRawBytes(totalLength(parts));
      return { bytes: concatInto(parts, allocateResult), ...levels };
    };
  };
  const planTraining: Planner<EncodeOrder<Coding> & { boxes: Box[][] }> = ({ coding, effort, input, boxes }, plan) => {
    const { tasks, modelAt } = planModels(plan, encodingOf(coding, effort), input, boxes);
    return (): Model[] => tasks.map((_, number) => ({ ...modelAt(number), filters: copyOf(modelAt(number).filters) }));
  };
  const planPart: Planner<EncodeOrder<Coding> & PartWork & { models: Model[] }> = (order, plan) => {
    const trained = { tasks: [], modelAt: (number: number): Model => at(order.models, number) };
    const encoding = encodingOf(order.coding, order.effort);
    const tasks = new TileTasks(plan, encoding, order.input, trained, order.wanted, order.made);
    return (outputs, allocateResult): CodedPart => {
      const { tiles, sampleSum } = tasks.results(outputs);
      const parts = [...tiles.flat(), ...order.handedOn.map((tile) => tasks.lowBandOf(tile).bytes)];
      return { bytes: concatInto(parts, allocateResult), lengths: parts.map(({ length }) => length), sampleSum };
    };
  };
  return {
    [`wvp.${name}.encode`]: planPage,
    [`wvp.${name}.train`]: planTraining,
    [`wvp.${name}.encodePart`]: planPart,
  };
}
