// Chooses the kind of page and its coding. A picture in memory and one that is read piece by piece get the same choice.

import { sampleBytesOf } from "../../../core/image/modes.js";
import type { PictureShape } from "../../../core/image/pixel-source.js";
import { at, lastAtOrBefore } from "../../../core/lists.js";
import { directCodingFor } from "../pages/direct/index.js";
import { previewFormatOf } from "../pages/direct/previews.js";
import { histogramCodingFor } from "../pages/histogram/index.js";
import type { AnyCoding } from "../pages/kinds.js";
import { type HaarCoding, pyramidCodingFor } from "../pages/pyramid/coding.js";
import { meanStepOf, sampleStepOf } from "../samples/even-palette.js";
import type { SampleCoding } from "../samples/sample-coding.js";
import { bitsOf, type MappingChoice } from "./sample-mapping.js";
import type { Sampling } from "./sampling.js";

/** A picture, as far as the choice needs it. */
export interface Subject {
  readonly shape: PictureShape;
  sample(): Sampling | Promise<Sampling>;
  /** By its histogram. */
  analyse(coding: HaarCoding, sampleStep?: number): Promise<MappingChoice>;
}

/** A histogram-packed page stores its previews twice, and has fewer of them in a prefix. So it must win by a margin. */
const PACKING_MARGIN = 0.9;
/** About what a sample costs beyond the length of its difference. */
const BITS_BEYOND_DIFFERENCE = 2;

/** Judged by the differences between neighbours, as indices into the numbers in use and in steps of the pyramid. */
function isSmallerPacked({ neighbours }: Sampling, used: Int32Array, { valuePalette, shift }: SampleCoding): boolean {
  const step = valuePalette ? meanStepOf(valuePalette) : 2 ** shift;
  const indexOf = (number: number): number => lastAtOrBefore(used.length, (index) => at(used, index), number);
  let [packedBits, pyramidBits] = [0, 0];
  for (const [first, second] of neighbours()) {
    // Flat areas cost next to nothing either way, and would hide what the edges cost.
    if (first === second) continue;
    packedBits += BITS_BEYOND_DIFFERENCE + bitsOf(1 + Math.abs(indexOf(first) - indexOf(second)));
    pyramidBits += BITS_BEYOND_DIFFERENCE + bitsOf(1 + Math.abs(first - second) / step);
  }
  return packedBits < PACKING_MARGIN * pyramidBits;
}

/** A pyramid page may turn out to be smaller as a histogram-packed one. */
export async function codingOf(subject: Subject, kind: "pyramid" | "direct", mayBeSparse: boolean): Promise<AnyCoding> {
  const { shape } = subject;
  const coding = kind === "direct" ? directCodingFor(shape) : pyramidCodingFor(shape);
  const needsPalette = shape.usedBits !== undefined || shape.depth !== undefined;
  const mayHavePalette = kind === "pyramid" && sampleBytesOf(shape) > 0 && (mayBeSparse || needsPalette);
  if (sampleBytesOf(shape) < 4 && !mayHavePalette) return coding;
  const sampleStep = needsPalette ? sampleStepOf(coding, shape.usedBits) : undefined;
  const { mapping, used, isWorthPacking } = await subject.analyse({ ...coding, subtractsGreen: false }, sampleStep);
  Object.assign(coding, mapping);
  return used && isWorthPacking && isSmallerPacked(await subject.sample(), used, coding)
    ? histogramCodingFor(shape, used)
    : coding;
}

/** Without a coding, only a trial of a pyramid page against a direct one can tell. */
export async function examine(subject: Subject): Promise<{ coding?: AnyCoding; mayBeSparse: boolean }> {
  const { shape } = subject;
  if (sampleBytesOf(shape) === 0 || shape.mode === "indexed")
    return {
      coding: await codingOf(subject, previewFormatOf(shape) ? "direct" : "pyramid", false),
      mayBeSparse: false,
    };
  const { mayBeSmallerDirect, mayBeBilevel, mayBeSparse } = await subject.sample();
  const { used } = mayBeBilevel ? await subject.analyse(pyramidCodingFor(shape)) : {};
  if (used?.length === 2) return { coding: directCodingFor(shape, used), mayBeSparse };
  return { coding: mayBeSmallerDirect ? undefined : await codingOf(subject, "pyramid", mayBeSparse), mayBeSparse };
}
