// Writes the details of one window of one level. A block is one window, or four for Bayer data.

import { Lane } from "../lane";
import { LANE_BYTES } from "../vector";
import {
  CONTEXTUAL,
  cappedSquare,
  codeFor,
  decayed,
  ESCAPE_ZEROS,
  FAST,
  HIGH_BITRATE,
  ORIGIN_CODE,
  orderOf,
  quietLimitFor,
  runOrderFor,
  SIGNED,
  TABLED_ORDERS,
  TURBO,
  widened,
} from "./codes";
import {
  divisorsRow,
  momentsOf,
  momentsRow,
  prepareRow,
  rowWithin,
  startContext,
  sumsRow,
  weightedMean,
} from "./context";

/** Values from -64 to 63 are looked up: a u16 of bits and a u16 length, which is 0 for those that escape. */
const TABLED_VALUES: u32 = 128;
const WORDS = memory.data(<i32>(2 * SIGNED * TABLED_VALUES * 4), 64);
const LARGEST_MAGNITUDE: u32 = 1 << 30;

// The bit writer and the coder's state, between rows.
let writeAddress: usize = 0;
let pendingBits: u64 = 0;
let pendingCount: u32 = 0;
let hasOverflowed = false;
let firstMoment: u32 = 0;
let secondMoment: u32 = 0;
let runLength: u32 = 0;
let runOrder: u32 = 0;

// @inline
function entryOf(code: u32, value: i32): usize {
  return <usize>(4 * (code * TABLED_VALUES + <u32>value + TABLED_VALUES / 2));
}

// @inline
function unsignedOf(code: u32, value: i32): u32 {
  return code >= SIGNED ? <u32>abs(value) : 2 * <u32>abs(value) - <u32>(value > 0);
}

function fillWordsOf(code: u32): void {
  const order = orderOf(code);
  for (let value = -(<i32>TABLED_VALUES) / 2; value < <i32>TABLED_VALUES / 2; value++) {
    const unsigned = unsignedOf(code, value);
    if (unsigned >> order >= ESCAPE_ZEROS) continue;
    const signBits = <u32>(code >= SIGNED && value !== 0);
    const bits = ((<u32>1) << order) | (unsigned & (((<u32>1) << order) - 1));
    store<u16>(entryOf(code, value), <u16>((bits << signBits) | (signBits & <u32>(value > 0))), WORDS);
    store<u16>(entryOf(code, value), <u16>((unsigned >> order) + 1 + order + signBits), WORDS + 2);
  }
}
for (let order: u32 = 0; order < TABLED_ORDERS; order++) {
  fillWordsOf(order);
  fillWordsOf(SIGNED + order);
}

/** Stores a word whether or not it is full; one that is not gets overwritten. */
// @inline
function writeBits(bits: u32, count: u32): void {
  const joined = (pendingBits << (<u64>count)) | <u64>bits;
  const total = pendingCount + count;
  store<u32>(writeAddress, <u32>(joined >> <u64>(total - 32)));
  writeAddress += <usize>(total >> 5) * 4;
  pendingBits = joined;
  pendingCount = total & 31;
}

// @inline
function writeUnsigned(order: u32, value: u32): void {
  for (; value >> order >= ESCAPE_ZEROS; order = widened(order)) {
    writeBits(0, ESCAPE_ZEROS);
    value -= ESCAPE_ZEROS << order;
  }
  writeBits(0, value >> order);
  writeBits(((<u32>1) << order) | (value & (((<u32>1) << order) - 1)), order + 1);
}

// @inline
function writeValue(code: u32, value: i32): void {
  const length = <u32>value + TABLED_VALUES / 2 < TABLED_VALUES ? <u32>load<u16>(entryOf(code, value), WORDS + 2) : 0;
  if (length !== 0) {
    writeBits(load<u16>(entryOf(code, value), WORDS), length);
    return;
  }
  if (<u32>abs(value) >= LARGEST_MAGNITUDE) hasOverflowed = true;
  writeUnsigned(orderOf(code), unsignedOf(code, value));
  if (code >= SIGNED && value !== 0) writeBits(<u32>(value > 0), 1);
}

