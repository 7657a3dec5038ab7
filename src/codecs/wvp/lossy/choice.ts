// What becomes of a picture that may lose something: a lossy page, a lossless one of rounded samples, or, where that is
// smaller, just a lossless one. A picture in memory and one that is read piece by piece get the same choice.

import { invalidOption, WavepoolError } from "../../../core/errors.js";
import { showsAlpha } from "../../../core/image/channel-roles.js";
import { formatOf, sampleBytesOf } from "../../../core/image/modes.js";
import type { PictureShape } from "../../../core/image/pixel-source.js";
import { hasFloatSamples } from "../../../core/image/sample-types.js";
import { noDataIn } from "../../../core/metadata/no-data.js";
import { wantedBytesOf } from "../../../core/options/wanted-size.js";
import type { Sampling } from "../analysis/sampling.js";
import type { MosaicTrial } from "../encode.js";
import type { ResolvedWvpOptions } from "../options.js";
import type { SampleRange } from "../pages/lossy/coding.js";
import { canBeLossy, rangeOfType } from "../pages/lossy/coding.js";
import type { LossyEncoder } from "../pages/lossy/encode.js";
import { unitOf } from "../pages/lossy/float-rows.js";
import { passWithin } from "../pages/lossy/rate-control.js";
import { FINEST_OCTAVE, lossyCodingFor, octaveOfQuality, withBaseStep } from "../pages/lossy/steps.js";
import { sampleStepOf } from "../samples/even-palette.js";
import type { Measured, Rounding } from "./sample-rows.js";

/** Below this step, in samples, a lossy page takes about what a lossless one does. */
const MIN_USEFUL_STEP = 1.9;
/** A mosaic can be far from typical, so its estimate rules a lossless page out only by this factor. */
const ESTIMATE_MARGIN = 3;
/** More multiples than this would not fit a value palette. */
const MAX_MULTIPLES = 60_000;

export interface LossySubject<File> {
  shape: PictureShape;
  sample(): Sampling | Promise<Sampling>;
  measure(noData: number): Promise<Measured>;
  /** For samples that leave no values out. Nothing for a small picture, which is as quickly coded itself. */
  tryMosaic(): Promise<MosaicTrial | undefined>;
  encodeLossy: LossyEncoder<File>;
  encodeLossless(trial?: MosaicTrial): Promise<File>;
  encodeRounded(rounding: Rounding & { noData: number }): Promise<File>;
  lengthOf(file: File): number;
}

/** Nothing if no sample could change. */
function roundingFor(shape: PictureShape, { ranges }: Measured, maxError: number): Rounding | undefined {
  const [format, isFloat] = [formatOf(shape), hasFloatSamples(shape)];
  const sampleStep = isFloat ? 0 : sampleStepOf({ format }, shape.usedBits);
  const span = Math.max(...ranges.map(([, most]) => most)) - Math.min(...ranges.map(([least]) => least));
  const widest = isFloat ? Math.min(2 * maxError, 2 ** 127) : sampleStep * (2 * Math.floor(maxError / sampleStep) + 1);
  // Without a palette, only low bits that are always 0 cost nothing.
  const step = span / widest > MAX_MULTIPLES ? 2 ** Math.floor(Math.log2(widest)) : widest;
  const [lowest, highest] = rangeOfType(format);
  const [least, most] =
    shape.depth && !isFloat
      ? [Math.max(lowest, -(2 ** shape.depth)), Math.min(highest, 2 ** shape.depth - 1)]
      : [lowest, highest];
  return step > sampleStep ? { step, maxError, limits: [least, isFloat ? most : most + 1 - sampleStep] } : undefined;
}

async function encodeWithinError<File>(
  subject: LossySubject<File>,
  maxError: number,
  noData: number,
  mayGainNothing: boolean,
): Promise<File> {
  const { shape, lengthOf } = subject;
  const measured = sampleBytesOf(shape) === 4 ? await subject.measure(noData) : { ranges: [], hasSpecialValues: false };
  const rounding = roundingFor(shape, measured, maxError);
  if (!rounding) return subject.encodeLossless();
  const rounded = await subject.encodeRounded({ ...rounding, noData });
  // Exact alpha may bring back the values that rounding has taken out of the palette.
  if (!(mayGainNothing || showsAlpha(shape))) return rounded;
  const exact = await subject.encodeLossless();
  return lengthOf(exact) <= lengthOf(rounded) ? exact : rounded;
}

