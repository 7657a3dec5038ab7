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

/** The triangle filter in both directions. `far` is the second nearest row, or `near` again. Each sample gives two. */
function widenRow(near: usize, far: usize, count: usize, evenBias: i32, oddBias: i32, to: usize): void {
  const ofEven = i16x8.splat(<i16>evenBias);
  const ofOdd = i16x8.splat(<i16>oddBias);
  let before = betweenRows(near - 8, far - 8);
  let own = betweenRows(near, far);
  const end = to + 2 * count;
  do {
    near += 8;
    far += 8;
    const after = betweenRows(near, far);
    const threefold = i16x8.add(i16x8.add(own, own), own);
    const even = i16x8.add(i16x8.add(threefold, ofEven), v128.shuffle<i16>(before, own, 7, 8, 9, 10, 11, 12, 13, 14));
    const odd = i16x8.add(i16x8.add(threefold, ofOdd), v128.shuffle<i16>(own, after, 1, 2, 3, 4, 5, 6, 7, 8));
    v128.store(to, v128.or(i16x8.shr_u(even, 4), i16x8.shl(i16x8.shr_u(odd, 4), 8)));
    before = own;
    own = after;
    to += 16;
  } while (to < end);
}

/** The same filter, only downward. */
function blendRows(near: usize, far: usize, count: usize, bias: i32, to: usize): void {
  for (let x: usize = 0; x < count; x += 8) {
    const samples = i16x8.shr_u(i16x8.add(betweenRows(near + x, far + x), i16x8.splat(<i16>bias)), 2);
    v128.store(to + x, i8x16.narrow_i16x8_u(samples, samples));
  }
}

/** Each up to four times. */
function repeatSamples(from: usize, count: usize, times: usize, to: usize): void {
  for (let x: usize = 0; x < count; x++) store<u32>(to + times * x, 0x01010101 * <u32>load<u8>(from + x));
}

/** One component's samples under the pixels. ../paint.ts fills it in. */
@unmanaged
class Source {
  /** Where the sample of the first pixel's column would lie in the picture's first row. */
  origin: usize;
  pitch: usize;
  count: usize;
  /** How many pixels share a sample, and whether the triangle filter makes them. */
  across: usize;
  down: usize;
  isSmoothAcross: i32;
  isSmoothDown: i32;
  /** Room for one row. */
  upsampled: usize;
}

/** Gives where a row of a component lies, with a sample for each pixel. */
function upsampledRow(sources: usize, component: usize, y: usize): usize {
  const source = changetype<Source>(sources + component * offsetof<Source>());
  const near = source.origin + (y / source.down) * source.pitch;
  const far = y & 1 ? near + source.pitch : near - source.pitch;
  const to = source.upsampled;
  if (source.isSmoothAcross && source.isSmoothDown) widenRow(near, far, source.count, 8, 7, to);
  else if (source.isSmoothAcross) widenRow(near, near, source.count, 4, 8, to);
  else if (source.isSmoothDown) blendRows(near, far, source.count, 1 + <i32>(y & 1), to);
  else if (source.across > 1) repeatSamples(near, source.count, source.across, to);
  else return near;
  return to;
}

// @inline
function centred(samples: usize): v128 {
  return i16x8.sub(v128.load8x8_u(samples), v128.load16_splat(CENTRE));
}

// @inline
function withChroma(luma: v128, chroma: v128, fraction: usize): v128 {
  return i16x8.add(i16x8.add(luma, chroma), i16x8.q15mulr_sat_s(chroma, v128.load16_splat(fraction)));
}

// @inline
function greenShares(pairs: v128): v128 {
  return i32x4.shr_s(
    i32x4.add(i32x4.dot_i16x8_s(pairs, v128.load32_splat(GREEN_OF_BOTH)), v128.load32_splat(HALF)),
    15,
  );
}

// @inline
function greenOf(luma: v128, blueness: v128, redness: v128): v128 {
  const shares = i16x8.narrow_i32x4_s(greenShares(zipLow(blueness, redness)), greenShares(zipHigh(blueness, redness)));
  return i16x8.add(i16x8.sub(luma, redness), shares);
}

// @inline
function storeFour(to: usize, pixels: v128, channels: usize, inverted: v128): void {
  v128.store(to, channels === 3 ? v128.swizzle(pixels, v128.load(THREE_OF_FOUR)) : v128.xor(pixels, inverted));
}

/** Makes pixels of three or four channels. A JPEG holds inks inverted, and YCCK inverts its first three once more. */
// @inline
function interleaveRow(sources: usize, y: usize, count: usize, channels: usize, isYcc: bool, to: usize): void {
  const first = upsampledRow(sources, 0, y);
  const second = upsampledRow(sources, 1, y);
  const third = upsampledRow(sources, 2, y);
  const fourth = channels === 4 ? upsampledRow(sources, 3, y) : 0;
  const inverted = i32x4.splat(isYcc ? 0xff000000 : -1);
  let x: usize = 0;
  do {
    let red: v128;
    let green: v128;
    let blue: v128;
    if (isYcc) {
      const luma0 = v128.load8x8_u(first + x);
      const luma1 = v128.load8x8_u(first + x + 8);
      const blueness0 = centred(second + x);
      const blueness1 = centred(second + x + 8);
      const redness0 = centred(third + x);
      const redness1 = centred(third + x + 8);
      red = i8x16.narrow_i16x8_u(withChroma(luma0, redness0, RED_OF_CR), withChroma(luma1, redness1, RED_OF_CR));
      green = i8x16.narrow_i16x8_u(greenOf(luma0, blueness0, redness0), greenOf(luma1, blueness1, redness1));
      blue = i8x16.narrow_i16x8_u(withChroma(luma0, blueness0, BLUE_OF_CB), withChroma(luma1, blueness1, BLUE_OF_CB));
    } else {
      red = v128.load(first + x);
      green = v128.load(second + x);
      blue = v128.load(third + x);
    }
    const black = channels === 4 ? v128.load(fourth + x) : blue;
    storeFour(to, zipLow(zipBytesLow(red, green), zipBytesLow(blue, black)), channels, inverted);
    storeFour(to + 4 * channels, zipHigh(zipBytesLow(red, green), zipBytesLow(blue, black)), channels, inverted);
    storeFour(to + 8 * channels, zipLow(zipBytesHigh(red, green), zipBytesHigh(blue, black)), channels, inverted);
    storeFour(to + 12 * channels, zipHigh(zipBytesHigh(red, green), zipBytesHigh(blue, black)), channels, inverted);
    to += 16 * channels;
    x += 16;
  } while (x < count);
}

/** Writes rows of `count` pixels without gaps. `sources` has a `Source` for each of the three or four channels. */
export function paintRows(
  sources: usize,
  top: usize,
  bottom: usize,
  count: usize,
  channels: usize,
  isYcc: bool,
  to: usize,
): void {
  for (let y = top; y < bottom; y++, to += channels * count) {
    // The usual case gets a copy of its own, without the branches.
    if (channels === 3 && isYcc) interleaveRow(sources, y, count, 3, true, to);
    else interleaveRow(sources, y, count, channels, isYcc, to);
  }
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
