// PGF's lifting steps, one row at a time. Every row needs the slack that the workspace leaves around it.

import {
  evenLanes,
  followingLanes,
  Lane,
  oddLanes,
  precedingLanes,
  zipHigh,
  zipLow,
} from "../../../core/kernels/assembly/lane";
import { add, LANE_BYTES, laneBytes, shiftRight, splat, sub } from "../../../core/kernels/assembly/vector";

// @inline
function prediction(before: v128, after: v128): v128 {
  return shiftRight(add(add(before, after), splat(1)), 1);
}

// @inline
function update(before: v128, after: v128): v128 {
  return shiftRight(add(add(before, after), splat(2)), 2);
}

// @inline
function copyLane(row: usize, from: i32, to: i32): void {
  store<Lane>(row + laneBytes(to), load<Lane>(row + laneBytes(from)));
}

/** Filters a row of at least 3 samples into its low and high halves. Mirrors into the row's slack. */
export function splitRow(row: usize, length: i32, low: usize, high: usize): void {
  copyLane(row, length - 2, length);
  copyLane(row, length - 3, length + 1);
  const firstPrediction = (<i32>load<Lane>(row) + <i32>load<Lane>(row + 2 * LANE_BYTES) + 1) >> 1;
  let previousDetails = splat(<i32>load<Lane>(row + LANE_BYTES) - firstPrediction);
  let evens = evenLanes(v128.load(row), v128.load(row, 16));
  const halfBytes = laneBytes((length + 1) >> 1);
  let offset: usize = 0;
  do {
    const pairs = row + 2 * offset;
    const odds = oddLanes(v128.load(pairs), v128.load(pairs, 16));
    const nextEvens = evenLanes(v128.load(pairs, 32), v128.load(pairs, 48));
    const details = sub(odds, prediction(evens, followingLanes(evens, nextEvens)));
    v128.store(high + offset, details);
    v128.store(low + offset, add(evens, update(precedingLanes(previousDetails, details), details)));
    previousDetails = details;
    evens = nextEvens;
    offset += 16;
  } while (offset < halfBytes);
}

/**
 * Undoes `splitRow` for the samples `2 * firstPair` to `2 * endPair` of a row of `length`.
 * `low` and `high` point at the values of `firstPair`. Mirrors into their slack at the row's ends.
 */
export function mergeRow(low: usize, high: usize, firstPair: i32, endPair: i32, length: i32, row: usize): void {
  const pairs = endPair - firstPair;
  if (firstPair === 0) copyLane(high, 0, -1);
  const lastHigh = (length >> 1) - 1 - firstPair;
  if (lastHigh < pairs) {
    if (length & 1) {
      copyLane(high, lastHigh, lastHigh + 1);
    } else {
      copyLane(low, lastHigh, lastHigh + 1);
      copyLane(high, lastHigh - 1, lastHigh + 1);
    }
  }
  let details = v128.load(high);
  let evens = sub(v128.load(low), update(v128.load(high - LANE_BYTES), details));
  const halfBytes = laneBytes(pairs);
  let offset: usize = 0;
  do {
    const nextDetails = v128.load(high + offset, 16);
    const nextEvens = sub(v128.load(low + offset, 16), update(precedingLanes(details, nextDetails), nextDetails));
    const odds = add(details, prediction(evens, followingLanes(evens, nextEvens)));
    v128.store(row + 2 * offset, zipLow(evens, odds));
    v128.store(row + 2 * offset, zipHigh(evens, odds), 16);
    details = nextDetails;
    evens = nextEvens;
    offset += 16;
  } while (offset < halfBytes);
}

// @inline
function liftRow(row: usize, above: usize, below: usize, count: i32, isOdd: bool, isForward: bool): void {
  const bytes = laneBytes(count);
  let offset: usize = 0;
  do {
    const before = v128.load(above + offset);
    const after = v128.load(below + offset);
    const term = isOdd ? prediction(before, after) : update(before, after);
    const value = v128.load(row + offset);
    v128.store(row + offset, isOdd === isForward ? sub(value, term) : add(value, term));
    offset += 16;
  } while (offset < bytes);
}

export function predictRow(row: usize, above: usize, below: usize, count: i32): void {
  liftRow(row, above, below, count, true, true);
}

export function updateRow(row: usize, above: usize, below: usize, count: i32): void {
  liftRow(row, above, below, count, false, true);
}

export function undoPredictRow(row: usize, above: usize, below: usize, count: i32): void {
  liftRow(row, above, below, count, true, false);
}

export function undoUpdateRow(row: usize, above: usize, below: usize, count: i32): void {
  liftRow(row, above, below, count, false, false);
}

/** Averages 2x2 cells. Repeating a lone last column, or passing one row twice, gives the format's edge rule. */
export function halveRows(upper: usize, lower: usize, length: i32, target: usize): void {
  copyLane(upper, length - 1, length);
  copyLane(lower, length - 1, length);
  const halfBytes = laneBytes((length + 1) >> 1);
  let offset: usize = 0;
  do {
    const left = add(v128.load(upper + 2 * offset), v128.load(lower + 2 * offset));
    const right = add(v128.load(upper + 2 * offset, 16), v128.load(lower + 2 * offset, 16));
    v128.store(target + offset, shiftRight(add(evenLanes(left, right), oddLanes(left, right)), 2));
    offset += 16;
  } while (offset < halfBytes);
}

/** Writes each of `count` values twice. */
export function doubleRow(row: usize, count: i32, target: usize): void {
  const bytes = laneBytes(count);
  let offset: usize = 0;
  do {
    const values = v128.load(row + offset);
    v128.store(target + 2 * offset, zipLow(values, values));
    v128.store(target + 2 * offset, zipHigh(values, values), 16);
    offset += 16;
  } while (offset < bytes);
}
