// Between a row of a subband and its quantised values, which lie in strips.

import { fromStrips, toStrips } from "../../../entropy/bands/kernels/strips";

const MAX_ROW_BYTES: i32 = 1024;
const VALUES = memory.data(MAX_ROW_BYTES, 64);
const REMAINDERS = memory.data(MAX_ROW_BYTES, 64);
const IN_STRIPS = memory.data(MAX_ROW_BYTES, 64);
const MAGNITUDE_BITS = memory.data<u32>([0x7fffffff]);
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

/** Whether any coefficient of the row is not 0 once quantised. It clears what follows the row, up to 16 whole strips. */
export function isRowFilled(row: usize, count: usize, inverseStep: f32, stripLength: usize): bool {
  const end = row + 64 * stripLength;
  for (let at = row + 4 * count; at < end; at += 16) v128.store(at, f32x4.splat(0));
  const magnitudeBits = v128.load32_splat(MAGNITUDE_BITS);
  let largest = f32x4.splat(0);
  do {
    const early = i32x4.max_s(v128.and(v128.load(row), magnitudeBits), v128.and(v128.load(row, 16), magnitudeBits));
    const late = i32x4.max_s(v128.and(v128.load(row, 32), magnitudeBits), v128.and(v128.load(row, 48), magnitudeBits));
    largest = i32x4.max_s(largest, i32x4.max_s(early, late));
    row += 64;
  } while (row < end);
  return v128.any_true(f32x4.ge(f32x4.mul(largest, f32x4.splat(128 * inverseStep)), f32x4.splat(<f32>DEAD_ZONE)));
}

/** For a filled row. Writes values and remainders as entropy/quantised/kernels/rounding.ts takes them. */
export function quantiseRow(row: usize, inverseStep: f32, stripLength: i32, values: usize, remainders: usize): void {
  const bytes: usize = 32 * stripLength;
  const scale = f32x4.splat(128 * inverseStep);
  const rounder = f32x4.splat(ROUNDER);
  const offset = i32x4.splat(ROUNDING_OFFSET);
  let at: usize = 0;
  do {
    const early = inFixedPoint(row + 2 * at, scale, rounder);
    const late = inFixedPoint(row + 2 * at + 16, scale, rounder);
    const earlyValues = firstRounding(early, offset);
    const lateValues = firstRounding(late, offset);
    v128.store(at, i16x8.narrow_i32x4_s(earlyValues, lateValues), VALUES);
    v128.store(
      at,
      i16x8.narrow_i32x4_s(i32x4.sub(early, i32x4.shl(earlyValues, 7)), i32x4.sub(late, i32x4.shl(lateValues, 7))),
      REMAINDERS,
    );
    at += 16;
  } while (at < bytes);
  storeInStrips(VALUES, stripLength, values);
  storeInStrips(REMAINDERS, stripLength, remainders);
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
