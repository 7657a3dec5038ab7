// Finds the step that gives a wanted size. A survey of the coefficients tells how the size changes with the step, and
// each pass corrects that estimate. So the second pass nearly always fits.

import { sizeAtLevel } from "../../../../core/image/geometry.js";
import { lastAtOrBefore, sum } from "../../../../core/lists.js";
import type { LossyCoding } from "./coding.js";
import { CODES_PER_OCTAVE, planesOf } from "./coding.js";
import type { LossyEncoder, LossyPass } from "./encode.js";
import { coarsestOctaveOf, FINEST_OCTAVE, withBaseStep } from "./steps.js";

const [MIN_USED_SHARE, AIMED_SHARE] = [0.97, 0.987];
const SURVEYED_OCTAVE = 3;
/** Fitted to photos: a coefficient costs next to nothing below the knee, some bits for not being 0, and then one for each octave. */
const BITS = { scale: 0.82, knee: 0.6, sharpness: 6, ofSignificance: 4 };
/** After this many passes the estimate is given up, and the range is halved instead. */
const MAX_GUIDED_PASSES = 4;
const GRAIN = 1 / CODES_PER_OCTAVE;

function estimatedBandBytes(magnitudes: readonly number[], octave: number): number {
  const { scale, knee, sharpness, ofSignificance } = BITS;
  const bitsIn = (bin: number): number => {
    const odds = (2 ** ((bin - 95.5) / 8 + SURVEYED_OCTAVE - octave) / knee) ** sharpness;
    return (ofSignificance * odds) / (1 + odds) + Math.log2(1 + odds) / sharpness;
  };
  return (scale / 8) * sum(magnitudes.map((count, bin) => (count > 0 ? count * bitsIn(bin) : 0)));
}

/** Gives the best pass that fits, or the smallest there is if none does. */
export async function passWithin<File>(
  maxBytes: number,
  coding: LossyCoding,
  encode: LossyEncoder<File>,
): Promise<[LossyPass<File>, octave: number]> {
  const survey = await encode(withBaseStep(coding, SURVEYED_OCTAVE), true);
  const top = sizeAtLevel(coding, coding.topLevel);
  const topBytesPerOctave = (top.width * top.height * planesOf(coding).lossy.length) / 8;
  // Both lie just outside the steps that are still to be tried.
  let [tooFine, fitting] = [FINEST_OCTAVE - GRAIN, coarsestOctaveOf(coding) + GRAIN];
  let [last, lastOctave, correction] = [survey, SURVEYED_OCTAVE, 1];
  let best: LossyPass<File> | undefined;
  const estimate = (octave: number): number =>
    last.bytes -
    last.bandBytes +
    Math.max(-last.topBytes, topBytesPerOctave * (lastOctave - octave)) +
    correction * estimatedBandBytes(survey.magnitudes, octave);
  for (let passes = 0; fitting - tooFine > 1.5 * GRAIN; passes++) {
    const untried = Math.round((fitting - tooFine) / GRAIN) - 1;
    const tooLarge = lastAtOrBefore(untried, (index) => -estimate(tooFine + index * GRAIN), -AIMED_SHARE * maxBytes);
    lastOctave = tooFine + GRAIN * (1 + (passes < MAX_GUIDED_PASSES ? Math.max(0, tooLarge) : untried >> 1));
    last = await encode(withBaseStep(coding, lastOctave), false);
    if (last.bandBytes > 0) correction = last.bandBytes / estimatedBandBytes(survey.magnitudes, lastOctave);
    if (last.bytes > maxBytes) tooFine = lastOctave;
    else [best, fitting] = [last, lastOctave];
    if (best && best.bytes >= MIN_USED_SHARE * maxBytes) break;
  }
  return best ? [best, fitting] : [last, lastOctave];
}
