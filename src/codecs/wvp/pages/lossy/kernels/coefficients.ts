// Between a row of a subband and its quantised values, which lie in strips.

import { fromStrips, toStrips } from "../../../entropy/bands/kernels/strips";

const MAX_ROW_BYTES: i32 = 1024;
const VALUES = memory.data(MAX_ROW_BYTES, 64);
const REMAINDERS = memory.data(MAX_ROW_BYTES, 64);
const IN_STRIPS = memory.data(MAX_ROW_BYTES, 64);
/** Adding this to a float rounds it, and leaves the whole number in its low bits. */
const ROUNDER: f32 = 12582912;
/** In 128ths of a step. A row with nothing larger is all 0. */
const DEAD_ZONE: i32 = 100;
/** The first rounding goes up from 0.64, as the coder's own mostly will. */
const ROUNDING_OFFSET: i32 = 46;

// @inline
function inFixedPoint(coefficients: usize, scale: v128, rounder: v128): v128 {
  return i32x4.sub(f32x4.add(f32x4.mul(v128.load(coefficients), scale), rounder), rounder);
}

// @inline
function firstRounding(exact: v128, offset: v128): v128 {
  const sign = i32x4.shr_s(exact, 31);
  return i32x4.sub(v128.xor(i32x4.shr_s(i32x4.add(i32x4.abs(exact), offset), 7), sign), sign);
}

// @inline
function storeInStrips(natural: usize, stripLength: i32, to: usize): void {
  toStrips(natural, 16 * stripLength, stripLength, stripLength % 8 === 0 ? to : IN_STRIPS);
  if (stripLength % 8 !== 0) memory.copy(to, IN_STRIPS, 32 * stripLength);
}

/** Writes values and remainders as entropy/quantised/kernels/rounding.ts takes them. Returns whether any is not 0. It clears what follows the row. */
export function quantiseRow(
  row: usize,
  count: usize,
  inverseStep: f32,
  stripLength: i32,
  values: usize,
  remainders: usize,
): bool {
  const bytes: usize = 32 * stripLength;
  for (let at = row + 4 * count; at < row + 2 * bytes; at += 16) v128.store(at, f32x4.splat(0));
  let largest = f32x4.splat(0);
  for (let at = row; at < row + 2 * bytes; at += 32)
    largest = i32x4.max_s(largest, i32x4.max_s(f32x4.abs(v128.load(at)), f32x4.abs(v128.load(at, 16))));
  const scale = f32x4.splat(128 * inverseStep);
  if (!v128.any_true(f32x4.ge(f32x4.mul(largest, scale), f32x4.splat(<f32>DEAD_ZONE)))) {
    for (let at: usize = 0; at < bytes; at += 16) {
      v128.store(values + at, i16x8.splat(0));
      v128.store(remainders + at, i16x8.splat(0));
    }
    return false;
  }
  const rounder = f32x4.splat(ROUNDER);
  const offset = i32x4.splat(ROUNDING_OFFSET);
  for (let at: usize = 0; at < bytes; at += 16) {
    const early = inFixedPoint(row + 2 * at, scale, rounder);
    const late = inFixedPoint(row + 2 * at + 16, scale, rounder);
    const earlyValues = firstRounding(early, offset);
    const lateValues = firstRounding(late, offset);
    v128.store(VALUES + at, i16x8.narrow_i32x4_s(earlyValues, lateValues));
    v128.store(
      REMAINDERS + at,
      i16x8.narrow_i32x4_s(i32x4.sub(early, i32x4.shl(earlyValues, 7)), i32x4.sub(late, i32x4.shl(lateValues, 7))),
    );
  }
  storeInStrips(VALUES, stripLength, values);
  storeInStrips(REMAINDERS, stripLength, remainders);
  return true;
}

/** Fills all 16 strips of each of `rows` rows. */
export function rowsFromStrips(
  from: usize,
  fromPitch: usize,
  stripLength: i32,
  to: usize,
  toPitch: usize,
  rows: usize,
): void {
  for (let y: usize = 0; y < rows; y++)
    fromStrips(from + y * fromPitch, 16 * stripLength, stripLength, to + y * toPitch);
}

/** Adds `weight` to one of 256 u32 bins for every `weight`th coefficient. There are 8 bins to an octave, and bin 96 starts at 1. */
export function countMagnitudes(row: usize, count: usize, scale: f32, weight: usize, bins: usize): void {
  for (let at = row; at < row + 4 * count; at += 4 * weight) {
    const bin = <usize>min(255, max(0, (reinterpret<i32>(abs(load<f32>(at) * scale)) >> 20) - 8 * (127 - 12)));
    store<u32>(bins + 4 * bin, load<u32>(bins + 4 * bin) + <u32>weight);
  }
}
