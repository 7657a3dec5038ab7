// Between a row in its natural order and the same row in strips.

import { Lane, zipHigh, zipLow } from "../../../../../core/kernels/assembly/lane";
import { IS_NARROW, LANE_BYTES, laneBytes } from "../../../../../core/kernels/assembly/vector";
import { MAX_ROW_BYTES, STEP, STRIPS } from "./line-buffer";

const LANES: i32 = IS_NARROW ? 8 : 4;
const NATURAL = memory.data(2 * MAX_ROW_BYTES, 64);

/** Stores the low halves of two vectors as one row, and their high halves as the next. */
// @inline
function storeHalves(first: v128, second: v128, to: usize, pitch: usize): void {
  v128.store(to, v128.shuffle<i64>(first, second, 0, 2));
  v128.store(to + pitch, v128.shuffle<i64>(first, second, 1, 3));
}

/** Four rows, from four vectors whose 32-bit lanes each hold two rows' samples of one column. */
// @inline
function storeQuarters(first: v128, second: v128, third: v128, fourth: v128, to: usize, pitch: usize): void {
  storeHalves(v128.shuffle<i32>(first, second, 0, 4, 1, 5), v128.shuffle<i32>(third, fourth, 0, 4, 1, 5), to, pitch);
  storeHalves(
    v128.shuffle<i32>(first, second, 2, 6, 3, 7),
    v128.shuffle<i32>(third, fourth, 2, 6, 3, 7),
    to + 2 * pitch,
    pitch,
  );
}

/** Turns a square of as many rows as a vector has lanes. */
// @inline
export function transpose(from: usize, fromPitch: usize, to: usize, toPitch: usize): void {
  const row0 = v128.load(from);
  const row1 = v128.load(from + fromPitch);
  const row2 = v128.load(from + 2 * fromPitch);
  const row3 = v128.load(from + 3 * fromPitch);
  if (!IS_NARROW) {
    storeQuarters(row0, row1, row2, row3, to, toPitch);
    return;
  }
  const row4 = v128.load(from + 4 * fromPitch);
  const row5 = v128.load(from + 5 * fromPitch);
  const row6 = v128.load(from + 6 * fromPitch);
  const row7 = v128.load(from + 7 * fromPitch);
  storeQuarters(zipLow(row0, row1), zipLow(row2, row3), zipLow(row4, row5), zipLow(row6, row7), to, toPitch);
  storeQuarters(
    zipHigh(row0, row1),
    zipHigh(row2, row3),
    zipHigh(row4, row5),
    zipHigh(row6, row7),
    to + 4 * toPitch,
    toPitch,
  );
}

/** Reads `count` samples, and repeats the last to fill strips of `length`. It may write seven steps too many. */
export function toStrips(from: usize, count: i32, length: i32, to: usize): void {
  if (count < length * STRIPS) {
    memory.copy(NATURAL, from, laneBytes(count));
    const last = v128.load_splat<Lane>(from + laneBytes(count) - LANE_BYTES);
    for (let x = count; x < length * STRIPS; x += LANES) v128.store(NATURAL + laneBytes(x), last);
    from = NATURAL;
  }
  for (let step = 0; step < length; step += LANES) {
    for (let strip = 0; strip < STRIPS; strip += LANES)
      transpose(
        from + laneBytes(strip * length + step),
        laneBytes(length),
        to + <usize>step * STEP + laneBytes(strip),
        STEP,
      );
  }
}

/** Writes exactly `count` samples. */
export function fromStrips(from: usize, count: i32, length: i32, to: usize): void {
  const isWhole = count === length * STRIPS && length % LANES === 0;
  const target = isWhole ? to : NATURAL;
  // The last square of a strip spills into the next strip, whose first square therefore comes later.
  for (let step = (length - 1) & -LANES; step >= 0; step -= LANES) {
    for (let strip = 0; strip < STRIPS; strip += LANES)
      transpose(
        from + <usize>step * STEP + laneBytes(strip),
        STEP,
        target + laneBytes(strip * length + step),
        laneBytes(length),
      );
  }
  if (!isWhole) memory.copy(to, NATURAL, laneBytes(count));
}
