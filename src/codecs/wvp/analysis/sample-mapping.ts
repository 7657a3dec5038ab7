// From a histogram to the mapping of samples that is smallest and still gives true previews.

import { sampleBytesOf } from "../../../core/image/modes.js";
import { hasFloatSamples } from "../../../core/image/sample-types.js";
import { at, sum } from "../../../core/lists.js";
import type { HaarCoding } from "../pages/pyramid/coding.js";
import type { Pyramid } from "../pages/pyramid/pyramid.js";
import { isEvenPalette } from "../samples/even-palette.js";
import { MAX_PALETTE_LENGTH, MAX_SHIFT } from "../samples/sample-coding.js";

export interface Histogram {
  min: number;
  max: number;
  /** Those that are set in any number. */
  bits: number;
  /** How often each number is used, unless there are too many. */
  counts?: Map<number, number>;
}

export interface MappingChoice {
  mapping: Pick<Pyramid, "decimates" | "shift" | "valuePalette">;
  /** The numbers in use, unless there are too many. */
  used?: Int32Array;
  /** Whether they would make a better palette than the mapping has, if previews did not matter. */
  isWorthPacking?: boolean;
}

/** Differences of numbers that span more could leave their lane, and spoil the means. */
const MAX_AVERAGED_SPAN = 2 ** 30;
/** With fewer, rounding a mean to a step would show. */
const MIN_SHIFTED_STEPS = 128;
/** A palette must save this share of a bit on each sample, since it makes the previews coarser. */
const MIN_PALETTE_GAIN = 1 / 16;

/** About the base-2 logarithm, by straight lines between the powers of two. */
export function bitsOf(value: number): number {
  const whole = 31 - Math.clz32(Math.min(value, 2 ** 31));
  return whole - 1 + Math.min(2, value / 2 ** whole);
}

/** A sample saves the bits of the usual gap around its number. A number that is rare may only seem to have one. */
function isWorthAPalette(palette: Int32Array, counts: Map<number, number>, shift: number): boolean {
  let [saved, samples] = [0, 0];
  const gapAfter = (index: number): number =>
    (palette[index + 1] ?? Number.POSITIVE_INFINITY) - (palette[index] ?? Number.NEGATIVE_INFINITY);
  for (const [index, number] of palette.entries()) {
    const count = counts.get(number) ?? 0;
    const [narrower, wider] = [
      Math.min(gapAfter(index - 1), gapAfter(index)),
      Math.max(gapAfter(index - 1), gapAfter(index)),
    ];
    if (!Number.isFinite(narrower)) return false;
    const bits = bitsOf((narrower + Math.min(wider, 2 * narrower)) / 2) - shift;
    const ownBits = 2 * bitsOf(1 + (Math.abs(gapAfter(index) - gapAfter(index - 1)) % 2 ** 32) || 1) + 1;
    saved += Math.max(0, count - 1) * bits - ownBits;
    samples += count;
  }
  return saved > MIN_PALETTE_GAIN * samples;
}

function gapsOf(palette: Int32Array): number[] {
  return Array.from(palette.subarray(1), (number, index) => number - at(palette, index));
}

function greatestCommonDivisor(first: number, second: number): number {
  return second === 0 ? first : greatestCommonDivisor(second, first % second);
}

/** With numbers put into its gaps about `step` apart, on multiples of `unit`. Nothing if that makes too many. */
function filledPalette(used: Int32Array, step: number, unit: number): Int32Array | undefined {
  const gaps = gapsOf(used);
  const stepsIn = (gap: number): number => (gap < step + unit ? 1 : Math.round(gap / step));
  if (sum(gaps.map(stepsIn)) >= MAX_PALETTE_LENGTH) return undefined;
  const numbers = [at(used, 0)];
  for (const [index, gap] of gaps.entries())
    for (let part = 1, parts = stepsIn(gap); part <= parts; part++)
      numbers.push(at(used, index) + (part === parts ? gap : unit * Math.round((gap * part) / parts / unit)));
  return Int32Array.from(numbers);
}

/** Samples that were scaled up lie on a grid, though not every point of it is used. */
function* evenPalettesOf(used: Int32Array, sampleStep: number): Generator<Int32Array> {
  if (isEvenPalette(used, sampleStep)) yield used;
  const gaps = gapsOf(used).sort((a, b) => a - b);
  const [median = 1, unit = 1] = [gaps[gaps.length >> 1], gaps.reduce(greatestCommonDivisor, 0) || 1];
  const usual = gaps.filter((gap) => Math.abs(gap - median) <= unit);
  for (const step of [sum(usual) / usual.length || 1, unit]) {
    const palette = filledPalette(used, step, unit);
    if (palette && isEvenPalette(palette, sampleStep)) yield palette;
  }
}

/** Removes the low bits that are always 0, but leaves enough steps in the span that is averaged. */
function shiftFor(usedBits: number, averagedSpan: number): number {
  const bits = usedBits | (1 << MAX_SHIFT);
  let shift = 31 - Math.clz32(bits & -bits);
  while (shift > 0 && averagedSpan > 0 && averagedSpan / 2 ** shift < MIN_SHIFTED_STEPS) shift--;
  return shift;
}

/** With `sampleStep`, previews must keep to that step and to the picture's range. */
export function chooseMapping(
  { min, max, bits, counts }: Histogram,
  { format, directTileBits }: HaarCoding,
  sampleStep: number | undefined,
): MappingChoice {
  const isFloat = hasFloatSamples(format);
  const shift = sampleBytesOf(format) === 4 ? shiftFor(bits, isFloat ? 0 : max - min) : 0;
  const plain = { decimates: isFloat || (max - min) / 2 ** shift >= MAX_AVERAGED_SPAN, shift };
  if (!counts || directTileBits > 0) return { mapping: plain };
  const used = Int32Array.from(counts.keys()).sort();
  const isWanted = (palette: Int32Array): boolean =>
    sampleStep !== undefined || isWorthAPalette(palette, counts, shift);
  if (!isWanted(used)) return { mapping: plain, used };
  const [even] = isFloat ? [] : evenPalettesOf(used, sampleStep ?? 1);
  const palette =
    even ?? (plain.decimates ? used : sampleStep ? filledPalette(used, sampleStep, sampleStep) : undefined);
  return {
    mapping:
      palette && isWanted(palette) ? { decimates: plain.decimates && !even, shift: 0, valuePalette: palette } : plain,
    used,
    isWorthPacking: palette !== used && max - min < MAX_AVERAGED_SPAN && isWorthAPalette(used, counts, shift),
  };
}
