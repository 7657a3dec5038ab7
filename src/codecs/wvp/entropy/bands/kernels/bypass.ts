// What does not go through the tables: the low bits of residuals at large scales, and raw residuals. Bits start at the lowest.

import { LANE_BITS } from "../../../../../core/kernels/assembly/vector";
import { BandCoder } from "./band-coder";
import { ESCAPE } from "./rans";

/** Scales above this bucket use the tables of the last four, with one more bypass bit for each four. */
const LAST_BUCKET = 31;
/** The symbol of a residual that fits no other, and is sent whole. No table has it, so it is itself escaped. */
const RAW_RESIDUAL = ESCAPE;

// @inline
function bypassBitsOf(bucket: i32): i32 {
  return max(0, (bucket - (LAST_BUCKET - 3)) >> 2);
}

// @inline
function lowBits(value: u64, count: i32): u64 {
  return value & (((<u64>1) << (<u64>count)) - 1);
}

// @inline
export function writeBypass(coder: BandCoder, value: i32, count: i32): void {
  const address = coder.bypassStart + <usize>(coder.bypassBits >> 3);
  const used = <i32>(coder.bypassBits & 7);
  store<u64>(address, lowBits(<u64>load<u8>(address), used) | (lowBits(<u64>value, count) << (<u64>used)));
  coder.bypassBits += count;
}

// @inline
export function readBypass(coder: BandCoder, count: i32): i32 {
  const bits = load<u64>(coder.bypassStart + <usize>(coder.bypassBits >> 3)) >> <u64>(coder.bypassBits & 7);
  coder.bypassBits += count;
  return <i32>lowBits(bits, count);
}

/** Writes a residual's bypass bits, and returns its symbol. */
// @inline
export function splitResidual(coder: BandCoder, residual: i32, bucket: i32): i32 {
  const count = bypassBitsOf(bucket);
  const centred = residual + ((1 << count) >> 1);
  const symbol = centred >> count;
  const fits = symbol > RAW_RESIDUAL && symbol < -RAW_RESIDUAL;
  writeBypass(coder, fits ? centred : residual, fits ? count : LANE_BITS);
  return fits ? symbol : RAW_RESIDUAL;
}

// @inline
export function joinResidual(coder: BandCoder, symbol: i32, bucket: i32): i32 {
  if (symbol === ESCAPE) symbol = <i32>load<i8>(coder.escapes++);
  const count = symbol === RAW_RESIDUAL ? LANE_BITS : bypassBitsOf(bucket);
  const bits = readBypass(coder, count);
  return symbol === RAW_RESIDUAL ? bits : (symbol << count) + bits - ((1 << count) >> 1);
}
