// The inverse DCT of eight blocks at a time, one to a lane. It is a product with an integer matrix, first down the
// columns and then along the rows. A smaller side takes only the lowest frequencies, and gives a smaller picture.

import { zipHigh, zipLow } from "../../../../../core/kernels/assembly/lane";
import { zipBytesHigh, zipBytesLow } from "../../../../../core/kernels/assembly/vector";

/** ../samples.ts fills it in. */
@unmanaged
class Transform {
  side: usize;
  /** For each coefficient, row by row: where its plane lies, as a u32. */
  planes: usize;
  /** The same for its step, as an i32. */
  steps: usize;
  /**
   * For each output of the first half, vectors with the weights of two inputs. At full size those are 0 and 4, 2 and 6,
   * 1 and 3, and 5 and 7. Otherwise they are 0 and 2, and 1 and 3.
   */
  matrix: usize;
}

/** A vector for each coefficient or sample, row by row. */
const BLOCKS = memory.data(64 * 16, 64);
const ROUNDINGS = memory.data<i32>([1 << 10, (1 << 17) + (128 << 18)]);

// @inline
function roundingOf(isFirstPass: bool): v128 {
  return v128.load32_splat(ROUNDINGS + (isFirstPass ? 0 : 4));
}

/** Two outputs mirror each other but for the odd inputs' signs. Each sum comes as its low lanes and its high ones. */
// @inline
function storeMirrored(
  evenLow: v128,
  evenHigh: v128,
  oddLow: v128,
  oddHigh: v128,
  to: usize,
  mirrored: usize,
  isFirstPass: bool,
): void {
  const shift = isFirstPass ? 11 : 18;
  v128.store(
    to,
    i16x8.narrow_i32x4_s(
      i32x4.shr_s(i32x4.add(evenLow, oddLow), shift),
      i32x4.shr_s(i32x4.add(evenHigh, oddHigh), shift),
    ),
  );
  v128.store(
    mirrored,
    i16x8.narrow_i32x4_s(
      i32x4.shr_s(i32x4.sub(evenLow, oddLow), shift),
      i32x4.shr_s(i32x4.sub(evenHigh, oddHigh), shift),
    ),
  );
}

// @inline
function oddSum(pairs13: v128, pairs57: v128, weights: usize): v128 {
  return i32x4.add(
    i32x4.dot_i16x8_s(pairs13, v128.load(weights, 32)),
    i32x4.dot_i16x8_s(pairs57, v128.load(weights, 48)),
  );
}

/** Outputs `first` and `3 - first`, and their mirror images. The two differ in the signs of inputs 2 and 6, and in the odd weights. */
// @inline
function storeFourOutputs(
  first: usize,
  in0: v128,
  in1: v128,
  in2: v128,
  in3: v128,
  in4: v128,
  in5: v128,
  in6: v128,
  in7: v128,
  line: usize,
  pitch: usize,
  matrix: usize,
  isFirstPass: bool,
): void {
  const weights = matrix + 64 * first;
  const weights04 = v128.load(weights);
  const weights26 = v128.load(weights, 16);
  const rounding = roundingOf(isFirstPass);
  const low04 = i32x4.add(rounding, i32x4.dot_i16x8_s(zipLow(in0, in4), weights04));
  const high04 = i32x4.add(rounding, i32x4.dot_i16x8_s(zipHigh(in0, in4), weights04));
  const low26 = i32x4.dot_i16x8_s(zipLow(in2, in6), weights26);
  const high26 = i32x4.dot_i16x8_s(zipHigh(in2, in6), weights26);
  storeMirrored(
    i32x4.add(low04, low26),
    i32x4.add(high04, high26),
    oddSum(zipLow(in1, in3), zipLow(in5, in7), weights),
    oddSum(zipHigh(in1, in3), zipHigh(in5, in7), weights),
    line + first * pitch,
    line + (7 - first) * pitch,
    isFirstPass,
  );
  storeMirrored(
    i32x4.sub(low04, low26),
    i32x4.sub(high04, high26),
    oddSum(zipLow(in1, in3), zipLow(in5, in7), matrix + 64 * (3 - first)),
    oddSum(zipHigh(in1, in3), zipHigh(in5, in7), matrix + 64 * (3 - first)),
    line + (3 - first) * pitch,
    line + (4 + first) * pitch,
    isFirstPass,
  );
}

/** The first pass takes a column of coefficients from their planes, and the second a row of its results. */
// @inline
function inputOf(index: usize, isFirstPass: bool, line: usize, planes: usize, steps: usize, at: usize): v128 {
  if (!isFirstPass) return v128.load(line + 16 * index);
  return i16x8.mul(v128.load(load<usize>(planes + 32 * index) + at), v128.load16_splat(steps + 32 * index));
}

