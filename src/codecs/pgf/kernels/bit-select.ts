// Parallel bit extract and deposit over whole bit strings. WebAssembly has neither instruction, so they
// are built 128 bits at a time. A "hole" is a position that the mask leaves out. Holes are closed or opened
// inside bytes by adding, and between bytes by multiplying with powers of two.

import { bitsAt, NEWLY_SIGNIFICANT, SIGNIFICANT } from "./block-memory";

// V8 rebuilds a literal vector in three or four instructions at every use here; a load takes one.
const BIT_IN_EACH_BYTE = memory.data<u32>([
  0x01010101, 0x02020202, 0x04040404, 0x08080808, 0x10101010, 0x20202020, 0x40404040, 0x80808080,
]);
const LOW_BYTES = memory.data<u32>([0x00ff00ff]);
const LOW_HALVES = memory.data<u32>([0x0000ffff]);
const BYTE_STARTS_IN_16 = memory.data<u32>([0x08000800]);
const BYTE_STARTS_IN_32 = memory.data<u32>([0x18100800]);
const POWERS_OF_TWO = memory.data<u8>([1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0], 16);

// @inline
function everyWord(address: usize): v128 {
  return v128.load_splat<u32>(address);
}

// @inline
function bitInEachByte(bit: usize): v128 {
  return everyWord(BIT_IN_EACH_BYTE + 4 * bit);
}

/** 2 to the power of the count in the low byte of each 16-bit lane; the high byte must be 0. */
// @inline
function powerIn16Bits(counts: v128): v128 {
  const inBothBytes = v128.or(counts, v128.shl<i16>(counts, 8));
  return v128.swizzle(v128.load(POWERS_OF_TWO), v128.sub<i8>(inBothBytes, everyWord(BYTE_STARTS_IN_16)));
}

/** 2 to the power of a count, which all bytes of each 32-bit lane hold. */
// @inline
function powerIn32Bits(counts: v128): v128 {
  return v128.swizzle(v128.load(POWERS_OF_TWO), v128.sub<i8>(counts, everyWord(BYTE_STARTS_IN_32)));
}

/** Each byte becomes the sum of both bytes of its 16-bit lane. */
// @inline
function sumsOfPairs(counts: v128): v128 {
  return v128.add<i8>(counts, v128.or(v128.shr<u16>(counts, 8), v128.shl<i16>(counts, 8)));
}

/** In each byte that has a hole at `bit`, moves the bits below it up by one. */
// @inline
function closeHole(bits: v128, holes: v128, bit: usize, ones: v128): v128 {
  const below = v128.sub_sat<u8>(v128.and(holes, bitInEachByte(bit)), ones);
  return v128.add<i8>(bits, v128.and(bits, below));
}

/** In each byte that has a hole at `bit`, moves that bit and those above it up by one. */
// @inline
function openHole(bits: v128, holes: v128, bit: usize): v128 {
  const fromHoleUp = v128.sub<i8>(i64x2(0, 0), v128.and(holes, bitInEachByte(bit)));
  return v128.add<i8>(bits, v128.and(bits, fromHoleUp));
}

/** Packs the bits of each 32-bit lane against its top. They must be 0 in the holes. */
// @inline
function closeHoles(chosen: v128, holes: v128): v128 {
  const ones = bitInEachByte(0);
  let bits = closeHole(chosen, holes, 1, ones);
  bits = closeHole(bits, holes, 2, ones);
  bits = closeHole(bits, holes, 3, ones);
  bits = closeHole(bits, holes, 4, ones);
  bits = closeHole(bits, holes, 5, ones);
  bits = closeHole(bits, holes, 6, ones);
  bits = closeHole(bits, holes, 7, ones);

  const counts = v128.popcnt<i8>(holes);
  const lowBytes = v128.and(bits, everyWord(LOW_BYTES));
  bits = v128.or(v128.xor(bits, lowBytes), v128.mul<i16>(lowBytes, powerIn16Bits(v128.shr<u16>(counts, 8))));

  const sums = sumsOfPairs(counts);
  const inHighHalf = v128.shuffle<i16>(sums, sums, 1, 1, 3, 3, 5, 5, 7, 7);
  const lowHalves = v128.and(bits, everyWord(LOW_HALVES));
  return v128.or(v128.xor(bits, lowHalves), v128.mul<i32>(lowHalves, powerIn32Bits(inHighHalf)));
}

/** Spreads the low bits of each 32-bit lane over the positions that are not holes. */
// @inline
function openHoles(packed: v128, holes: v128): v128 {
  const counts = v128.popcnt<i8>(holes);
  const sums = sumsOfPairs(counts);
  const inLowHalf = v128.shuffle<i16>(sums, sums, 0, 0, 2, 2, 4, 4, 6, 6);
  let bits = v128.shuffle<i16>(packed, v128.mul<i32>(packed, powerIn32Bits(inLowHalf)), 0, 9, 2, 11, 4, 13, 6, 15);

  const lowBytes = everyWord(LOW_BYTES);
  bits = v128.bitselect(bits, v128.mul<i16>(bits, powerIn16Bits(v128.and(counts, lowBytes))), lowBytes);

  bits = openHole(bits, holes, 0);
  bits = openHole(bits, holes, 1);
  bits = openHole(bits, holes, 2);
  bits = openHole(bits, holes, 3);
  bits = openHole(bits, holes, 4);
  bits = openHole(bits, holes, 5);
  bits = openHole(bits, holes, 6);
  return v128.andnot(bits, holes);
}

