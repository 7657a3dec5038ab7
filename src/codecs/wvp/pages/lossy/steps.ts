// The writer's choice of a coding. The file holds each band's step, so none of this is part of the format.
//
// A base step is that of an orthonormal wavelet on samples that span 255. It is given in octaves.

import { COLOUR_ROLES, modelOfRoles } from "../../../../core/image/channel-roles.js";
import { deepestLevel } from "../../../../core/image/geometry.js";
import { formatOf, sampleBytesOf, traitsOf } from "../../../../core/image/modes.js";
import type { PictureShape } from "../../../../core/image/pixel-source.js";
import { hasSignedSamples } from "../../../../core/image/sample-types.js";
import { at, range } from "../../../../core/lists.js";
import type { Tune } from "../../options.js";
import { TUNES } from "../../options.js";
import { MAX_TILE_BITS, tileBitsFor } from "../pyramid/coding.js";
import type { LossyCoding, SampleRange } from "./coding.js";
import { CODES_PER_OCTAVE, MAX_STEP_CODE, planesOf, SUBBANDS, UNIT_STEP_CODE } from "./coding.js";

/** The top level has at most this many bits a side. */
const TOP_BITS = 5;
/** Qualities and their base steps. */
const QUALITY_STEPS = [
  [1, 240],
  [10, 110],
  [40, 40],
  [65, 20],
  [80, 12],
  [90, 7],
  [95, 4],
  [99, 2],
] as const;
/** With a smaller step, the largest coefficients would not fit 16 bits. */
const MIN_STEP_CODE = UNIT_STEP_CODE + Math.round(CODES_PER_OCTAVE * Math.log2(1 / 28));
export const FINEST_OCTAVE = -5;
/** Lifting leaves HH larger than an orthonormal wavelet does. */
const DIAGONAL_GAIN = 1.3216;
/** Fitted to SSIMULACRA 2: the steps of luma and chroma, how they shrink over the first levels, and those of HH. */
const VISUAL = { planes: [1, 2.2, 1.6], perLevel: [1.6, 1.4, 1.4], levels: 3, diagonal: 1.3 } as const;

export function octaveOfQuality(quality: number): number {
  const next = Math.max(
    1,
    QUALITY_STEPS.findIndex(([known]) => known >= quality),
  );
  const [[lower, coarser], [higher, finer]] = [at(QUALITY_STEPS, next - 1), at(QUALITY_STEPS, next)];
  return Math.log2(coarser) + (Math.log2(finer / coarser) * (quality - lower)) / (higher - lower);
}

/** From here on, all coefficients are 0. */
export function coarsestOctaveOf({ topLevel }: LossyCoding): number {
  return 14 + topLevel;
}

function modelOf(shape: PictureShape): string {
  return shape.channelRoles ? (modelOfRoles(shape.channelRoles) ?? "none") : traitsOf(shape).model;
}

/** How many planes, from the first, are the colours of one model. */
function colourCountOf(shape: PictureShape): number {
  return (COLOUR_ROLES as Record<string, readonly string[]>)[modelOf(shape)]?.length ?? 0;
}

/** Colours share a range, so that their transform works. Other channels may have units of their own. */
function sharedRanges(ranges: readonly SampleRange[], colours: number): SampleRange[] {
  const bounds = ranges.slice(0, colours).flat();
  return ranges.map((own, plane) => (plane < colours ? [Math.min(...bounds), Math.max(...bounds)] : own));
}

/** Without its steps. `measured` has the range of every plane. */
export function lossyCodingFor(shape: PictureShape, wanted: Tune, measured?: readonly SampleRange[]): LossyCoding {
  const { width, height, usedBits, depth, premultiplied, channelRoles } = shape;
  const picture = { width, height, format: formatOf(shape), usedBits, depth, premultiplied, channelRoles };
  const [colours, model] = [colourCountOf(shape), modelOf(shape)];
  const tune = colours > 0 && sampleBytesOf(shape) <= 2 && !hasSignedSamples(shape) ? wanted : "psnr";
  return {
    kind: "lossy",
    ...picture,
    tileBits: tileBitsFor(picture.format, MAX_TILE_BITS),
    topLevel: Math.max(0, deepestLevel(shape) - TOP_BITS),
    tune,
    quality: 1,
    colourTransform: model !== "rgb" && model !== "cmyk" ? "none" : tune === "psnr" ? "orthogonal" : "ycbcr",
    ranges:
      measured &&
      sharedRanges(
        planesOf(picture).lossy.map((plane) => at(measured, plane)),
        colours,
      ),
    stepCodes: [],
  };
}

/** For each of `stepCodes`: its step if the base step is 1. */
export function weightsOf(coding: LossyCoding): number[] {
  const { topLevel, tune, colourTransform } = coding;
  const hasChroma = colourTransform !== "none" || modelOf({ ...coding, ...coding.format }) === "lab";
  const weightOf = (level: number, plane: number, isDiagonal: boolean): number => {
    const gain = (isDiagonal ? DIAGONAL_GAIN : 1) / 2 ** level;
    // An error in a transformed plane reaches three channels.
    if (tune === "psnr") return gain * (colourTransform !== "none" && plane > 2 ? Math.sqrt(3) : 1);
    const kind = hasChroma && plane < 3 ? plane : 0;
    const shrinking = at(VISUAL.perLevel, kind) ** Math.min(level, VISUAL.levels);
    return (gain * at(VISUAL.planes, kind) * (isDiagonal ? VISUAL.diagonal : 1)) / shrinking;
  };
  return range(0, topLevel + 1).flatMap((level) =>
    planesOf(coding).lossy.flatMap((_, plane) =>
      range(0, level < topLevel ? SUBBANDS : 1).map((subband) => weightOf(level, plane, subband === 2)),
    ),
  );
}

export function withBaseStep(coding: LossyCoding, octave: number): LossyCoding {
  const base = UNIT_STEP_CODE + Math.round(CODES_PER_OCTAVE * octave);
  const codes = weightsOf(coding).map((weight) => base + Math.round(CODES_PER_OCTAVE * Math.log2(weight)));
  return {
    ...coding,
    quality: range(1, 100).find((quality) => octaveOfQuality(quality) <= octave + 1e-9) ?? 99,
    stepCodes: codes.map((code) => Math.min(MAX_STEP_CODE, Math.max(MIN_STEP_CODE, code))),
  };
}

/** The squared error, in steps, that one bit is worth. */
const ERROR_PER_BIT: Record<Tune, number> = { visual: 0.078, psnr: 0.105 };

/** For `quantiseBand`, by the bits that one more step costs in a two-sided geometric distribution of each scale. */
export const ROUNDING_COSTS: Record<Tune, Uint8Array> = Object.fromEntries(
  TUNES.map((tune) => [
    tune,
    Uint8Array.from(range(0, 16), (pair) => {
      const scale = pair < 6 ? 2 ** (pair + 0.5) / 512 : 2 ** ((pair - 5.5) / 2) / 8;
      return Math.round(128 * ERROR_PER_BIT[tune] * Math.log2((1 + Math.sqrt(1 + scale ** 2)) / scale));
    }),
  ]),
) as Record<Tune, Uint8Array>;
