// The taps that training may choose for each subband. `isWide` offers more of them.

import { at } from "../../../../core/lists.js";
import {
  ABOVE,
  around,
  BESIDE,
  type Model,
  modelBytesFor,
  type Offsets,
  putFilter,
  type Tap,
  type TapPosition,
} from "../../entropy/bands/model.js";
import type { BandCandidates } from "../../entropy/bands/trainer.js";
import { FEATURE, FEATURES_PER_CHANNEL, SUBBANDS, type Subband, subbandsOf } from "./subband-planes.js";

// biome-ignore format: one shape to a line
const OFFSETS = {
  here: [[0, 0]],
  north: [[0, -1]],
  nearX: [[-1, 0], [0, 0]],
  nearY: [[0, -1], [0, 0]],
  farX: [[-2, 0], [1, 0], [-1, -1], [0, -1], [-1, 1], [0, 1]],
  farY: [[0, -2], [0, 1], [-1, -1], [1, -1], [-1, 0], [1, 0]],
  sidesAndNorth: [[-1, 0], [1, 0], [0, -1]],
} satisfies Record<string, Offsets>;
const { here, north, nearX, nearY, farX, farY, sidesAndNorth } = OFFSETS;

/** What the first channel's classes depend on. */
export const TEXTURE_TAPS: TapPosition[] = [
  ...around(FEATURE.slopeX, nearX),
  ...around(FEATURE.slopeY, nearY),
  [FEATURE.curvature, 0, 0],
];

function valueTapsOf(bands: readonly Subband[], number: number, isWide: boolean): TapPosition[] {
  const { channel, subband, planes } = at(bands, number);
  const own = channel * FEATURES_PER_CHANNEL;
  const taps = [...around(own + FEATURE.slopeX, nearX), ...around(own + FEATURE.slopeY, nearY)];
  if (subband === 0 || isWide) taps.push(...around(own + FEATURE.slopeX, farX));
  if (subband > 0 || isWide) taps.push(...around(own + FEATURE.slopeY, farY));
  taps.push([planes.value, 0, -2], ...around(own + FEATURE.brightness, isWide ? here : []));
  for (const [index, other] of bands.entries()) {
    const [{ value, error }, isOwnChannel, isSameSubband] = [
      other.planes,
      other.channel === channel,
      other.subband === subband,
    ];
    if (isOwnChannel) taps.push(...around(value, isWide || index === number ? ABOVE : north));
    if (index >= number) continue;
    if (isOwnChannel) taps.push(...around(value, BESIDE));
    if (isSameSubband) taps.push([error, 0, 0], [value, 0, 0]);
    if (isSameSubband && isWide) taps.push([error, 0, -1], ...around(value, sidesAndNorth));
  }
  return taps;
}

function scaleTapsOf(bands: readonly Subband[], number: number, isWide: boolean): TapPosition[] {
  const { channel, subband, planes } = at(bands, number);
  const own = channel * FEATURES_PER_CHANNEL;
  const taps: TapPosition[] = [
    [planes.absPrediction, 0, 0],
    [planes.activity, 0, -1],
    ...around(planes.absError, ABOVE),
  ];
  taps.push(...around(own + FEATURE.curvature, isWide ? [...BESIDE, [0, 1]] : here));
  if (isWide) taps.push([own + FEATURE.brightness, 0, 0]);
  // Patches have no absolute errors yet for later bands.
  for (const other of bands.slice(0, number)) {
    const [isOwnChannel, isSameSubband] = [other.channel === channel, other.subband === subband];
    if (!(isOwnChannel || isSameSubband || isWide)) continue;
    taps.push(...around(other.planes.absError, isOwnChannel || (isSameSubband && isWide) ? BESIDE : here));
    if (isOwnChannel) taps.push([other.planes.activity, 0, 0]);
  }
  return taps;
}

export function candidatesFor(channels: number, isWide: boolean): BandCandidates[] {
  return subbandsOf(channels).map(({ planes }, number, bands) => ({
    planes,
    valueTaps: valueTapsOf(bands, number, isWide),
    scaleTaps: scaleTapsOf(bands, number, isWide),
  }));
}

/** For a level that is too small to train on: half the slope of the LL band, and the absolute errors to the left and above. */
export function defaultModel(channels: number): Model {
  const filters = new Uint8Array(modelBytesFor(SUBBANDS * channels));
  for (const [number, { channel, subband, planes }] of subbandsOf(channels).entries()) {
    const own = channel * FEATURES_PER_CHANNEL;
    const slopes = subband === 0 ? around(own + FEATURE.slopeX, nearX) : around(own + FEATURE.slopeY, nearY);
    const activity: Tap = { position: [planes.activity, 0, -1], weights: [11] };
    putFilter(filters, 2 * number, {
      bias: 0,
      leftWeights: [0],
      taps: slopes.map((position) => ({ position, weights: [-32] })),
    });
    putFilter(filters, 2 * number + 1, { bias: 32, leftWeights: [20], taps: [activity] });
  }
  return { threshold: 0, filters };
}
