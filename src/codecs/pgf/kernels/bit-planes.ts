// Turns a block's values into one bit string per plane, and back.

import { Lane } from "../../../core/kernels/assembly/lane";
import {
  IS_NARROW,
  LANE_BYTES,
  negateWhere,
  shiftRight,
  splat,
  zipBytesHigh,
  zipBytesLow,
} from "../../../core/kernels/assembly/vector";
import { BLOCK_VALUES, MAGNITUDE_BYTES, NEGATIVE, planeAt, STRING_BYTES } from "./block-memory";

// @inline
function magnitudeBytes(byteIndex: i32): usize {
  return MAGNITUDE_BYTES + <usize>(byteIndex * (BLOCK_VALUES + 64));
}

// @inline
function magnitudeByte(values: v128, byteIndex: i32): v128 {
  const magnitudes = v128.abs<Lane>(values);
  return v128.and(byteIndex === 0 ? magnitudes : shiftRight(magnitudes, 8 * byteIndex), splat(255));
}

/** Byte `byteIndex` of the magnitudes of 16 values. */
// @inline
function sixteenMagnitudeBytes(values: usize, byteIndex: i32): v128 {
  const first = magnitudeByte(v128.load(values), byteIndex);
  const second = magnitudeByte(v128.load(values, 16), byteIndex);
  if (IS_NARROW) return v128.narrow<u16>(first, second);
  const third = magnitudeByte(v128.load(values, 32), byteIndex);
  const fourth = magnitudeByte(v128.load(values, 48), byteIndex);
  return v128.narrow<u16>(v128.narrow<i32>(first, second), v128.narrow<i32>(third, fourth));
}

/** Fills NEGATIVE and the lowest byte of each magnitude. Returns the bit length of the largest magnitude. */
function splitSigns(values: usize, stringBytes: usize): i32 {
  let seen = splat(0);
  let at: usize = 0;
  do {
    let first = v128.load(values);
    let second = v128.load(values, 16);
    seen = v128.or(seen, v128.or(v128.abs<Lane>(first), v128.abs<Lane>(second)));
    if (!IS_NARROW) {
      const third = v128.load(values, 32);
      const fourth = v128.load(values, 48);
      seen = v128.or(seen, v128.or(v128.abs<Lane>(third), v128.abs<Lane>(fourth)));
      first = v128.narrow<i32>(first, second);
      second = v128.narrow<i32>(third, fourth);
    }
    v128.store(8 * at, sixteenMagnitudeBytes(values, 0), MAGNITUDE_BYTES);
    store<u16>(at, <u16>v128.bitmask<i8>(v128.narrow<i16>(first, second)), NEGATIVE);
    values += 16 * LANE_BYTES;
    at += 2;
  } while (at < stringBytes);
  const halves = v128.extract_lane<u64>(seen, 0) | v128.extract_lane<u64>(seen, 1);
  const word = <u32>halves | <u32>(halves >> 32);
  return 32 - <i32>clz(IS_NARROW ? (word | (word >> 16)) & 0xffff : word);
}

function takeMagnitudeByte(values: usize, stringBytes: usize, byteIndex: i32): void {
  let at: usize = 0;
  do {
    v128.store(at, sixteenMagnitudeBytes(values + at * LANE_BYTES, byteIndex), MAGNITUDE_BYTES);
    at += 16;
  } while (at < 8 * stringBytes);
}

// @inline
function topBits(bytes: v128, lift: v128): u16 {
  return <u16>v128.bitmask<i8>(v128.mul<i16>(bytes, lift));
}

/** Makes a plane from one bit of the magnitude bytes. A multiplication lifts that bit to the top. */
function packPlane(plane: usize, stringBytes: usize, bit: i32): void {
  const lift = v128.splat<i16>(<i16>(<i32>128 >> bit));
  let at: usize = 0;
  do {
    store<u16>(plane, topBits(v128.load(at, MAGNITUDE_BYTES), lift));
    store<u16>(plane, topBits(v128.load(at, MAGNITUDE_BYTES + 16), lift), 2);
    store<u16>(plane, topBits(v128.load(at, MAGNITUDE_BYTES + 32), lift), 4);
    store<u16>(plane, topBits(v128.load(at, MAGNITUDE_BYTES + 48), lift), 6);
    plane += 8;
    at += 64;
  } while (at < 8 * stringBytes);
}

