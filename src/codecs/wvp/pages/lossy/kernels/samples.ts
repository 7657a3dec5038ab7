// Between raw pixels and a row of floats for each channel.

import { pickBytes } from "../../../../../core/kernels/assembly/vector";
import { FLOAT, loadSample, storeSample } from "../../../lossy/kernels/access";

/** A sample is `centre + unit * float`, within `least` and `most`. */
@unmanaged
export class Scaling {
  centre: f64;
  unit: f64;
  least: f64;
  most: f64;
  /** What whole samples are multiples of. */
  sampleStep: f64;
}

/** Adding this to a float rounds it, and leaves the whole number in its low bits. */
const ROUNDER: f32 = 8388608;
/** The middle of a byte's range, and a rounder that suits negative numbers too. */
const RGB_CONSTANTS = memory.data<f32>([127.5, 12582912]);
const RGB_MATRIX = memory.data(36, 4);
/** For each of four channels: vectors of the unit, the centre, the least and the most. */
const SCALING_VECTORS = memory.data(4 * 64, 64);

export function importFloats(
  pixels: usize,
  stride: usize,
  type: i32,
  count: usize,
  scaling: Scaling,
  row: usize,
): void {
  const centre = scaling.centre;
  const perUnit = 1 / scaling.unit;
  for (let at = row; at < row + 4 * count; at += 4, pixels += stride)
    store<f32>(at, <f32>((loadSample(pixels, type) - centre) * perUnit));
}

/** The same for unsigned samples of up to 16 bits, in pixels of up to 8 bytes. `patterns` picks them out of four pixels. */
export function importUnsigned(
  pixels: usize,
  stride: usize,
  patterns: usize,
  count: usize,
  scaling: Scaling,
  row: usize,
): void {
  const centre = f32x4.splat(<f32>scaling.centre);
  const perUnit = f32x4.splat(<f32>(1 / scaling.unit));
  const pattern = v128.load(patterns);
  for (let at = row; at < row + 4 * count; at += 16, pixels += 4 * stride) {
    const samples =
      stride <= 4
        ? v128.swizzle(v128.load(pixels), pattern)
        : pickBytes(v128.load(pixels), v128.load(pixels, 16), patterns);
    v128.store(at, f32x4.mul(f32x4.sub(f32x4.convert_i32x4_s(samples), centre), perUnit));
  }
}

export function exportFloats(
  row: usize,
  count: usize,
  scaling: Scaling,
  pixels: usize,
  stride: usize,
  type: i32,
): void {
  const step = scaling.sampleStep;
  for (let at = row; at < row + 4 * count; at += 4, pixels += stride) {
    // Unsigned samples of up to 16 bits must come out as from `exportUnsigned`.
    let value =
      type === 0 || type === 2
        ? <f64>(load<f32>(at) * <f32>scaling.unit + <f32>scaling.centre)
        : <f64>load<f32>(at) * scaling.unit + scaling.centre;
    if (type !== FLOAT) value = step * nearest(value / step);
    if (value < scaling.least) value = scaling.least;
    if (value > scaling.most) value = scaling.most;
    storeSample(pixels, type, value);
  }
}

// @inline
function samplesOf(floats: v128, channel: usize, rounder: v128): v128 {
  const vectors = SCALING_VECTORS + 64 * channel;
  const values = f32x4.add(f32x4.mul(floats, v128.load(vectors)), v128.load(vectors, 16));
  const inRange = f32x4.pmin(v128.load(vectors, 48), f32x4.pmax(v128.load(vectors, 32), values));
  return i32x4.sub(f32x4.add(inRange, rounder), rounder);
}

/** All of up to four channels of such pixels, whose rows are `pitch` apart. `patterns` makes pixels from four u16 of each. */
export function exportUnsigned(
  rows: usize,
  pitch: usize,
  channels: usize,
  count: usize,
  scalings: usize,
  patterns: usize,
  pixels: usize,
  stride: usize,
): void {
  for (let channel: usize = 0; channel < channels; channel++)
    for (let field: usize = 0; field < 4; field++) {
      const value = load<f64>(scalings + channel * offsetof<Scaling>() + 8 * (field < 2 ? 1 - field : field));
      v128.store(SCALING_VECTORS + 64 * channel + 16 * field, f32x4.splat(<f32>value));
    }
  const rounder = f32x4.splat(ROUNDER);
  for (let at = rows; at < rows + 4 * count; at += 16, pixels += 4 * stride) {
    const first = samplesOf(v128.load(at), 0, rounder);
    const early = i16x8.narrow_i32x4_u(first, channels > 1 ? samplesOf(v128.load(at + pitch), 1, rounder) : first);
    const third = channels > 2 ? samplesOf(v128.load(at + 2 * pitch), 2, rounder) : first;
    const late = i16x8.narrow_i32x4_u(third, channels > 3 ? samplesOf(v128.load(at + 3 * pitch), 3, rounder) : third);
    v128.store(pixels, pickBytes(early, late, patterns));
    if (stride > 4) v128.store(pixels, pickBytes(early, late, patterns + 32), 16);
  }
}