async function rangesFor(subject: LossySubject<unknown>, noData: number): Promise<SampleRange[] | undefined> {
  const { shape } = subject;
  if (sampleBytesOf(shape) === 1 && (shape.usedBits ?? shape.depth) === undefined && Number.isNaN(noData))
    return undefined;
  const { ranges, hasSpecialValues } = await subject.measure(noData);
  const used = lossyCodingFor(shape, "psnr", ranges).ranges ?? [];
  if (!hasSpecialValues && !used.some(([least, most]) => least < noData && noData < most)) return ranges;
  const what = hasSpecialValues ? "samples that are NaN, infinite or nodata" : "a nodata value among its measured ones";
  throw new WavepoolError(
    "unsupported",
    `This picture has ${what}, and a lossy page would mix those up. Use maxError, which keeps them exactly.`,
  );
}

function tooSmallError(maxBytes: number, smallest: number, shape: PictureShape): WavepoolError {
  const bits = Math.ceil((8e4 * smallest) / (shape.width * shape.height)) / 1e4;
  const alpha = showsAlpha(shape) ? " and its exact alpha" : "";
  return invalidOption(
    `This picture does not fit in ${maxBytes} bytes. The smallest possible file has ${smallest} bytes, which is ${bits} bits a pixel, with any metadata that is kept${alpha}.`,
  );
}

/** A mosaic could count a blank sheet's only detail many times, and could miss that few values are in use. */
function isMosaicTypical(sampling: Sampling | undefined): boolean {
  return sampling !== undefined && !(sampling.hasLittleDetail || sampling.mayBeBilevel || sampling.mayBeSparse);
}

export async function encodeWithLoss<File>(subject: LossySubject<File>, options: ResolvedWvpOptions): Promise<File> {
  const [{ shape, lengthOf }, { quality = 99, maxError, tune = "visual" }] = [subject, options];
  const maxBytes = wantedBytesOf(options, shape);
  const picture = { format: formatOf(shape), channelRoles: shape.channelRoles };
  const hasValues = sampleBytesOf(shape) > 0 && shape.mode !== "indexed";
  const sampling = hasValues ? await subject.sample() : undefined;
  const looksDrawn = !sampling || sampling.mayBeSmallerDirect || sampling.mayBeBilevel || sampling.hasLittleDetail;
  const noData = shape.noData ?? noDataIn(shape) ?? Number.NaN;
  if (maxError !== undefined)
    return sampling
      ? encodeWithinError(subject, maxError, noData, looksDrawn || sampling.mayBeSparse)
      : subject.encodeLossless();
  const ranges = canBeLossy(picture) ? await rangesFor(subject, noData) : undefined;
  // A photo with a flat sky looks drawn too, and should not be coded twice.
  const trial = looksDrawn && canBeLossy(picture) && isMosaicTypical(sampling) ? await subject.tryMosaic() : undefined;
  const lowExactEstimate = trial?.kind === "pyramid" ? trial.estimatedBytes / ESTIMATE_MARGIN : 0;
  const mayFitExactly = !canBeLossy(picture) || (looksDrawn && lowExactEstimate <= (maxBytes ?? 0));
  let exact = mayFitExactly ? await subject.encodeLossless(trial) : undefined;
  if (exact && lengthOf(exact) <= (maxBytes ?? (canBeLossy(picture) ? 0 : Infinity))) return exact;
  if (exact && !canBeLossy(picture)) throw tooSmallError(maxBytes ?? 0, lengthOf(exact), shape);
  const coding = lossyCodingFor(shape, tune, ranges);
  const [pass, octave] =
    maxBytes === undefined
      ? [await subject.encodeLossy(withBaseStep(coding, octaveOfQuality(quality)), false), octaveOfQuality(quality)]
      : await passWithin(maxBytes, coding, subject.encodeLossy);
  const unit = hasFloatSamples(shape) ? Infinity : sampling?.mayBeSparse ? 1 : unitOf(coding.ranges?.[0] ?? [0, 255]);
  const isTooLarge = pass.bytes > (maxBytes ?? Infinity);
  const isFine = unit * 2 ** octave < MIN_USEFUL_STEP || octave === FINEST_OCTAVE;
  if (isFine || coding.topLevel === 0 || (looksDrawn && lowExactEstimate <= pass.bytes))
    exact ??= await subject.encodeLossless(trial);
  if (exact && lengthOf(exact) <= (maxBytes ?? pass.bytes)) return exact;
  if (isTooLarge) throw tooSmallError(maxBytes ?? 0, Math.min(pass.bytes, exact ? lengthOf(exact) : Infinity), shape);
  return pass.finish();
}
