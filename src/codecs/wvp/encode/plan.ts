// The orders of an encode: one for a page that is in memory, or one for its models and then one for each part.

import { copyOf, totalLength } from "../../../core/bytes/bytes.js";
import { concatInto } from "../../../core/bytes/copy.js";
import type { EncodedFile } from "../../../core/codec/definition.js";
import type { Box } from "../../../core/image/geometry.js";
import { checkRawBytes } from "../../../core/limits.js";
import { at, range } from "../../../core/lists.js";
import type { Planner } from "../../../core/work/plan.js";
import type { Model } from "../model.js";
import type { Coding } from "../page.js";
import { tiersOf, tileCount } from "../page.js";
import type { PixelInput } from "../pixels.js";
import type { Lesson } from "../training/lessons.js";
import type { Frame } from "./assembly.js";
import { assemble } from "./assembly.js";
import { planModels } from "./model-tasks.js";
import type { MadeQuarter, TileName } from "./tile-tasks.js";
import { TileTasks } from "./tile-tasks.js";

export interface EncodeOrder {
  kind: "wvp.encode";
  frame: Frame;
  input: PixelInput;
  effort: number;
}

export const planEncode: Planner<EncodeOrder> = ({ frame, input, effort }, plan) => {
  const { coding } = frame.head;
  const models = planModels(plan, coding, effort, input);
  const tasks = new TileTasks(
    plan,
    coding,
    input,
    models,
    tiersOf(coding).map((tier) => range(0, tileCount(tier))),
  );
  return (outputs, allocateResult): EncodedFile => {
    const { tiles, sampleSum } = tasks.results(outputs);
    const { parts, ...levels } = assemble(frame, tiles, range(0, models.lessons.length).map(models.modelAt), sampleSum);
    checkRawBytes(totalLength(parts));
    return { bytes: concatInto(parts, allocateResult), ...levels };
  };
};

export interface LearnOrder {
  kind: "wvp.learn";
  coding: Coding;
  effort: number;
  input: PixelInput;
  /** Where in the input each lesson's patches lie. */
  boxes: Box[][];
}

export const planLearning: Planner<LearnOrder> = ({ coding, effort, input, boxes }, plan) => {
  const { lessons, modelAt } = planModels(plan, coding, effort, input, boxes);
  return (): Model[] => lessons.map((_, number) => ({ ...modelAt(number), filters: copyOf(modelAt(number).filters) }));
};

export interface PartOrder {
  kind: "wvp.encodePart";
  coding: Coding;
  lessons: Lesson[];
  models: Model[];
  /** It counts from the corner of the picture, but has only the pixels of the wanted tiles. */
  input: PixelInput;
  /** For each tier. */
  wanted: number[][];
  /** Means from earlier parts. */
  made: MadeQuarter[];
  /** The tiles whose means a later part needs. */
  handedOn: TileName[];
}

export interface CodedPart {
  /** The wanted tiles in their order, and then the means that are handed on. */
  bytes: Uint8Array;
  lengths: number[];
  sampleSum: number;
}

export const planPart: Planner<PartOrder> = ({ coding, lessons, models, input, wanted, made, handedOn }, plan) => {
  const trained = { lessons, tasks: [], modelAt: (number: number): Model => at(models, number) };
  const tasks = new TileTasks(plan, coding, input, trained, wanted, made);
  return (outputs, allocateResult): CodedPart => {
    const { tiles, sampleSum } = tasks.results(outputs);
    const parts = [...tiles.flat(), ...handedOn.map((name) => tasks.quarterOf(name).kept)];
    return { bytes: concatInto(parts, allocateResult), lengths: parts.map(({ length }) => length), sampleSum };
  };
};