/** Line `number` of BLOCKS, which is a column in the first pass and a row in the second. */
// @inline
function transformFullLine(transform: Transform, number: usize, at: usize, isFirstPass: bool): void {
  const pitch: usize = isFirstPass ? 128 : 16;
  const line = BLOCKS + (isFirstPass ? 16 : 128) * number;
  const planes = transform.planes + 4 * number;
  const steps = transform.steps + 4 * number;
  const matrix = transform.matrix;
  const in0 = inputOf(0, isFirstPass, line, planes, steps, at);
  const in1 = inputOf(1, isFirstPass, line, planes, steps, at);
  const in2 = inputOf(2, isFirstPass, line, planes, steps, at);
  const in3 = inputOf(3, isFirstPass, line, planes, steps, at);
  const in4 = inputOf(4, isFirstPass, line, planes, steps, at);
  const in5 = inputOf(5, isFirstPass, line, planes, steps, at);
  const in6 = inputOf(6, isFirstPass, line, planes, steps, at);
  const in7 = inputOf(7, isFirstPass, line, planes, steps, at);
  storeFourOutputs(0, in0, in1, in2, in3, in4, in5, in6, in7, line, pitch, matrix, isFirstPass);
  storeFourOutputs(1, in0, in1, in2, in3, in4, in5, in6, in7, line, pitch, matrix, isFirstPass);
}

/** The same for a side of up to 4. */
// @inline
function transformShortLine(transform: Transform, number: usize, at: usize, isFirstPass: bool): void {
  const side = transform.side;
  const pitch: usize = isFirstPass ? 128 : 16;
  const line = BLOCKS + (isFirstPass ? 16 : 128) * number;
  const planes = transform.planes + 4 * number;
  const steps = transform.steps + 4 * number;
  const zero = i16x8.splat(0);
  const in0 = inputOf(0, isFirstPass, line, planes, steps, at);
  const in1 = side > 1 ? inputOf(1, isFirstPass, line, planes, steps, at) : zero;
  const in2 = side > 2 ? inputOf(2, isFirstPass, line, planes, steps, at) : zero;
  const in3 = side > 2 ? inputOf(3, isFirstPass, line, planes, steps, at) : zero;
  const rounding = roundingOf(isFirstPass);
  for (let output: usize = 0; output * 2 < side; output++) {
    const even = v128.load(transform.matrix + 32 * output);
    const odd = v128.load(transform.matrix + 32 * output, 16);
    storeMirrored(
      i32x4.add(rounding, i32x4.dot_i16x8_s(zipLow(in0, in2), even)),
      i32x4.add(rounding, i32x4.dot_i16x8_s(zipHigh(in0, in2), even)),
      i32x4.dot_i16x8_s(zipLow(in1, in3), odd),
      i32x4.dot_i16x8_s(zipHigh(in1, in3), odd),
      line + output * pitch,
      line + (side - 1 - output) * pitch,
      isFirstPass,
    );
  }
}

/** One row of samples of each of the eight blocks, side by side, as bytes. */
// @inline
function storeRow(side: usize, row: usize, to: usize): void {
  const even = i8x16.narrow_i16x8_u(v128.load(row), v128.load(row, 32));
  const odd = i8x16.narrow_i16x8_u(v128.load(row, 16), v128.load(row, 48));
  const firstFours = zipLow(zipBytesLow(even, odd), zipBytesHigh(even, odd));
  const lastFours = zipHigh(zipBytesLow(even, odd), zipBytesHigh(even, odd));
  if (side < 8) {
    v128.store(to, side === 1 ? even : side === 2 ? zipBytesLow(even, odd) : firstFours);
    if (side === 4) v128.store(to, lastFours, 16);
    return;
  }
  const lateEven = i8x16.narrow_i16x8_u(v128.load(row, 64), v128.load(row, 96));
  const lateOdd = i8x16.narrow_i16x8_u(v128.load(row, 80), v128.load(row, 112));
  const firstLate = zipLow(zipBytesLow(lateEven, lateOdd), zipBytesHigh(lateEven, lateOdd));
  const lastLate = zipHigh(zipBytesLow(lateEven, lateOdd), zipBytesHigh(lateEven, lateOdd));
  v128.store(to, v128.shuffle<i32>(firstFours, firstLate, 0, 4, 1, 5));
  v128.store(to, v128.shuffle<i32>(firstFours, firstLate, 2, 6, 3, 7), 16);
  v128.store(to, v128.shuffle<i32>(lastFours, lastLate, 0, 4, 1, 5), 32);
  v128.store(to, v128.shuffle<i32>(lastFours, lastLate, 2, 6, 3, 7), 48);
}

// @inline
function transformEight(isFull: bool, transform: Transform, at: usize, to: usize, pitch: usize): void {
  const side: usize = isFull ? 8 : transform.side;
  for (let u: usize = 0; u < side; u++)
    if (isFull) transformFullLine(transform, u, at, true);
    else transformShortLine(transform, u, at, true);
  for (let y: usize = 0; y < side; y++)
    if (isFull) transformFullLine(transform, y, at, false);
    else transformShortLine(transform, y, at, false);
  for (let y: usize = 0; y < side; y++) storeRow(side, BLOCKS + 128 * y, to + y * pitch);
}

/** One row of blocks, which starts at offset `row` in each plane. It writes samples for up to 15 blocks too many. */
export function inverseDctRow(transform: Transform, row: usize, blocks: usize, to: usize, pitch: usize): void {
  const side = transform.side;
  for (let x: usize = 0; x < blocks; x += 8) {
    if (side === 8) transformEight(true, transform, row + 2 * x, to + 8 * x, pitch);
    else transformEight(false, transform, row + 2 * x, to + side * x, pitch);
  }
}
