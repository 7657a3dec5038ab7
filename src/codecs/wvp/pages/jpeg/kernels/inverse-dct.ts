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
  /** For each output of the first half, four vectors: the weights of inputs 0 and 2, 4 and 6, 1 and 3, and 5 and 7. */
  matrix: usize;
}

/** A vector for each coefficient or sample, row by row. */
const BLOCKS = memory.data(64 * 16, 64);
const ROUNDINGS = memory.data<i32>([1 << 10, (1 << 17) + (128 << 18)]);

/** The inputs and outputs lie `pitch` apart, in one place. The outputs mirror each other but for the odd inputs' signs. */
// @inline
function transformLine(side: usize, line: usize, pitch: usize, matrix: usize, isFirstPass: bool): void {
  const zero = i16x8.splat(0);
  const in0 = v128.load(line);
  const in2 = side > 2 ? v128.load(line + 2 * pitch) : zero;
  const low02 = zipLow(in0, in2);
  const high02 = zipHigh(in0, in2);
  const in1 = side > 1 ? v128.load(line + pitch) : zero;
  const in3 = side > 2 ? v128.load(line + 3 * pitch) : zero;
  const low13 = zipLow(in1, in3);
  const high13 = zipHigh(in1, in3);
  const low46 = zipLow(v128.load(line + 4 * pitch), v128.load(line + 6 * pitch));
  const high46 = zipHigh(v128.load(line + 4 * pitch), v128.load(line + 6 * pitch));
  const low57 = zipLow(v128.load(line + 5 * pitch), v128.load(line + 7 * pitch));
  const high57 = zipHigh(v128.load(line + 5 * pitch), v128.load(line + 7 * pitch));
  const rounding = v128.load32_splat(ROUNDINGS + (isFirstPass ? 0 : 4));
  const shift = isFirstPass ? 11 : 18;
  let mirrored = line + (side - 1) * pitch;
  do {
    let evenLow = i32x4.add(rounding, i32x4.dot_i16x8_s(low02, v128.load(matrix)));
    let evenHigh = i32x4.add(rounding, i32x4.dot_i16x8_s(high02, v128.load(matrix)));
    let oddLow = i32x4.dot_i16x8_s(low13, v128.load(matrix, 32));
    let oddHigh = i32x4.dot_i16x8_s(high13, v128.load(matrix, 32));
    if (side === 8) {
      evenLow = i32x4.add(evenLow, i32x4.dot_i16x8_s(low46, v128.load(matrix, 16)));
      evenHigh = i32x4.add(evenHigh, i32x4.dot_i16x8_s(high46, v128.load(matrix, 16)));
      oddLow = i32x4.add(oddLow, i32x4.dot_i16x8_s(low57, v128.load(matrix, 48)));
      oddHigh = i32x4.add(oddHigh, i32x4.dot_i16x8_s(high57, v128.load(matrix, 48)));
    }
    v128.store(
      line,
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
    line += pitch;
    mirrored -= pitch;
    matrix += 64;
  } while (line < mirrored);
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
function transformEight(side: usize, transform: Transform, at: usize, to: usize, pitch: usize): void {
  const planes = transform.planes;
  const steps = transform.steps;
  for (let v: usize = 0; v < side; v++) {
    for (let index = 8 * v; index < 8 * v + side; index++)
      v128.store(
        16 * index,
        i16x8.mul(v128.load(load<usize>(planes + 4 * index) + at), v128.load16_splat(steps + 4 * index)),
        BLOCKS,
      );
  }
  for (let u: usize = 0; u < side; u++) transformLine(side, BLOCKS + 16 * u, 128, transform.matrix, true);
  for (let y: usize = 0; y < side; y++) transformLine(side, BLOCKS + 128 * y, 16, transform.matrix, false);
  for (let y: usize = 0; y < side; y++) storeRow(side, BLOCKS + 128 * y, to + y * pitch);
}

/** One row of blocks, which starts at offset `row` in each plane. It writes samples for up to 15 blocks too many. */
export function inverseDctRow(transform: Transform, row: usize, blocks: usize, to: usize, pitch: usize): void {
  const side = transform.side;
  for (let x: usize = 0; x < blocks; x += 8) {
    if (side === 8) transformEight(8, transform, row + 2 * x, to + 8 * x, pitch);
    else transformEight(side, transform, row + 2 * x, to + side * x, pitch);
  }
}
