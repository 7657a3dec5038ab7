// Samples to planes and back, and the channel program. `boostBits` is 0 for lossless files and 3 otherwise.

import { Lane } from "../../../core/kernels/assembly/lane";
import {
  add,
  IS_NARROW,
  LANE_BITS,
  LANE_BYTES,
  laneBytes,
  pickBytes,
  shiftRight,
  signMask,
  splat,
  sub,
} from "../../../core/kernels/assembly/vector";

const SAMPLE_BITS = LANE_BITS / 2;
const SAMPLE_BYTES = LANE_BYTES / 2;

/** Takes one channel of pixels that have at most four. `pixelStep` is the size of one vector's pixels. */
export function importChannel(
  pixels: usize,
  pixelStep: usize,
  width: i32,
  patterns: usize,
  isSigned: bool,
  boostBits: i32,
  plane: usize,
): void {
  const sign = splat(isSigned ? 1 << (SAMPLE_BITS - 1) : 0);
  const boost = splat(1 << boostBits);
  const end = plane + laneBytes(width);
  do {
    const samples = pickBytes(v128.load(pixels), v128.load(pixels, 16), patterns);
    v128.store(plane, v128.mul<Lane>(sub(v128.xor(samples, sign), sign), boost));
    pixels += pixelStep;
    plane += 16;
  } while (plane < end);
}

/** Takes one channel of pixels of any size. */
export function importSpacedChannel(
  samples: usize,
  pixelBytes: usize,
  width: i32,
  isSigned: bool,
  boostBits: i32,
  plane: usize,
): void {
  const sign = isSigned ? 1 << (SAMPLE_BITS - 1) : 0;
  for (let x = 0; x < width; x++, samples += pixelBytes) {
    const sample = IS_NARROW ? <i32>load<u8>(samples) : <i32>load<u16>(samples);
    store<Lane>(plane + laneBytes(x), <Lane>(((sample ^ sign) - sign) << boostBits));
  }
}

/** Removes the boost, clamps, and packs a row into samples, in place. */
export function packSamples(plane: usize, width: i32, isSigned: bool, boostBits: i32): void {
  const roundUp = splat((1 << boostBits) - 1);
  const bytes = laneBytes(width);
  let at: usize = 0;
  do {
    const boosted = v128.load(plane + at);
    const values = shiftRight(add(boosted, v128.and(signMask(boosted), roundUp)), boostBits);
    const unsigned = IS_NARROW ? v128.narrow<u16>(values, values) : v128.narrow<u32>(values, values);
    v128.store_lane<u64>(plane + (at >> 1), isSigned ? v128.narrow<Lane>(values, values) : unsigned, 0);
    at += 16;
  } while (at < bytes);
}

// @inline
function pairOfChannels(first: usize, second: usize): v128 {
  return v128.load_lane<u64>(second, v128.load_zero<u64>(first), 1);
}

/** Interleaves up to four rows of packed samples; `patterns` pick the ones in use. */
export function interleaveChannels(
  first: usize,
  second: usize,
  third: usize,
  fourth: usize,
  width: i32,
  patterns: usize,
  pixels: usize,
  pixelStep: usize,
): void {
  const bytes = <usize>width * SAMPLE_BYTES;
  let at: usize = 0;
  do {
    const firstPair = pairOfChannels(first + at, second + at);
    const secondPair = pairOfChannels(third + at, fourth + at);
    v128.store(pixels, pickBytes(firstPair, secondPair, patterns));
    v128.store(pixels, pickBytes(firstPair, secondPair, patterns + 32), 16);
    pixels += pixelStep;
    at += 8;
  } while (at < bytes);
}

/** `sum = source * factor`, or with `isFirst` off `sum += source * factor`. */
export function addTerm(sum: usize, source: usize, factor: i32, count: i32, isFirst: bool): void {
  const factors = splat(factor);
  const kept = splat(isFirst ? 0 : -1);
  const bytes = laneBytes(count);
  let at: usize = 0;
  do {
    v128.store(sum + at, add(v128.and(v128.load(sum + at), kept), v128.mul<Lane>(v128.load(source + at), factors)));
    at += 16;
  } while (at < bytes);
}

/** Scales `sum` by the program's rule for `denominator`, and adds it to `target` `direction` times: 1 or -1. */
export function applySum(target: usize, sum: usize, denominator: i32, direction: i32, count: i32): void {
  const isShift = denominator === 2 || denominator === 4 || denominator === 8;
  const bytes = laneBytes(count);
  if (denominator > 1 && !isShift) {
    for (let at: usize = 0; at < bytes; at += LANE_BYTES)
      store<Lane>(sum + at, <Lane>(<i32>load<Lane>(sum + at) / denominator));
  }
  const shift = isShift ? ctz(denominator) : 0;
  const directions = splat(direction);
  let at: usize = 0;
  do {
    v128.store(
      target + at,
      add(v128.load(target + at), v128.mul<Lane>(shiftRight(v128.load(sum + at), shift), directions)),
    );
    at += 16;
  } while (at < bytes);
}

// @inline
function isClose(neighbour: i32, value: i32, threshold: i32): bool {
  return abs(neighbour - value) <= threshold;
}

/** Smooths every second site of `row` from `first` up to `end` into `target`, which keeps the boost. */
export function smoothGreen(
  above: usize,
  row: usize,
  below: usize,
  first: i32,
  end: i32,
  threshold: i32,
  boostBits: i32,
  target: usize,
): void {
  for (let x = first; x < end; x += 2) {
    const value = <i32>load<Lane>(row + laneBytes(x));
    let sum = 4 * value;
    let count = 4;
    for (let corner = 0; corner < 4; corner++) {
      const neighbour = <i32>load<Lane>((corner < 2 ? above : below) + laneBytes(x - 1 + 2 * (corner & 1)));
      if (!isClose(neighbour, value, threshold)) continue;
      sum += neighbour;
      count++;
    }
    store<Lane>(target + laneBytes(x), <Lane>(((sum + count / 2) / (count << boostBits)) << boostBits));
  }
}
