// Swizzle patterns that move samples between interleaved pixels and one vector per channel.

import type { Address, Workspace } from "./workspace.js";

const NOTHING = 128;
/** A pair of patterns picks 16 bytes out of two vectors. */
export const PATTERN_PAIR_BYTES = 32;

export interface PixelShape {
  sampleBytes: number;
  samplesPerPixel: number;
  laneBytes: number;
}

/** The bytes of as many pixels as a vector has lanes. */
export function pixelStepOf({ sampleBytes, samplesPerPixel, laneBytes }: PixelShape): number {
  return (16 / laneBytes) * samplesPerPixel * sampleBytes;
}

function writePatterns(
  workspace: Workspace,
  pairs: number,
  sourceOf: (pair: number, byte: number) => number | undefined,
): Address {
  const patterns = workspace.allocate(pairs * PATTERN_PAIR_BYTES);
  const { bytes } = workspace;
  bytes.fill(NOTHING, patterns, patterns + pairs * PATTERN_PAIR_BYTES);
  for (let pair = 0; pair < pairs; pair++) {
    for (let byte = 0; byte < 16; byte++) {
      const source = sourceOf(pair, byte);
      if (source !== undefined) bytes[patterns + pair * PATTERN_PAIR_BYTES + (source & 16) + byte] = source & 15;
    }
  }
  return patterns;
}

/** One pair of patterns for each entry of `order`, which names the sample that a channel takes. */
export function importPatterns(workspace: Workspace, shape: PixelShape, order: readonly number[]): Address {
  const { sampleBytes, samplesPerPixel, laneBytes } = shape;
  return writePatterns(workspace, order.length, (channel, byte) => {
    const sample = Math.floor(byte / laneBytes) * samplesPerPixel + (order[channel] ?? 0);
    return byte % laneBytes < sampleBytes ? sample * sampleBytes + (byte % laneBytes) : undefined;
  });
}

/** Two pairs of patterns that make 32 bytes of pixels from four packed channels of 8 bytes each. */
export function exportPatterns(
  workspace: Workspace,
  shape: PixelShape,
  order: readonly number[],
  packedBytes: number = shape.sampleBytes,
): Address {
  const { sampleBytes, samplesPerPixel } = shape;
  return writePatterns(workspace, 2, (half, byte) => {
    const position = 16 * half + byte;
    if (position >= pixelStepOf(shape)) return undefined;
    const sample = Math.floor(position / sampleBytes);
    const channel = order.lastIndexOf(sample % samplesPerPixel);
    return 8 * channel + Math.floor(sample / samplesPerPixel) * packedBytes + (position % sampleBytes);
  });
}
