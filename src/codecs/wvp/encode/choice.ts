// Chooses how a picture is coded. A picture in memory and one that is read piece by piece get the same choice.

import { sampleBytesOf } from "../../../core/image/modes.js";
import type { PictureShape } from "../../../core/image/pixel-source.js";
import { at, lastAtOrBefore } from "../../../core/lists.js";
import { meanStepOf, sampleStepOf } from "../even-map.js";
import type { Coding } from "../page.js";
import { previewFormatOf } from "../page.js";
import { codingFor, histogramPackedCodingFor } from "./coding.js";
import type { Glance } from "./glance.js";
import { bitsOf, type SurveyResult } from "./numbering.js";

/** A picture, as far as the choice needs it. */
export interface Subject {
  readonly shape: PictureShape;
  glance(): Glance | Promise<Glance>;
  survey(coding: Coding, sampleStep?: number): Promise<SurveyResult>;
}

/** Without a coding, only a trial of both ways can tell. */
export interface Verdict {
  coding?: Coding;
  mayBeSparse: boolean;
}

/** A histogram-packed page stores its previews twice, and has fewer of them in a prefix. So it must win by a margin. */
const PACKING_MARGIN = 0.9;
/** About what a sample costs beyond the length of its difference. */
const BITS_BEYOND_DIFFERENCE = 2;

/** Judged by the differences between neighbours, as places among the numbers in use and in steps of the pyramid. */
function isSmallerPacked({ neighbours }: Glance, used: Int32Array, { map, shift }: Coding): boolean {
  const step = map ? meanStepOf(map) : 2 ** shift;
  const placeOf = (number: number): number => lastAtOrBefore(used.length, (place) => at(used, place), number);
  let [packedBits, pyramidBits] = [0, 0];
  for (const [first, second] of neighbours()) {
    packedBits += BITS_BEYOND_DIFFERENCE + bitsOf(1 + Math.abs(placeOf(first) - placeOf(second)));
    pyramidBits += BITS_BEYOND_DIFFERENCE + bitsOf(1 + Math.abs(first - second) / step);
  }
  return packedBits < PACKING_MARGIN * pyramidBits;
}

export async function codingOf(subject: Subject, isDirect: boolean, mayBeSparse: boolean): Promise<Coding> {
  const { shape } = subject;
  const coding = codingFor(shape, isDirect);
  const needsMap = shape.usedBits !== undefined || shape.depth !== undefined;
  const needsSurvey =
    sampleBytesOf(shape) === 4 || (!isDirect && sampleBytesOf(shape) > 0 && (mayBeSparse || needsMap));
  if (!needsSurvey) return coding;
  const { numbering, used, isWorthPacking } = await subject.survey(
    { ...coding, shiftsColours: false },
    needsMap ? sampleStepOf(coding, shape.usedBits) : undefined,
  );
  Object.assign(coding, numbering);
  return used && isWorthPacking && isSmallerPacked(await subject.glance(), used, coding)
    ? histogramPackedCodingFor(shape, used)
    : coding;
}

export async function examine(subject: Subject): Promise<Verdict> {
  const { shape } = subject;
  if (sampleBytesOf(shape) === 0 || shape.mode === "indexed")
    return { coding: await codingOf(subject, previewFormatOf(shape) !== undefined, false), mayBeSparse: false };
  const { mayBeSmallerDirect, mayBeBilevel, mayBeSparse } = await subject.glance();
  const { used } = mayBeBilevel ? await subject.survey(codingFor(shape, false)) : {};
  if (used?.length === 2) return { coding: codingFor(shape, true, used), mayBeSparse };
  return { coding: mayBeSmallerDirect ? undefined : await codingOf(subject, false, mayBeSparse), mayBeSparse };
}
