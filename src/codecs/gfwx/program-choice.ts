// Picks a lossless picture's channel program by trying each on a few short stripes. Only integers decide.

import { sampleBytesOf, traitsOf } from "../../core/image/modes.js";
import type { PixelSource } from "../../core/image/pixel-source.js";
import { at } from "../../core/lists.js";
import { namedProgram, type ProgramName, type ProgramStep } from "./program.js";

const CANDIDATES: readonly ProgramName[] = ["green", "a710", "uyv"];
const STRIPE_WIDTH = 32;
const STRIPE_ROWS = 3;
const STRIPE_VALUES = STRIPE_WIDTH * STRIPE_ROWS;
const MAX_STRIPES = 48;
const PIXELS_FOR_A_STRIPE = 4096;
/** The golden ratio's fraction of 2^16 spreads the stripes evenly from left to right. */
const COLUMN_STRIDE = 40503;

/** Red, green and blue, one after the other. */
function readStripes(source: PixelSource, stripes: number): Int32Array {
  const { width, height, rasters, isBgr } = source;
  const sampleBytes = sampleBytesOf(source);
  const isPlanar = source.arrangement === "planar";
  const pixelBytes = sampleBytes * (isPlanar ? 1 : traitsOf(source).channels);
  const planes = new Int32Array(3 * stripes * STRIPE_VALUES);
  for (let colour = 0, next = 0; colour < 3; colour++) {
    const channel = isBgr ? 2 - colour : colour;
    const { data, offset, pitch } = at(rasters, isPlanar ? channel : 0);
    for (let stripe = 0; stripe < stripes; stripe++) {
      const top = Math.floor(((height - STRIPE_ROWS) * (2 * stripe + 1)) / (2 * stripes));
      const left = Math.floor(((width - STRIPE_WIDTH) * (((stripe + 1) * COLUMN_STRIDE) & 0xffff)) / 0x10000);
      for (let y = top; y < top + STRIPE_ROWS; y++) {
        let byte = offset + y * pitch + left * pixelBytes + (isPlanar ? 0 : channel * sampleBytes);
        for (let x = 0; x < STRIPE_WIDTH; x++, byte += pixelBytes)
          planes[next++] = (data[byte] as number) | (sampleBytes === 2 ? (data[byte + 1] as number) << 8 : 0);
      }
    }
  }
  return planes;
}

/** The named programs have at most two terms in a step, and divide by powers of two. */
function runStep(planes: Int32Array, { target, terms, denominator }: ProgramStep): void {
  const count = planes.length / 3;
  const [[first, firstFactor] = [0, 0], [second, secondFactor] = [0, 0]] = terms;
  const shift = 31 - Math.clz32(denominator);
  for (let index = 0; index < count; index++) {
    const sum =
      firstFactor * (planes[first * count + index] as number) +
      secondFactor * (planes[second * count + index] as number);
    planes[target * count + index] = (planes[target * count + index] as number) + (sum >> shift);
  }
}

/** In 256ths, by straight lines between the powers of two. */
function logarithm(value: number): number {
  const whole = 31 - Math.clz32(value);
  return 256 * (whole - 1) + Math.floor((256 * value) / 2 ** whole);
}

/** A value costs about the logarithm of the mean detail around it. */
function costOf(planes: Int32Array): number {
  let cost = 0;
  for (let start = STRIPE_WIDTH; start < planes.length; start += STRIPE_VALUES) {
    let details = STRIPE_WIDTH;
    for (let index = start + 1; index < start + STRIPE_WIDTH - 1; index++) {
      const doubled = 2 * (planes[index] as number);
      details += Math.abs(doubled - (planes[index - 1] as number) - (planes[index + 1] as number));
      details += Math.abs(
        doubled - (planes[index - STRIPE_WIDTH] as number) - (planes[index + STRIPE_WIDTH] as number),
      );
    }
    cost += logarithm(details);
  }
  return cost;
}

/** A picture that is too small for a sample gets the first candidate. */
export function chooseProgram(source: PixelSource): ProgramName {
  const { width, height } = source;
  const isTooThin = width < STRIPE_WIDTH || height < STRIPE_ROWS;
  const colours = readStripes(
    source,
    isTooThin ? 0 : Math.min(MAX_STRIPES, Math.floor((width * height) / PIXELS_FOR_A_STRIPE)),
  );
  const costs = CANDIDATES.map((name) => {
    const planes = colours.slice();
    for (const step of namedProgram(name, [0, 1, 2])) runStep(planes, step);
    return costOf(planes);
  });
  return at(CANDIDATES, costs.indexOf(Math.min(...costs)));
}
