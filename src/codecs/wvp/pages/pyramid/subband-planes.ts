// What the band coder sees of a tile: for each channel its three subbands, and side information from its LL band.
// Bands are coded in the order: subband 0 of every channel, then subband 1, then subband 2.

import { range } from "../../../../core/lists.js";
import type { BandPlanes } from "../../entropy/bands/band-coder.js";
import { type Model, modelBytesFor, type TapPosition } from "../../entropy/bands/model.js";

/** A channel's planes in the line buffer. `value` to `activity` stand for three planes each, one to a subband. */
export const PLANE = {
  /** Of the LL band: its differences to the right and downward, and the magnitude of its second differences. */
  slopeX: 0,
  slopeY: 1,
  curvature: 2,
  value: 3,
  magnitude: 6,
  error: 9,
  activity: 12,
  predictedMagnitude: 15,
  /** The LL band itself. */
  brightness: 16,
} as const;
export const PLANES_PER_CHANNEL = 17;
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
    const first = channel * PLANES_PER_CHANNEL;
    const [value, magnitude, error, activity] = [PLANE.value, PLANE.magnitude, PLANE.error, PLANE.activity].map(
      (plane) => first + plane + subband,
    ) as [number, number, number, number];
    return {
      channel,
      subband,
      planes: { value, magnitude, error, activity, predictedMagnitude: first + PLANE.predictedMagnitude },
    };
  });
}

export function channelsOf({ filters }: Model): number {
  return filters.length / modelBytesFor(SUBBANDS);
}

/** Whether a tap is decoded before a filter needs it, and lies inside what the kernels keep. */
export function isCausal([plane, dx, dy]: TapPosition, filter: number, channels: number): boolean {
  const [channel, kind, band] = [Math.floor(plane / PLANES_PER_CHANNEL), plane % PLANES_PER_CHANNEL, filter >> 1];
  if (channel >= channels) return false;
  if (kind === PLANE.brightness) return dx === 0 && dy === 0;
  if (kind === PLANE.predictedMagnitude) return filter % 2 === 1 && channel === band % channels && dx === 0 && dy === 0;
  if (kind < PLANE.value) return dx > -2 || kind === PLANE.slopeX;
  const isError = kind >= PLANE.error && kind < PLANE.activity;
  return (isError ? dx === 0 : dx > -2) && (dy < 0 || (dy === 0 && (kind % SUBBANDS) * channels + channel < band));
}
