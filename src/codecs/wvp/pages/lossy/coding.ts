// A lossy page: its fields, and what follows from them. Each level is the LL band of the 9/7 wavelet of the one below.

import type { Size } from "../../../../core/image/geometry.js";
import type { PixelFormat } from "../../../../core/image/modes.js";
import { sampleBytesOf, traitsOf } from "../../../../core/image/modes.js";
import type { SampleType } from "../../../../core/image/sample-types.js";
import { hasFloatSamples, hasSignedSamples, integerSampleType } from "../../../../core/image/sample-types.js";
import { range } from "../../../../core/lists.js";
import type { PictureFields } from "../../container/picture-fields.js";
import type { Tune } from "../../options.js";
import { planeCountOf } from "../../samples/sample-coding.js";
import type { TileGrid } from "../../tiles/grid.js";
import { gridOf } from "../../tiles/grid.js";
import type { PageCoding } from "../kind.js";

export const SUBBANDS = 3;
/** A tile is synthesised with this many samples around it, from as many coefficients around its own. */
export const MARGIN = 4;

/** Files name these by their places. */
export const COLOUR_TRANSFORMS = ["none", "orthogonal", "ycbcr"] as const;
export const CODES_PER_OCTAVE = 128;
/** The code of a step of 1. */
export const UNIT_STEP_CODE: number = 8 * CODES_PER_OCTAVE;
export const MAX_STEP_CODE: number = UNIT_STEP_CODE + 11 * CODES_PER_OCTAVE;
/** What one level of lifting in both directions multiplies a flat area by. */
export const LOW_BAND_GAIN = 1.513328328;

export type SampleRange = [least: number, most: number];

export interface LossyCoding extends PageCoding {
  kind: "lossy";
  tileBits: number;
  topLevel: number;
  /** These two only say what was asked for. */
  tune: Tune;
  quality: number;
  colourTransform: (typeof COLOUR_TRANSFORMS)[number];
  /** For each lossy plane. Without them, samples have the whole range of their type. */
  ranges?: SampleRange[];
  /** From level 0 on, for each lossy plane: those of HL, LH and HH, or at the top level that of LL. */
  stepCodes: number[];
}

/** The planes of alpha, which are exact, and the others. */
export function planesOf({ format, channelRoles }: Pick<PictureFields, "format" | "channelRoles">): {
  lossy: number[];
  exact: number[];
} {
  const { hasAlpha, channels } = traitsOf(format);
  const isAlpha = (plane: number): boolean =>
    channelRoles ? channelRoles[plane] === "alpha" : hasAlpha && plane === channels - 1;
  const all = range(0, planeCountOf(format));
  return { lossy: all.filter((plane) => !isAlpha(plane)), exact: all.filter(isAlpha) };
}

/** Packed pixels and palette indices have no values in between, and a float cannot hold 32 bits of alpha. */
export function canBeLossy(picture: Pick<PictureFields, "format" | "channelRoles">): boolean {
  const sampleBytes = sampleBytesOf(picture.format);
  return (
    sampleBytes > 0 && picture.format.mode !== "indexed" && (sampleBytes < 4 || planesOf(picture).exact.length === 0)
  );
}

export function sampleTypeOf(format: PixelFormat): SampleType {
  return format.sampleType ?? integerSampleType(sampleBytesOf(format), false);
}

export function rangeOfType(format: PixelFormat): SampleRange {
  if (hasFloatSamples(format)) return [-(2 ** 128 - 2 ** 104), 2 ** 128 - 2 ** 104];
  const values = 256 ** sampleBytesOf(format);
  return hasSignedSamples(format) ? [-values / 2, values / 2 - 1] : [0, values - 1];
}

/** Square roots and products are the same on every machine, which a power need not be. */
export function stepOfCode(code: number): number {
  let step = 2 ** (Math.floor(code / CODES_PER_OCTAVE) - UNIT_STEP_CODE / CODES_PER_OCTAVE);
  for (let bit = CODES_PER_OCTAVE / 2, root = Math.SQRT2; bit >= 1; bit /= 2, root = Math.sqrt(root))
    if (code & bit) step *= root;
  return Math.fround(step);
}

export function stepsAt(coding: LossyCoding, level: number): number[] {
  const count = SUBBANDS * planesOf(coding).lossy.length;
  return coding.stepCodes.slice(level * count, (level + 1) * count).map(stepOfCode);
}

/** Coarsest first. */
export function gridsOfLossy(coding: Size & Pick<LossyCoding, "tileBits" | "topLevel">): TileGrid[] {
  return range(0, coding.topLevel + 1)
    .reverse()
    .map((level) => gridOf(coding, level, coding.tileBits));
}

/** Subband 0 is high across, 1 is high downward, and 2 is both. */
export function paritiesOf(subband: number): [across: number, down: number] {
  return [Number(subband !== 1), Number(subband > 0)];
}

export function subbandSizeOf({ width, height }: Size, subband: number): Size {
  const [across, down] = paritiesOf(subband);
  return { width: (width + 1 - across) >> 1, height: (height + 1 - down) >> 1 };
}
