// From rows of 8-bit pixels to the planes that the DCT takes: i16 samples around 0, with 7 fraction bits.

// @inline
function weighted(red: v128, green: v128, blue: v128, ofRed: v128, ofGreen: v128, ofBlue: v128): v128 {
  const sum = i16x8.add(i16x8.q15mulr_sat_s(red, ofRed), i16x8.q15mulr_sat_s(green, ofGreen));
  return i16x8.add(sum, i16x8.q15mulr_sat_s(blue, ofBlue));
}

// @inline
function lumaOf(red: v128, green: v128, blue: v128): v128 {
  const luma = weighted(red, green, blue, i16x8.splat(9798), i16x8.splat(19235), i16x8.splat(3735));
  return i16x8.sub(luma, i16x8.splat(128 << 7));
}

// @inline
function storeChroma(red: v128, green: v128, blue: v128, cb: usize, cr: usize): void {
  v128.store(cb, weighted(red, green, blue, i16x8.splat(-5529), i16x8.splat(-10855), i16x8.splat(16384)));
  v128.store(cr, weighted(red, green, blue, i16x8.splat(16384), i16x8.splat(-13720), i16x8.splat(-2664)));
}

/** One channel of eight pixels, with 7 fraction bits. `patterns` has two swizzles for each channel. */
// @inline
function channelOf(pixels: usize, channel: usize, patterns: usize): v128 {
  const early = v128.swizzle(v128.load(pixels), v128.load(patterns + 32 * channel));
  return i16x8.shl(v128.or(early, v128.swizzle(v128.load(pixels, 8), v128.load(patterns + 32 * channel, 16))), 7);
}

/** The planes lie `planeBytes` apart. */
export function rgbToYcc444(pixels: usize, width: usize, luma: usize, planeBytes: usize, patterns: usize): void {
  const end = luma + 2 * width;
  do {
    const red = channelOf(pixels, 0, patterns);
    const green = channelOf(pixels, 1, patterns);
    const blue = channelOf(pixels, 2, patterns);
    v128.store(luma, lumaOf(red, green, blue));
    storeChroma(red, green, blue, luma + planeBytes, luma + 2 * planeBytes);
    pixels += 24;
    luma += 16;
  } while (luma < end);
}

/** The means of the four 2x2 blocks in two rows of eight samples, in the low half. */
// @inline
function blockMeans(upper: v128, lower: v128): v128 {
  const means = i32x4.shr_u(i32x4.extadd_pairwise_i16x8_s(i16x8.avgr_u(upper, lower)), 1);
  return i16x8.narrow_i32x4_s(means, means);
}

/** Two rows of pixels give two rows of luma and one of each chroma plane. */
export function rgbToYcc420(
  upper: usize,
  lower: usize,
  width: usize,
  luma: usize,
  cb: usize,
  cr: usize,
  patterns: usize,
): void {
  const pitch = 2 * width;
  const end = luma + pitch;
  do {
    const red0 = channelOf(upper, 0, patterns);
    const green0 = channelOf(upper, 1, patterns);
    const blue0 = channelOf(upper, 2, patterns);
    v128.store(luma, lumaOf(red0, green0, blue0));
    const red1 = channelOf(lower, 0, patterns);
    const green1 = channelOf(lower, 1, patterns);
    const blue1 = channelOf(lower, 2, patterns);
    v128.store(luma + pitch, lumaOf(red1, green1, blue1));
    // The next round overwrites the high halves.
    storeChroma(blockMeans(red0, red1), blockMeans(green0, green1), blockMeans(blue0, blue1), cb, cr);
    upper += 24;
    lower += 24;
    luma += 16;
    cb += 8;
    cr += 8;
  } while (luma < end);
}

export function grayToLuma(pixels: usize, width: usize, luma: usize): void {
  for (let x: usize = 0; x < width; x += 8)
    v128.store(luma + 2 * x, i16x8.shl(i16x8.sub(v128.load8x8_u(pixels + x), i16x8.splat(128)), 7));
}

/** Fills a row up to whole MCUs. A smooth edge costs the fewest bits. */
export function repeatLastPixel(row: usize, pixelBytes: usize, width: usize, paddedWidth: usize): void {
  for (let at = width * pixelBytes; at < paddedWidth * pixelBytes; at++)
    store<u8>(row + at, load<u8>(row + at - pixelBytes));
}

/**
 * Converts RGB pixels in place. For each channel and value, `toLinear` has what it adds to linear sRGB as four i32,
 * with 14 + 8 fraction bits. `toGamma` has the 8-bit value of each linear one from 0 to 2^14.
 */
export function convertToSrgb(pixels: usize, count: usize, toLinear: usize, toGamma: usize): void {
  const end = pixels + 3 * count;
  const white = i32x4.splat(1 << 14);
  do {
    const ofRed = v128.load(toLinear + 16 * <usize>load<u8>(pixels));
    const ofGreen = v128.load(toLinear + 16 * <usize>load<u8>(pixels, 1), 4096);
    const ofBlue = v128.load(toLinear + 16 * <usize>load<u8>(pixels, 2), 8192);
    const linear = i32x4.min_s(i32x4.shr_s(i32x4.add(i32x4.add(ofRed, ofGreen), ofBlue), 8), white);
    const packed = <u64>i64x2.extract_lane(i16x8.narrow_i32x4_u(linear, linear), 0);
    store<u8>(pixels, load<u8>(toGamma + <usize>(packed & 0xffff)));
    store<u8>(pixels, load<u8>(toGamma + <usize>(<u32>packed >> 16)), 1);
    store<u8>(pixels, load<u8>(toGamma + <usize>(packed >> 32)), 2);
    pixels += 3;
  } while (pixels < end);
}