/** Fills PLANES and NEGATIVE from `8 * stringBytes` values. Returns the number of planes, at least 1. */
export function valuesToPlanes(values: usize, stringBytes: usize): i32 {
  const planeCount = max(1, splitSigns(values, stringBytes));
  for (let plane = 0; plane < planeCount; plane++) {
    if (plane > 0 && plane % 8 === 0) takeMagnitudeByte(values, stringBytes, plane / 8);
    packPlane(planeAt(plane), stringBytes, plane % 8);
  }
  return planeCount;
}

/** The two halves of exchanging `distance`-bit fields between two rows of a bit matrix. */
// @inline
function lowFields(upper: v128, lower: v128, distance: i32, lowMask: u8): v128 {
  return v128.bitselect(upper, v128.shl<i16>(lower, distance), v128.splat<u8>(lowMask));
}

// @inline
function highFields(upper: v128, lower: v128, distance: i32, lowMask: u8): v128 {
  return v128.bitselect(v128.shr<u16>(upper, distance), lower, v128.splat<u8>(lowMask));
}

/** Interleaves two vectors byte by byte. */
// @inline
function storeZipped(target: usize, even: v128, odd: v128): void {
  v128.store(target, zipBytesLow(even, odd));
  v128.store(target, zipBytesHigh(even, odd), 16);
}

/** Transposes eight planes into one byte per value: 16 bit matrices of 8x8 at a time. */
function eightPlanesToBytes(lowestPlane: usize, stringBytes: usize, bytes: usize): void {
  let planes = lowestPlane;
  do {
    const plane0 = v128.load(planes);
    const plane1 = v128.load(planes + STRING_BYTES);
    const plane2 = v128.load(planes + 2 * STRING_BYTES);
    const plane3 = v128.load(planes + 3 * STRING_BYTES);
    const plane4 = v128.load(planes + 4 * STRING_BYTES);
    const plane5 = v128.load(planes + 5 * STRING_BYTES);
    const plane6 = v128.load(planes + 6 * STRING_BYTES);
    const plane7 = v128.load(planes + 7 * STRING_BYTES);

    const nibbles0 = lowFields(plane0, plane4, 4, 0x0f);
    const nibbles4 = highFields(plane0, plane4, 4, 0x0f);
    const nibbles1 = lowFields(plane1, plane5, 4, 0x0f);
    const nibbles5 = highFields(plane1, plane5, 4, 0x0f);
    const nibbles2 = lowFields(plane2, plane6, 4, 0x0f);
    const nibbles6 = highFields(plane2, plane6, 4, 0x0f);
    const nibbles3 = lowFields(plane3, plane7, 4, 0x0f);
    const nibbles7 = highFields(plane3, plane7, 4, 0x0f);

    const pairs0 = lowFields(nibbles0, nibbles2, 2, 0x33);
    const pairs2 = highFields(nibbles0, nibbles2, 2, 0x33);
    const pairs1 = lowFields(nibbles1, nibbles3, 2, 0x33);
    const pairs3 = highFields(nibbles1, nibbles3, 2, 0x33);
    const pairs4 = lowFields(nibbles4, nibbles6, 2, 0x33);
    const pairs6 = highFields(nibbles4, nibbles6, 2, 0x33);
    const pairs5 = lowFields(nibbles5, nibbles7, 2, 0x33);
    const pairs7 = highFields(nibbles5, nibbles7, 2, 0x33);

    // Byte `n` of column `c` is value `8 * n + c`.
    const column0 = lowFields(pairs0, pairs1, 1, 0x55);
    const column1 = highFields(pairs0, pairs1, 1, 0x55);
    const column2 = lowFields(pairs2, pairs3, 1, 0x55);
    const column3 = highFields(pairs2, pairs3, 1, 0x55);
    const column4 = lowFields(pairs4, pairs5, 1, 0x55);
    const column5 = highFields(pairs4, pairs5, 1, 0x55);
    const column6 = lowFields(pairs6, pairs7, 1, 0x55);
    const column7 = highFields(pairs6, pairs7, 1, 0x55);

    storeColumns(
      bytes,
      zipBytesLow(column0, column4),
      zipBytesLow(column1, column5),
      zipBytesLow(column2, column6),
      zipBytesLow(column3, column7),
    );
    storeColumns(
      bytes + 64,
      zipBytesHigh(column0, column4),
      zipBytesHigh(column1, column5),
      zipBytesHigh(column2, column6),
      zipBytesHigh(column3, column7),
    );
    bytes += 128;
    planes += 16;
  } while (planes < lowestPlane + stringBytes);
}