// @inline
function mixed(first: v128, second: v128, third: v128, weights: usize): v128 {
  const sum = f32x4.add(f32x4.mul(first, v128.load32_splat(weights)), f32x4.mul(second, v128.load32_splat(weights, 4)));
  return f32x4.add(sum, f32x4.mul(third, v128.load32_splat(weights, 8)));
}

/** Multiplies three rows, which are `pitch` apart, by a matrix of f32. */
export function mixColours(rows: usize, pitch: usize, count: usize, matrix: usize): void {
  for (let at = rows; at < rows + 4 * count; at += 16) {
    const first = v128.load(at);
    const second = v128.load(at + pitch);
    const third = v128.load(at + 2 * pitch);
    v128.store(at, mixed(first, second, third, matrix));
    v128.store(at + pitch, mixed(first, second, third, matrix + 12));
    v128.store(at + 2 * pitch, mixed(first, second, third, matrix + 24));
  }
}

/** For a row of the inverse matrix, whose first weight is 1. */
// @inline
function roundedMix(
  first: v128,
  second: v128,
  third: v128,
  ofSecond: v128,
  ofThird: v128,
  centre: v128,
  rounder: v128,
): v128 {
  const mix = f32x4.add(f32x4.add(first, f32x4.mul(second, ofSecond)), f32x4.mul(third, ofThird));
  return i32x4.sub(f32x4.add(f32x4.add(mix, centre), rounder), rounder);
}

/** `mixColours` and `exportUnsigned` in one, for 8-bit RGB that has its whole range. A byte's range follows from narrowing. */
export function exportRgb(rows: usize, pitch: usize, count: usize, matrix: usize, pixels: usize): void {
  const centre = v128.load32_splat(RGB_CONSTANTS);
  const rounder = v128.load32_splat(RGB_CONSTANTS, 4);
  const redOfSecond = v128.load32_splat(matrix, 4);
  const redOfThird = v128.load32_splat(matrix, 8);
  const greenOfSecond = v128.load32_splat(matrix, 16);
  const greenOfThird = v128.load32_splat(matrix, 20);
  const blueOfSecond = v128.load32_splat(matrix, 28);
  const blueOfThird = v128.load32_splat(matrix, 32);
  const end = rows + 4 * count;
  do {
    const first = v128.load(rows);
    const second = v128.load(rows + pitch);
    const third = v128.load(rows + 2 * pitch);
    const red = roundedMix(first, second, third, redOfSecond, redOfThird, centre, rounder);
    const green = roundedMix(first, second, third, greenOfSecond, greenOfThird, centre, rounder);
    const blue = roundedMix(first, second, third, blueOfSecond, blueOfThird, centre, rounder);
    const bytes = i8x16.narrow_i16x8_u(i16x8.narrow_i32x4_s(red, green), i16x8.narrow_i32x4_s(blue, blue));
    v128.store(pixels, i8x16.swizzle(bytes, i8x16(0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11, 0, 0, 0, 0)));
    rows += 16;
    pixels += 12;
  } while (rows < end);
}

// @inline
function centred(samples: v128, centre: v128): v128 {
  return f32x4.sub(f32x4.convert_i32x4_s(samples), centre);
}

/** `importUnsigned` and `mixColours` in one, for the same pixels. */
export function importRgb(pixels: usize, isBgr: bool, count: usize, matrix: usize, rows: usize, pitch: usize): void {
  const centre = v128.load32_splat(RGB_CONSTANTS);
  const end = rows + 4 * count;
  // Weights at a fixed address take no address arithmetic.
  memory.copy(RGB_MATRIX, matrix, 36);
  do {
    let bytes = v128.load(pixels);
    if (isBgr) bytes = i8x16.swizzle(bytes, i8x16(2, 1, 0, 5, 4, 3, 8, 7, 6, 11, 10, 9, 0, 0, 0, 0));
    const red = centred(
      i8x16.swizzle(bytes, i8x16(0, -1, -1, -1, 3, -1, -1, -1, 6, -1, -1, -1, 9, -1, -1, -1)),
      centre,
    );
    const green = centred(
      i8x16.swizzle(bytes, i8x16(1, -1, -1, -1, 4, -1, -1, -1, 7, -1, -1, -1, 10, -1, -1, -1)),
      centre,
    );
    const blue = centred(
      i8x16.swizzle(bytes, i8x16(2, -1, -1, -1, 5, -1, -1, -1, 8, -1, -1, -1, 11, -1, -1, -1)),
      centre,
    );
    v128.store(rows, mixed(red, green, blue, RGB_MATRIX));
    v128.store(rows + pitch, mixed(red, green, blue, RGB_MATRIX + 12));
    v128.store(rows + 2 * pitch, mixed(red, green, blue, RGB_MATRIX + 24));
    rows += 16;
    pixels += 12;
  } while (rows < end);
}

/** Premultiplied colours are never above their alpha. */
export function limitToAlpha(pixels: usize, count: usize, sampleBytes: usize, type: i32): void {
  for (let pixel = pixels; pixel < pixels + 4 * count * sampleBytes; pixel += 4 * sampleBytes) {
    const alpha = loadSample(pixel + 3 * sampleBytes, type);
    for (let at = pixel; at < pixel + 3 * sampleBytes; at += sampleBytes)
      if (loadSample(at, type) > alpha) storeSample(at, type, alpha);
  }
}
