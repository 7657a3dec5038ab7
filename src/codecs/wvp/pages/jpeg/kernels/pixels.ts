// From rows of components' samples to upright pixels, with the roundings of libjpeg.

import { zipHigh, zipLow } from "../../../../../core/kernels/assembly/lane";
import { zipBytesHigh, zipBytesLow } from "../../../../../core/kernels/assembly/vector";

// V8 rebuilds a literal vector at every use; a load is quicker.
const CENTRE = memory.data<i16>([128]);
/** 1.402 and 1.772 less 1, with 15 fraction bits. */
const RED_OF_CR = memory.data<i16>([13173]);
const BLUE_OF_CB = memory.data<i16>([25297]);
/** -0.34414 for Cb, and 1 - 0.71414 for Cr. */
const GREEN_OF_BOTH = memory.data<i16>([-11277, 9367]);
const HALF = memory.data<i32>([1 << 14]);
const THREE_OF_FOUR = memory.data<u8>([0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 0, 0, 0, 0]);

// @inline
function threeToOne(near: v128, far: v128): v128 {
  return i16x8.add(i16x8.add(near, near), i16x8.add(near, far));
}

// @inline
function betweenRows(near: usize, far: usize): v128 {
  return threeToOne(v128.load8x8_u(near), v128.load8x8_u(far));
}

/** The triangle filter. `far` is the second nearest row, or `near` again. With `isWidened`, each sample gives two. */
export function upsampleRow(
  near: usize,
  far: usize,
  count: usize,
  isWidened: bool,
  evenBias: i32,
  oddBias: i32,
  to: usize,
): void {
  const ofEven = i16x8.splat(<i16>evenBias);
  const ofOdd = i16x8.splat(<i16>oddBias);
  let x: usize = 0;
  do {
    const own = betweenRows(near + x, far + x);
    if (isWidened) {
      const even = i16x8.shr_u(i16x8.add(threeToOne(own, betweenRows(near + x - 1, far + x - 1)), ofEven), 4);
      const odd = i16x8.shr_u(i16x8.add(threeToOne(own, betweenRows(near + x + 1, far + x + 1)), ofOdd), 4);
      v128.store(to + 2 * x, v128.or(even, i16x8.shl(odd, 8)));
    } else {
      const samples = i16x8.shr_u(i16x8.add(own, ofEven), 2);
      v128.store(to + x, i8x16.narrow_i16x8_u(samples, samples));
    }
    x += 8;
  } while (x < count);
}

/** Each up to four times. */
export function repeatSamples(from: usize, count: usize, times: usize, to: usize): void {
  for (let x: usize = 0; x < count; x++) store<u32>(to + times * x, 0x01010101 * <u32>load<u8>(from + x));
}

// @inline
function centred(samples: usize): v128 {
  return i16x8.sub(v128.load8x8_u(samples), v128.load16_splat(CENTRE));
}

// @inline
function withChroma(luma: usize, chroma: usize, fraction: usize): v128 {
  const values = centred(chroma);
  return i16x8.add(i16x8.add(v128.load8x8_u(luma), values), i16x8.q15mulr_sat_s(values, v128.load16_splat(fraction)));
}

// @inline
function greenShares(pairs: v128): v128 {
  return i32x4.shr_s(
    i32x4.add(i32x4.dot_i16x8_s(pairs, v128.load32_splat(GREEN_OF_BOTH)), v128.load32_splat(HALF)),
    15,
  );
}

// @inline
function greenOf(luma: usize, cb: usize, cr: usize): v128 {
  const blueness = centred(cb);
  const redness = centred(cr);
  const shares = i16x8.narrow_i32x4_s(greenShares(zipLow(blueness, redness)), greenShares(zipHigh(blueness, redness)));
  return i16x8.add(i16x8.sub(v128.load8x8_u(luma), redness), shares);
}

// @inline
function storeFour(to: usize, pixels: v128, channels: usize, inverted: v128): usize {
  v128.store(to, channels === 3 ? v128.swizzle(pixels, v128.load(THREE_OF_FOUR)) : v128.xor(pixels, inverted));
  return to + 4 * channels;
}

/** Makes pixels of three or four channels. A JPEG holds inks inverted, and YCCK inverts its first three once more. */
export function interleaveRow(
  first: usize,
  second: usize,
  third: usize,
  fourth: usize,
  count: usize,
  channels: usize,
  isYcc: bool,
  to: usize,
): void {
  const inverted = i32x4.splat(isYcc ? 0xff000000 : -1);
  let x: usize = 0;
  do {
    let red = v128.load(first + x);
    let green = v128.load(second + x);
    let blue = v128.load(third + x);
    if (isYcc) {
      red = i8x16.narrow_i16x8_u(
        withChroma(first + x, third + x, RED_OF_CR),
        withChroma(first + x + 8, third + x + 8, RED_OF_CR),
      );
      green = i8x16.narrow_i16x8_u(
        greenOf(first + x, second + x, third + x),
        greenOf(first + x + 8, second + x + 8, third + x + 8),
      );
      blue = i8x16.narrow_i16x8_u(
        withChroma(first + x, second + x, BLUE_OF_CB),
        withChroma(first + x + 8, second + x + 8, BLUE_OF_CB),
      );
    }
    const black = v128.load(fourth + x);
    to = storeFour(to, zipLow(zipBytesLow(red, green), zipBytesLow(blue, black)), channels, inverted);
    to = storeFour(to, zipHigh(zipBytesLow(red, green), zipBytesLow(blue, black)), channels, inverted);
    to = storeFour(to, zipLow(zipBytesHigh(red, green), zipBytesHigh(blue, black)), channels, inverted);
    to = storeFour(to, zipHigh(zipBytesHigh(red, green), zipBytesHigh(blue, black)), channels, inverted);
    x += 16;
  } while (x < count);
}

/** Writes rows without gaps. In the source, their next pixel and their next row lie these many bytes further on. */
export function turnPixels(
  from: usize,
  pixelStep: i32,
  rowStep: i32,
  width: usize,
  height: usize,
  channels: usize,
  to: usize,
): void {
  for (let y: usize = 0; y < height; y++, from += rowStep) {
    for (let source = from, end = to + width * channels; to < end; to += channels, source += pixelStep)
      store<u32>(to, load<u32>(source));
  }
}
