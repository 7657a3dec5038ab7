// What does not go through the tables: the low bits of residuals at large scales, and escapes. Bits start at the lowest.

import { LANE_BITS } from "../../../core/kernels/assembly/vector";
import { ESCAPE } from "./rans";

/** Scales above this bucket use the tables of the last four, with one more plain bit for each four. */
export const LAST_BUCKET = 31;

export let plainStart: usize = 0;
export let plainBits: u32 = 0;
export let nextEscape: usize = 0;

export function aimAtRare(plain: usize, escapes: usize): void {
  plainStart = plain;
  plainBits = 0;
  nextEscape = escapes;
}

// @inline
function plainBitsOf(bucket: i32): i32 {
  return max(0, (bucket - (LAST_BUCKET - 3)) >> 2);
}

// @inline
function lowBits(value: u64, count: i32): u64 {
  return value & (((<u64>1) << (<u64>count)) - 1);
}

// @inline
function writePlain(value: i32, count: i32): void {
  const address = plainStart + <usize>(plainBits >> 3);
  const used = <i32>(plainBits & 7);
  store<u64>(address, lowBits(<u64>load<u8>(address), used) | (lowBits(<u64>value, count) << (<u64>used)));
  plainBits += count;
}

// @inline
function readPlain(count: i32): i32 {
  const bits = load<u64>(plainStart + <usize>(plainBits >> 3)) >> <u64>(plainBits & 7);
  plainBits += count;
  return <i32>lowBits(bits, count);
}

/** Writes a residual's plain bits, and returns its symbol. */
// @inline
export function splitResidual(residual: i32, bucket: i32): i32 {
  const count = plainBitsOf(bucket);
  const centred = residual + ((1 << count) >> 1);
  const symbol = centred >> count;
  const fits = symbol > ESCAPE && symbol < -ESCAPE;
  writePlain(fits ? centred : residual, fits ? count : LANE_BITS);
  return fits ? symbol : ESCAPE;
}

// @inline
export function joinResidual(symbol: i32, bucket: i32): i32 {
  if (symbol === ESCAPE) symbol = <i32>load<i8>(nextEscape++);
  const count = symbol === ESCAPE ? LANE_BITS : plainBitsOf(bucket);
  const plain = readPlain(count);
  return symbol === ESCAPE ? plain : (symbol << count) + plain - ((1 << count) >> 1);
}
