// GFWX's lifting steps on rows whose even and odd samples lie apart. Division rounds toward zero.

import { evenLanes, Lane, oddLanes, zipHigh, zipLow } from "../../../core/kernels/assembly/lane";
import {
  add,
  IS_NARROW,
  LANE_BITS,
  LANE_BYTES,
  laneBytes,
  shiftRight,
  sub,
} from "../../../core/kernels/assembly/vector";

// @inline
function signBit(value: v128): v128 {
  return IS_NARROW ? v128.shr<u16>(value, LANE_BITS - 1) : v128.shr<u32>(value, LANE_BITS - 1);
}

// @inline
function halved(value: v128): v128 {
  return shiftRight(add(value, signBit(value)), 1);
}

/** `(a + b) / 2` without the sum, which could overflow a lane. */
// @inline
function mean(a: v128, b: v128): v128 {
  const differing = v128.xor(a, b);
  const roundedDown = add(v128.and(a, b), shiftRight(differing, 1));
  return add(roundedDown, v128.and(differing, signBit(roundedDown)));
}

/** `(9 * near - far) / 16` in 32-bit lanes, rounded half away from zero. */
// @inline
function cubicOfSums(near: v128, far: v128): v128 {
  const weighted = v128.sub<i32>(v128.add<i32>(v128.shl<i32>(near, 3), near), far);
  return v128.shr<i32>(v128.add<i32>(v128.add<i32>(weighted, v128.splat<i32>(8)), v128.shr<i32>(weighted, 31)), 4);
}

// @inline
function cubic(a: v128, b: v128, farA: v128, farB: v128): v128 {
  let curve: v128;
  if (IS_NARROW) {
    const low = cubicOfSums(v128.extadd_pairwise<i16>(zipLow(a, b)), v128.extadd_pairwise<i16>(zipLow(farA, farB)));
    const high = cubicOfSums(v128.extadd_pairwise<i16>(zipHigh(a, b)), v128.extadd_pairwise<i16>(zipHigh(farA, farB)));
    curve = evenLanes(low, high);
  } else {
    curve = cubicOfSums(add(a, b), add(farA, farB));
  }
  return v128.max<Lane>(v128.min<Lane>(a, b), v128.min<Lane>(v128.max<Lane>(a, b), curve));
}

// @inline
function lift(
  row: usize,
  farA: usize,
  a: usize,
  b: usize,
  farB: usize,
  count: i32,
  isCubic: bool,
  isOdd: bool,
  isForward: bool,
): void {
  const bytes = laneBytes(count);
  let at: usize = 0;
  do {
    const between = isCubic
      ? cubic(v128.load(a + at), v128.load(b + at), v128.load(farA + at), v128.load(farB + at))
      : mean(v128.load(a + at), v128.load(b + at));
    const term = isOdd ? between : halved(between);
    v128.store(row + at, isOdd === isForward ? sub(v128.load(row + at), term) : add(v128.load(row + at), term));
    at += 16;
  } while (at < bytes);
}

/** Changes `row` by the four rows of the other parity around it. Literal flags give each case a loop without branches. */
export function liftBetweenRows(
  row: usize,
  farA: usize,
  a: usize,
  b: usize,
  farB: usize,
  count: i32,
  isCubic: bool,
  isOdd: bool,
  isForward: bool,
): void {
  if (isCubic) lift(row, farA, a, b, farB, count, true, isOdd, isForward);
  else if (isOdd && isForward) lift(row, farA, a, b, farB, count, false, true, true);
  else if (isOdd) lift(row, farA, a, b, farB, count, false, true, false);
  else if (isForward) lift(row, farA, a, b, farB, count, false, false, true);
  else lift(row, farA, a, b, farB, count, false, false, false);
}

/** Lifts `row` by its neighbours in `others`, whose ends are repeated into their slack. */
function liftAlong(
  row: usize,
  count: i32,
  others: usize,
  otherCount: i32,
  isCubic: bool,
  isOdd: bool,
  isForward: bool,
): void {
  if (count <= 0) return;
  const end = others + laneBytes(otherCount);
  store<Lane>(others - LANE_BYTES, load<Lane>(others));
  store<Lane>(end, load<Lane>(end - LANE_BYTES));
  store<Lane>(end + LANE_BYTES, load<Lane>(end - LANE_BYTES));
  liftBetweenRows(
    row,
    others - LANE_BYTES,
    others,
    others + LANE_BYTES,
    others + 2 * LANE_BYTES,
    count,
    isCubic,
    isOdd,
    isForward,
  );
}

/** One step along a row of `length`, forward or back. The first even sample never changes. */
export function liftAlongRow(evens: usize, odds: usize, length: i32, isCubic: bool, isForward: bool): void {
  const evenCount = (length + 1) >> 1;
  const oddCount = length >> 1;
  if (isForward) liftAlong(odds, oddCount, evens, evenCount, isCubic, true, true);
  liftAlong(evens + LANE_BYTES, evenCount - 1, odds, oddCount, isCubic, false, isForward);
  if (!isForward) liftAlong(odds, oddCount, evens, evenCount, isCubic, true, false);
}

export function unzipRow(row: usize, length: i32, evens: usize, odds: usize): void {
  const halfBytes = laneBytes((length + 1) >> 1);
  let at: usize = 0;
  do {
    const first = v128.load(row + 2 * at);
    const second = v128.load(row + 2 * at, 16);
    v128.store(evens + at, evenLanes(first, second));
    v128.store(odds + at, oddLanes(first, second));
    at += 16;
  } while (at < halfBytes);
}

export function zipRow(evens: usize, odds: usize, length: i32, row: usize): void {
  const halfBytes = laneBytes((length + 1) >> 1);
  let at: usize = 0;
  do {
    v128.store(row + 2 * at, zipLow(v128.load(evens + at), v128.load(odds + at)));
    v128.store(row + 2 * at, zipHigh(v128.load(evens + at), v128.load(odds + at)), 16);
    at += 16;
  } while (at < halfBytes);
}
