// Pixels to planes and back. One pass of a loop handles as many pixels as a vector has lanes, which is
// at most 32 bytes. Swizzle patterns from the caller say where each channel lies, so one loop serves every order.

import { Lane } from "../../../core/kernels/assembly/lane";
import {
  add,
  IS_NARROW,
  laneBytes,
  pickBytes,
  shiftLeft,
  shiftRight,
  splat,
  sub,
} from "../../../core/kernels/assembly/vector";

const PATTERN_PAIR_BYTES: usize = 32;
const RGB_PIXEL_STEP: usize = 24;

// @inline
function unaligned(samples: v128, shift: i32): v128 {
  return IS_NARROW ? samples : shiftRight(samples, shift);
}

/** Fills one plane row with `(sample >> shift) - offset`. `pixelStep` is the size of one vector's pixels. */
export function importOffset(
  pixels: usize,
  pixelStep: usize,
  width: i32,
  patterns: usize,
  plane: usize,
  shift: i32,
  offset: i32,
): void {
  const centre = splat(offset);
  const end = plane + laneBytes(width);
  do {
    v128.store(plane, sub(unaligned(pickBytes(v128.load(pixels), v128.load(pixels, 16), patterns), shift), centre));
    pixels += pixelStep;
    plane += 16;
  } while (plane < end);
}

/** Fills the Y, U and V rows, which lie `planeStep` apart, from the red, green and blue that `patterns` pick. */
export function importColour(
  pixels: usize,
  pixelStep: usize,
  width: i32,
  patterns: usize,
  planes: usize,
  planeStep: usize,
  shift: i32,
  offset: i32,
): void {
  const centre = splat(offset);
  const end = planes + laneBytes(width);
  const redEarly = v128.load(patterns);
  const redLate = v128.load(patterns, 16);
  const greenEarly = v128.load(patterns, 32);
  const greenLate = v128.load(patterns, 48);
  const blueEarly = v128.load(patterns, 64);
  const blueLate = v128.load(patterns, 80);
  do {
    const early = v128.load(pixels);
    const late = v128.load(pixels, 16);
    const red = unaligned(v128.or(v128.swizzle(early, redEarly), v128.swizzle(late, redLate)), shift);
    const green = unaligned(v128.or(v128.swizzle(early, greenEarly), v128.swizzle(late, greenLate)), shift);
    const blue = unaligned(v128.or(v128.swizzle(early, blueEarly), v128.swizzle(late, blueLate)), shift);
    v128.store(planes, sub(shiftRight(add(add(red, blue), add(green, green)), 2), centre));
    v128.store(planes + planeStep, sub(red, green));
    v128.store(planes + 2 * planeStep, sub(blue, green));
    pixels += pixelStep;
    planes += 16;
  } while (planes < end);
}

/** Clamps two channels to the sample range and packs them into one vector. */
// @inline
function clampedPair(first: v128, second: v128, shift: i32): v128 {
  if (IS_NARROW) return v128.narrow<u16>(first, second);
  return v128.narrow<u32>(shiftLeft(first, shift), shiftLeft(second, shift));
}

// @inline
function storePixels(pixels: usize, patterns: usize, firstPair: v128, secondPair: v128): void {
  v128.store(pixels, pickBytes(firstPair, secondPair, patterns));
  v128.store(pixels, pickBytes(firstPair, secondPair, patterns + PATTERN_PAIR_BYTES), 16);
}

/** `exportPixels` for three 8-bit colours, the usual case. */
function exportRgb(
  luma: usize,
  redDifferences: usize,
  blueDifferences: usize,
  bytes: usize,
  patterns: usize,
  pixels: usize,
): void {
  const centre = splat(128);
  const brightest = splat(255);
  const earlyRedGreen = v128.load(patterns);
  const earlyBlue = v128.load(patterns, 16);
  const lateRedGreen = v128.load(patterns, 32);
  const lateBlue = v128.load(patterns, 48);
  let at: usize = 0;
  do {
    const redDifference = v128.load(redDifferences + at);
    const blueDifference = v128.load(blueDifferences + at);
    const rawGreen = sub(add(v128.load(luma + at), centre), shiftRight(add(redDifference, blueDifference), 2));
    const green = v128.min<Lane>(v128.max<Lane>(rawGreen, splat(0)), brightest);
    const redGreen = v128.narrow<u16>(add(redDifference, green), green);
    const blue = v128.narrow<u16>(add(blueDifference, green), green);
    v128.store(pixels, v128.or(v128.swizzle(redGreen, earlyRedGreen), v128.swizzle(blue, earlyBlue)));
    v128.store(pixels, v128.or(v128.swizzle(redGreen, lateRedGreen), v128.swizzle(blue, lateBlue)), 16);
    pixels += RGB_PIXEL_STEP;
    at += 16;
  } while (at < bytes);
}

/**
 * Makes a row of pixels from four plane rows. `parameters` are seven 32-bit words:
 *
 *   isColour | shift | offset | fourthShift | fourthOffset | patterns | pixelStep
 *
 * With `isColour` the first three rows are Y, U and V. The fourth has its own depth, because 16-bit alpha comes
 * from a file of its own. `patterns` pick the rows in use.
 */
export function exportPixels(
  first: usize,
  second: usize,
  third: usize,
  fourth: usize,
  width: i32,
  parameters: usize,
  pixels: usize,
): void {
  const isColour = load<i32>(parameters) !== 0;
  const shift = load<i32>(parameters, 4);
  const offset = load<i32>(parameters, 8);
  const fourthShift = load<i32>(parameters, 12);
  const fourthOffset = load<i32>(parameters, 16);
  const patterns = load<usize>(parameters, 20);
  const pixelStep = load<usize>(parameters, 24);
  const centre = splat(offset);
  const fourthCentre = splat(fourthOffset);
  const brightest = splat(2 * offset - 1);
  const bytes = laneBytes(width);
  let at: usize = 0;
  if (IS_NARROW && isColour && offset === 128 && pixelStep === RGB_PIXEL_STEP) {
    exportRgb(first, second, third, bytes, patterns, pixels);
    return;
  }
  do {
    let red = add(v128.load(first + at), centre);
    let green = v128.load(second + at);
    let blue = v128.load(third + at);
    if (isColour) {
      const redDifference = green;
      green = sub(red, shiftRight(add(redDifference, blue), 2));
      if (IS_NARROW) green = v128.min<Lane>(v128.max<Lane>(green, splat(0)), brightest);
      red = add(redDifference, green);
      blue = add(blue, green);
    } else {
      green = add(green, centre);
      blue = add(blue, centre);
    }
    let alpha = add(v128.load(fourth + at), fourthCentre);
    if (!IS_NARROW) {
      blue = shiftLeft(blue, shift);
      alpha = shiftLeft(alpha, fourthShift);
    }
    storePixels(pixels, patterns, clampedPair(red, green, shift), clampedPair(blue, alpha, 0));
    pixels += pixelStep;
    at += 16;
  } while (at < bytes);
}

/** gray32 samples fill a whole lane and clamp only below zero. */
export function exportGray32(plane: usize, width: i32, shift: i32, offset: i32, pixels: usize): void {
  const bytes = laneBytes(width);
  let at: usize = 0;
  do {
    v128.store(pixels + at, v128.max<Lane>(shiftLeft(add(v128.load(plane + at), splat(offset)), shift), splat(0)));
    at += 16;
  } while (at < bytes);
}