/** Adds what the row's own earlier values contribute to its sums. The encoder knows them all beforehand. */
function addOwnRow(y: i32, values: usize, step: usize, count: i32): void {
  const own = momentsRow(y);
  for (let entry = 0; entry < count; entry++, values += step)
    store<u64>(own + 8 * <usize>entry, momentsOf(<i32>load<Lane>(values)));
  const lagBytes: usize = y & 1 ? 16 : 8;
  const near = rowWithin(y, 2, y) - lagBytes;
  const far = rowWithin(y, 4, y) - 2 * lagBytes;
  const oddEntries = v128.replace_lane<i64>(v128.splat<i64>(0), 1, -(<i64>(y & 1)));
  const sums = sumsRow();
  let at: usize = 0;
  do {
    const beside = v128.add<i32>(v128.load(far + at), v128.and(v128.load(own + at - 8), oddEntries));
    const half = v128.add<i32>(v128.shl<i32>(v128.load(near + at), 1), beside);
    v128.store(sums + at, v128.add<i32>(v128.load(sums + at), v128.add<i32>(half, half)));
    at += 16;
  } while (at < 8 * <usize>count);
}

// @inline
function writeRow(
  coder: i32,
  y: i32,
  values: usize,
  step: usize,
  count: i32,
  quietLimit: u32,
  isBestQuality: bool,
): void {
  const sums = sumsRow();
  const divisors = divisorsRow(y);
  let first = firstMoment;
  let second = secondMoment;
  let order = runOrder;
  for (let at: usize = 0; at < 8 * <usize>count; at += 8, values += step) {
    let value = <i32>load<Lane>(values);
    if (order !== 0) {
      if (value === 0) {
        runLength++;
        continue;
      }
      writeUnsigned(order, runLength);
      runLength = 0;
      value += <i32>(value < 0);
    }
    if (coder === CONTEXTUAL) {
      first = weightedMean(load<u32>(sums + at, 4), divisors + at);
      second = weightedMean(load<u32>(sums + at), divisors + at);
    }
    writeValue(codeFor(coder, first, second, quietLimit), value);
    if (coder === FAST || coder === HIGH_BITRATE) first = decayed(first) + <u32>abs(value);
    if (coder === FAST) second = decayed(second) + cappedSquare(<u32>abs(value));
    if (coder === FAST || coder === CONTEXTUAL) {
      order = select<u32>(runOrderFor(coder, first, second, isBestQuality), order, (value === 0) === (order === 0));
    }
  }
  firstMoment = first;
  secondMoment = second;
  runOrder = order;
}

export function startBlock(target: usize): void {
  writeAddress = target;
  pendingCount = 0;
  hasOverflowed = false;
}

export function writeOrigin(value: usize): void {
  writeValue(ORIGIN_CODE, <i32>load<Lane>(value));
}

/** `parents` is the coarser level at the window's corner. `turboRunOrder` is 0 for the other coders. */
export function writeWindow(
  window: usize,
  pitch: usize,
  width: i32,
  height: i32,
  parents: usize,
  parentPitch: usize,
  coder: i32,
  isChroma: bool,
  isBestQuality: bool,
  turboRunOrder: u32,
  scratch: usize,
): void {
  firstMoment = 0;
  secondMoment = 0;
  runLength = 0;
  runOrder = turboRunOrder;
  if (coder === CONTEXTUAL) startContext(scratch, width);
  const quietLimit = quietLimitFor(isChroma);
  for (let y = 0; y < height; y++) {
    const values = window + <usize>y * pitch + (y & 1 ? 0 : LANE_BYTES);
    const step = y & 1 ? LANE_BYTES : 2 * LANE_BYTES;
    const count = y & 1 ? width : width >> 1;
    // Literal arguments give each coder a loop of its own.
    if (coder === CONTEXTUAL) {
      prepareRow(y, width, height, count, parents, parentPitch);
      addOwnRow(y, values, step, count);
      if (isBestQuality) writeRow(CONTEXTUAL, y, values, step, count, quietLimit, true);
      else writeRow(CONTEXTUAL, y, values, step, count, quietLimit, false);
    } else if (coder === FAST) writeRow(FAST, y, values, step, count, quietLimit, false);
    else if (coder === TURBO) writeRow(TURBO, y, values, step, count, quietLimit, false);
    else writeRow(HIGH_BITRATE, y, values, step, count, quietLimit, false);
  }
  if (runLength > 0) writeUnsigned(runOrder, runLength);
}

/** Pads to a word. Returns where the block ends, or 0 if a value was too large for the codes. */
export function finishBlock(): usize {
  writeBits(0, (32 - pendingCount) & 31);
  return hasOverflowed ? 0 : writeAddress;
}
