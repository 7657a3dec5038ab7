// Lane arithmetic at whichever width this build has.
//
// Hot loops test at their end: only then does V8 keep vector constants in registers instead of rebuilding them.

import { Lane } from "./lane";

export const LANE_BYTES: usize = sizeof<Lane>();
export const LANE_BITS: i32 = <i32>sizeof<Lane>() * 8;
export const IS_NARROW: bool = sizeof<Lane>() === 2;

// @inline
export function laneBytes(count: i32): usize {
  return <usize>count * LANE_BYTES;
}

// @inline
export function splat(value: i32): v128 {
  return v128.splat<Lane>(<Lane>value);
}

// @inline
export function add(a: v128, b: v128): v128 {
  return v128.add<Lane>(a, b);
}

// @inline
export function sub(a: v128, b: v128): v128 {
  return v128.sub<Lane>(a, b);
}

// @inline
export function shiftLeft(value: v128, bits: i32): v128 {
  return v128.shl<Lane>(value, bits);
}

// @inline
export function shiftRight(value: v128, bits: i32): v128 {
  return v128.shr<Lane>(value, bits);
}

/** All ones in the lanes that are negative. */
// @inline
export function signMask(value: v128): v128 {
  return shiftRight(value, LANE_BITS - 1);
}

// @inline
export function negateWhere(value: v128, mask: v128): v128 {
  return sub(v128.xor(value, mask), mask);
}

// @inline
export function zipBytesLow(even: v128, odd: v128): v128 {
  return v128.shuffle<u8>(even, odd, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

// @inline
export function zipBytesHigh(even: v128, odd: v128): v128 {
  return v128.shuffle<u8>(even, odd, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

/** Picks bytes from two vectors. `patterns` holds one swizzle for each; an index of 128 picks nothing. */
// @inline
export function pickBytes(first: v128, second: v128, patterns: usize): v128 {
  return v128.or(v128.swizzle(first, v128.load(patterns)), v128.swizzle(second, v128.load(patterns, 16)));
}
