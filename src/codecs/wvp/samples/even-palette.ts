// A pyramid averages indices into its value palette. That gives the mean of the samples only if the palette's steps are even and small.

import { traitsOf } from "../../../core/image/modes.js";
import { at } from "../../../core/lists.js";
import type { SampleCoding } from "./sample-coding.js";

/** With fewer, rounding a mean to an index would show. */
const MIN_STEPS = 64;
/** How far apart, in steps, the numbers above and below the straight line may lie. */
const MAX_DEVIATION = 2;

/** The step that a picture's samples are said to keep to. */
export function sampleStepOf({ format }: Pick<SampleCoding, "format">, usedBits: number | undefined): number {
  const { bitsPerPixel, channels } = traitsOf(format);
  return 2 ** (usedBits === undefined ? 0 : bitsPerPixel / channels - usedBits);
}

export function meanStepOf(palette: Int32Array): number {
  return (at(palette, palette.length - 1) - at(palette, 0)) / Math.max(1, palette.length - 1);
}

export function isEvenPalette(palette: Int32Array, sampleStep: number): boolean {
  const step = meanStepOf(palette);
  let [below, above] = [0, 0];
  for (let index = 0; index < palette.length; index++) {
    const deviation = (palette[index] as number) - (palette[0] as number) - index * step;
    [below, above] = [Math.min(below, deviation), Math.max(above, deviation)];
  }
  return above - below <= MAX_DEVIATION * step && (palette.length > MIN_STEPS || step <= sampleStep);
}