/** Interleaves four vectors byte by byte. */
// @inline
function storeColumns(target: usize, first: v128, second: v128, third: v128, fourth: v128): void {
  storeZipped(target, zipBytesLow(first, third), zipBytesLow(second, fourth));
  storeZipped(target + 32, zipBytesHigh(first, third), zipBytesHigh(second, fourth));
}

/** Stores eight values from the halves of their magnitudes and their signs, all in 16-bit lanes. */
// @inline
function storeEightValues(values: usize, lowHalves: v128, highHalves: v128, signs: v128): void {
  if (IS_NARROW) {
    v128.store(values, negateWhere(lowHalves, signs));
    return;
  }
  const first = v128.shuffle<i16>(lowHalves, highHalves, 0, 8, 1, 9, 2, 10, 3, 11);
  const second = v128.shuffle<i16>(lowHalves, highHalves, 4, 12, 5, 13, 6, 14, 7, 15);
  v128.store(values, negateWhere(first, v128.extend_low<i16>(signs)));
  v128.store(values, negateWhere(second, v128.extend_high<i16>(signs)), 16);
}

// @inline
function magnitudePart(at: usize, byteIndex: i32, byteCount: i32): v128 {
  if (byteIndex >= byteCount) return splat(0);
  const bytes = v128.load(magnitudeBytes(byteIndex) + at);
  return byteIndex === byteCount - 1 ? v128.and(bytes, v128.splat<u8>(127)) : bytes;
}

/** The top bit of a value's last byte is its sign. */
// @inline
function bytesToValues(count: usize, byteCount: i32, values: usize): void {
  let at: usize = 0;
  do {
    const signs = v128.lt<i8>(v128.load(magnitudeBytes(byteCount - 1) + at), splat(0));
    const byte0 = magnitudePart(at, 0, byteCount);
    const byte1 = magnitudePart(at, 1, byteCount);
    const byte2 = magnitudePart(at, 2, byteCount);
    const byte3 = magnitudePart(at, 3, byteCount);
    storeEightValues(values, zipBytesLow(byte0, byte1), zipBytesLow(byte2, byte3), zipBytesLow(signs, signs));
    values += 8 * LANE_BYTES;
    storeEightValues(values, zipBytesHigh(byte0, byte1), zipBytesHigh(byte2, byte3), zipBytesHigh(signs, signs));
    values += 8 * LANE_BYTES;
    at += 16;
  } while (at < count);
}

/** Makes `8 * stringBytes` values from PLANES and NEGATIVE. There must be fewer planes than a lane has bits. */
export function planesToValues(planeCount: i32, stringBytes: usize, values: usize): void {
  const byteCount = (planeCount >> 3) + 1;
  const signPlane = 8 * byteCount - 1;
  for (let plane = planeCount; plane < signPlane; plane++) memory.fill(planeAt(plane), 0, stringBytes);
  memory.copy(planeAt(signPlane), NEGATIVE, stringBytes);
  for (let byteIndex = 0; byteIndex < byteCount; byteIndex++) {
    eightPlanesToBytes(planeAt(8 * byteIndex), stringBytes, magnitudeBytes(byteIndex));
  }
  // Literal counts give each case a loop without branches.
  if (byteCount === 1) bytesToValues(8 * stringBytes, 1, values);
  else if (IS_NARROW || byteCount === 2) bytesToValues(8 * stringBytes, 2, values);
  else bytesToValues(8 * stringBytes, byteCount, values);
}
