// What the band coder sees of a tile: for each channel its three subbands, and side information from its LL band.
// Bands are coded in the order: subband 0 of every channel, then subband 1, then subband 2.

import { range } from "../../../../core/lists.js";
import type { BandPlanes } from "../../entropy/bands/band-coder.js";
import { type Model, modelBytesFor, type TapPosition } from "../../entropy/bands/model.js";

/** A channel's planes in the line buffer. `value` to `activity` stand for three planes each, one to a subband. */
export const FEATURE = {
  /** Of the LL band: its differences to the right and downward, and the magnitude of its second differences. */
  slopeX: 0,
  slopeY: 1,
  curvature: 2,
  value: 3,
  absError: 6,
  error: 9,
  activity: 12,
  absPrediction: 15,
  /** The LL band, capped as an unsigned number, so that negative chroma gives the cap. */
  brightness: 16,
} as const;
export const FEATURES_PER_CHANNEL = 17;
export const SUBBANDS = 3;

export interface Subband {
  channel: number;
  subband: number;
  planes: BandPlanes;
}

/** In the order of coding. */
export function subbandsOf(channels: number): Subband[] {
  return range(0, SUBBANDS * channels).map((number) => {
    const [channel, subband] = [number % channels, Math.floor(number / channels)];
    const first = channel * FEATURES_PER_CHANNEL;
    const [value, absError, error, activity] = [FEATURE.value, FEATURE.absError, FEATURE.error, FEATURE.activity].map(
      (plane) => first + plane + subband,
    ) as [number, number, number, number];
    return {
      channel,
      subband,
      planes: { value, absError, error, activity, absPrediction: first + FEATURE.absPrediction },
    };
  });
}

export function channelsOf({ filters }: Model): number {
  return filters.length / modelBytesFor(SUBBANDS);
}

/** Whether a tap is decoded before a filter needs it, and lies inside what the kernels keep. */
export function isCausal([plane, dx, dy]: TapPosition, filter: number, channels: number): boolean {
  const [channel, kind, band] = [Math.floor(plane / FEATURES_PER_CHANNEL), plane % FEATURES_PER_CHANNEL, filter >> 1];
  if (channel >= channels) return false;
  if (kind === FEATURE.brightness) return dx === 0 && dy === 0;
  if (kind === FEATURE.absPrediction) return filter % 2 === 1 && channel === band % channels && dx === 0 && dy === 0;
  if (kind < FEATURE.value) return dx > -2 || kind === FEATURE.slopeX;
  const isError = kind >= FEATURE.error && kind < FEATURE.activity;
  return (isError ? dx === 0 : dx > -2) && (dy < 0 || (dy === 0 && (kind % SUBBANDS) * channels + channel < band));
}
