// Chooses how a picture is coded. A picture in memory and one that is read piece by piece get the same choice.

import { sampleBytesOf } from "../../../core/image/modes.js";
import type { PictureShape } from "../../../core/image/pixel-source.js";
import type { Coding } from "../page.js";
import { previewFormatOf } from "../page.js";
import { codingFor } from "./coding.js";
import type { Glance } from "./glance.js";
import type { SurveyResult } from "./survey.js";

/** A picture, as far as the choice needs it. */
export interface Subject {
  readonly shape: PictureShape;
  glance(): Glance | Promise<Glance>;
  survey(coding: Coding, needsMap: boolean): Promise<SurveyResult>;
}

/** Without a coding, only a trial of both ways can tell. */
export interface Verdict {
  coding?: Coding;
  mayBeSparse: boolean;
}

export async function codingOf(subject: Subject, isDirect: boolean, mayBeSparse: boolean): Promise<Coding> {
  const { shape } = subject;
  const coding = codingFor(shape, isDirect);
  const needsMap = shape.usedBits !== undefined || shape.depth !== undefined;
  const needsSurvey =
    sampleBytesOf(shape) === 4 || (!isDirect && sampleBytesOf(shape) > 0 && (mayBeSparse || needsMap));
  return needsSurvey
    ? Object.assign(coding, await subject.survey({ ...coding, shiftsColours: false }, needsMap))
    : coding;
}

export async function examine(subject: Subject): Promise<Verdict> {
  const { shape } = subject;
  if (sampleBytesOf(shape) === 0 || shape.mode === "indexed")
    return { coding: await codingOf(subject, previewFormatOf(shape) !== undefined, false), mayBeSparse: false };
  const { mayBeSmallerDirect, mayBeBilevel, mayBeSparse } = await subject.glance();
  const { map } = mayBeBilevel ? await subject.survey(codingFor(shape, false), true) : {};
  if (map?.length === 2) return { coding: codingFor(shape, true, map), mayBeSparse };
  return { coding: mayBeSmallerDirect ? undefined : await codingOf(subject, false, mayBeSparse), mayBeSparse };
}
