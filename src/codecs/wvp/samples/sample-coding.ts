// How raw samples become planes of signed numbers, which are what is transformed and coded.

import type { Size } from "../../../core/image/geometry.js";
import { type PixelFormat, sampleBytesOf, traitsOf } from "../../../core/image/modes.js";
import { range } from "../../../core/lists.js";

export const GROUP_CHANNELS = 4;
export const MAX_PALETTE_LENGTH: number = 2 ** 16;
export const MAX_SHIFT = 24;
/** What coding a sample costs, in PGF coefficients. */
export const SAMPLE_COST = 2;

export interface SampleCoding extends Size {
  format: PixelFormat;
  /** The colours of mode `indexed`. */
  palette?: Uint8Array;
  /** The colour transform: the first three planes are green, red minus green, and blue minus green. */
  subtractsGreen: boolean;
  /** Low bits that all 32-bit samples have clear. */
  shift: number;
  /** Histogram packing: the numbers in use, rising. The planes hold indices into it. */
  valuePalette?: Int32Array;
}

export function planeCountOf(format: PixelFormat): number {
  return traitsOf(format).channels * (format.layers ?? 1);
}

export function countSamples({ width, height }: Size, format: PixelFormat): number {
  return width * height * planeCountOf(format);
}

/** The width of a number in a plane, and so of a SIMD lane. */
export function laneBytesOf({ format, valuePalette }: SampleCoding): number {
  return (valuePalette ? valuePalette.length <= 256 : sampleBytesOf(format) <= 1) ? 2 : 4;
}

/** The planes that are coded together: each group's first, and how many it has. */
export function groupsOf(planes: number): [first: number, count: number][] {
  return range(0, Math.ceil(planes / GROUP_CHANNELS)).map((group) => [
    GROUP_CHANNELS * group,
    Math.min(GROUP_CHANNELS, planes - GROUP_CHANNELS * group),
  ]);
}