/** Joins two top-aligned 32-bit halves into one word that starts at bit 0. */
// @inline
function joinHalves(halves: u64, holes: u64): u64 {
  const low = <u64>(<u32>halves);
  return ((halves ^ low) | (low << popcnt(holes >> 32))) >> popcnt(holes);
}

/** Appends `word` to a string that grows from `length` to `newLength`. Takes and returns its unfinished last word. */
// @inline
function appendWord(target: usize, length: u64, newLength: u64, tail: u64, word: u64): u64 {
  const joined = tail | (word << length);
  store<u64>(target + <usize>(length >> 6) * 8, joined);
  return select<u64>((word >> 1) >> ~length, joined, (length ^ newLength) >= 64);
}

// @inline
function extract(source: usize, mask: usize, isInverted: bool, stringBytes: usize, target: usize): void {
  let length: u64 = 0;
  let tail: u64 = 0;
  for (let at: usize = 0; at < stringBytes; at += 16) {
    const masks = v128.load(mask + at);
    if (!v128.any_true(masks)) {
      if (!isInverted) continue;
      const word = load<u64>(source + at);
      const nextWord = load<u64>(source + at, 8);
      const pair = target + <usize>(length >> 6) * 8;
      store<u64>(pair, tail | (word << length));
      store<u64>(pair, ((word >> 1) >> ~length) | (nextWord << length), 8);
      tail = (nextWord >> 1) >> ~length;
      length += 128;
      continue;
    }
    const holes = isInverted ? masks : v128.not(masks);
    let halves = v128.andnot(v128.load(source + at), holes);
    if (isInverted ? v128.any_true(halves) : v128.any_true(holes)) halves = closeHoles(halves, holes);
    const firstHoles = v128.extract_lane<u64>(holes, 0);
    const middle = length + 64 - popcnt(firstHoles);
    tail = appendWord(target, length, middle, tail, joinHalves(v128.extract_lane<u64>(halves, 0), firstHoles));
    const secondHoles = v128.extract_lane<u64>(holes, 1);
    length = middle + 64 - popcnt(secondHoles);
    tail = appendWord(target, middle, length, tail, joinHalves(v128.extract_lane<u64>(halves, 1), secondHoles));
  }
  store<u64>(target + <usize>(length >> 6) * 8, tail);
  store<u64>(target + <usize>(length >> 6) * 8, 0, 8);
}

/** Collects the bits of `source` where `mask` is 1. At least 64 zeros follow them. */
export function extractWhereSet(source: usize, mask: usize, stringBytes: usize, target: usize): void {
  extract(source, mask, false, stringBytes, target);
}

export function extractWhereClear(source: usize, mask: usize, stringBytes: usize, target: usize): void {
  extract(source, mask, true, stringBytes, target);
}

/** Four words of `source`, of which the last three start this many bits after `position`. */
// @inline
function wordsAt(source: usize, position: u32, second: u32, third: u32, fourth: u32): v128 {
  let words = v128.splat<u32>(<u32>bitsAt(source, position));
  words = v128.replace_lane<u32>(words, 1, <u32>bitsAt(source, position + second));
  words = v128.replace_lane<u32>(words, 2, <u32>bitsAt(source, position + third));
  return v128.replace_lane<u32>(words, 3, <u32>bitsAt(source, position + fourth));
}

/** Adds the bits of `source`, in order, to `target` where `mask` is 1. */
export function depositWhereSet(source: usize, mask: usize, stringBytes: usize, target: usize): void {
  let position: u32 = 0;
  let at: usize = 0;
  do {
    const masks = v128.load(mask + at);
    if (v128.any_true(masks)) {
      const second = popcnt(load<u32>(mask + at));
      const third = <u32>popcnt(load<u64>(mask + at));
      const fourth = third + popcnt(load<u32>(mask + at, 8));
      const words = openHoles(wordsAt(source, position, second, third, fourth), v128.not(masks));
      v128.store(target + at, v128.or(words, v128.load(target + at)));
      position += fourth + popcnt(load<u32>(mask + at, 12));
    }
    at += 16;
  } while (at < stringBytes);
}

/**
 * Makes `plane` from the bits of `sig` where SIGNIFICANT is 0, and from those of `refinements` where it is 1.
 * The ones of `sig` also go to NEWLY_SIGNIFICANT, and join SIGNIFICANT.
 */
export function depositPlane(sig: usize, refinements: usize, stringBytes: usize, plane: usize): void {
  let refined: u32 = 0;
  let at: usize = 0;
  do {
    const significant = v128.load(at, SIGNIFICANT);
    const position = 8 * <u32>at - refined;
    let fresh: v128;
    if (v128.any_true(significant)) {
      const second = popcnt(load<u32>(at, SIGNIFICANT));
      const third = <u32>popcnt(load<u64>(at, SIGNIFICANT));
      const fourth = third + popcnt(load<u32>(at, SIGNIFICANT + 8));
      fresh = openHoles(wordsAt(sig, position, 32 - second, 64 - third, 96 - fourth), significant);
      const known = openHoles(wordsAt(refinements, refined, second, third, fourth), v128.not(significant));
      v128.store(plane + at, v128.or(fresh, known));
      refined += fourth + popcnt(load<u32>(at, SIGNIFICANT + 12));
    } else {
      const bytes = sig + <usize>(position >> 3);
      const skipped = <i32>(position & 7);
      fresh = v128.or(v128.shr<u64>(v128.load(bytes), skipped), v128.shl<u64>(v128.load(bytes, 1), 8 - skipped));
      v128.store(plane + at, fresh);
    }
    v128.store(at, fresh, NEWLY_SIGNIFICANT);
    v128.store(at, v128.or(significant, fresh), SIGNIFICANT);
    at += 16;
  } while (at < stringBytes);
}
