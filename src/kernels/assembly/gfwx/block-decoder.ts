// Reads what block-encoder.ts writes. Past the end of a block it stops moving, and says so at the end.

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

/** Code words up to this long are looked up: an i8 value and a u8 length, which is 0 for longer ones. */
const LOOKUP_BITS: u32 = 10;
const VALUES = memory.data(<i32>((2 * SIGNED * 2) << LOOKUP_BITS), 64);
const NO_RUN: u32 = u32.MAX_VALUE;

// The bit reader and the coder's state, between rows. Positions count bits from the start of the memory.
let readPosition: u64 = 0;
let endPosition: u64 = 0;
let firstMoment: u32 = 0;
let secondMoment: u32 = 0;
let zerosLeft: u32 = NO_RUN;
let runOrder: u32 = 0;

// @inline
function fromInterleaved(unsigned: u32): i32 {
  return unsigned & 1 ? <i32>(unsigned >> 1) + 1 : -(<i32>(unsigned >> 1));
}

function fillValuesOf(code: u32): void {
  const order = orderOf(code);
  for (let bits: u32 = 1; bits < (<u32>1) << LOOKUP_BITS; bits++) {
    const zeros = clz(bits) - (32 - LOOKUP_BITS);
    let length = zeros + 1 + order;
    if (length > LOOKUP_BITS) continue;
    const unsigned = (zeros << order) | ((bits >> (LOOKUP_BITS - length)) & (((<u32>1) << order) - 1));
    let value = code >= SIGNED ? <i32>unsigned : fromInterleaved(unsigned);
    if (code >= SIGNED && value !== 0) {
      if (++length > LOOKUP_BITS) continue;
      if (((bits >> (LOOKUP_BITS - length)) & 1) === 0) value = -value;
    }
    store<i8>(2 * ((code << LOOKUP_BITS) + bits), <i8>value, VALUES);
    store<u8>(2 * ((code << LOOKUP_BITS) + bits), <u8>length, VALUES + 1);
  }
}
for (let order: u32 = 0; order < TABLED_ORDERS; order++) {
  fillValuesOf(order);
  fillValuesOf(SIGNED + order);
}

/** At least 33 bits, from the top down. */
// @inline
function bitsAt(position: u64): u64 {
  return rotl<u64>(load<u64>(<usize>(position >> 3) & ~3), 32) << (position & 31);
}

// @inline
function readUnsigned(order: u32): u32 {
  let skipped: u32 = 0;
  let zeros = <u32>clz(bitsAt(readPosition));
  while (zeros >= ESCAPE_ZEROS && readPosition <= endPosition) {
    readPosition += ESCAPE_ZEROS;
    skipped += ESCAPE_ZEROS << order;
    order = widened(order);
    zeros = <u32>clz(bitsAt(readPosition));
  }
  if (readPosition > endPosition) return 0;
  // These bits start with the one that ends the zeros.
  const marked = <u32>(bitsAt(readPosition + zeros) >> <u64>(63 - order));
  readPosition += zeros + 1 + order;
  return skipped + ((zeros - 1) << order) + marked;
}

// @inline
function readLongValue(code: u32): i32 {
  const unsigned = readUnsigned(orderOf(code));
  if (code < SIGNED || unsigned === 0) return fromInterleaved(unsigned);
  return <i64>bitsAt(readPosition++) < 0 ? <i32>unsigned : -(<i32>unsigned);
}

// @inline
function readRow(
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
  const own = momentsRow(y);
  const lagBytes: usize = y & 1 ? 16 : 8;
  const near = rowWithin(y, 2, y) - lagBytes;
  const far = rowWithin(y, 4, y) - 2 * lagBytes;
  let beside: u64 = 0;
  let first = firstMoment;
  let second = secondMoment;
  let order = runOrder;
  let position = readPosition;
  for (let at: usize = 0; at < 8 * <usize>count && position <= endPosition; at += 8, values += step) {
    if (order !== 0) {
      if (zerosLeft === NO_RUN) {
        readPosition = position;
        zerosLeft = min(readUnsigned(order), NO_RUN - 1);
        position = readPosition;
      }
      // Counting down from 0 leaves NO_RUN.
      if (zerosLeft-- !== 0) {
        store<Lane>(values, 0);
        if (coder === CONTEXTUAL) store<u64>(own + at, 0);
        beside = 0;
        continue;
      }
    }
    if (coder === CONTEXTUAL) {
      const sum = load<u64>(sums + at) + 2 * (2 * load<u64>(near + at) + load<u64>(far + at) + beside);
      first = weightedMean(<u32>(sum >> 32), divisors + at);
      second = weightedMean(<u32>sum, divisors + at);
    }
    const code = codeFor(coder, first, second, quietLimit);
    const entry: u32 = 2 * ((code << LOOKUP_BITS) + <u32>(bitsAt(position) >> (64 - LOOKUP_BITS)));
    const length = <u64>load<u8>(entry, VALUES + 1);
    let coded = <i32>load<i8>(entry, VALUES);
    position += length;
    if (length === 0) {
      readPosition = position;
      coded = readLongValue(code);
      position = readPosition;
    }
    // A value that ends a run cannot be 0, so the negative ones were moved up by one.
    const value = <i32>(<Lane>(coded - (<i32>(order !== 0) & <i32>(coded <= 0))));
    store<Lane>(values, <Lane>value);
    if (coder === CONTEXTUAL) {
      const moments = momentsOf(value);
      store<u64>(own + at, moments);
      beside = select<u64>(moments, 0, (lagBytes >> 1) & ~at & 8);
    }
    if (coder === FAST || coder === HIGH_BITRATE) first = decayed(first) + <u32>abs(coded);
    if (coder === FAST) second = decayed(second) + cappedSquare(<u32>abs(coded));
    if (coder === FAST || coder === CONTEXTUAL) {
      order = select<u32>(runOrderFor(coder, first, second, isBestQuality), order, (coded === 0) === (order === 0));
    }
  }
  readPosition = position;
  firstMoment = first;
  secondMoment = second;
  runOrder = order;
}

export function openBlock(block: usize, words: u32): void {
  readPosition = 8 * <u64>block;
  endPosition = readPosition + 32 * <u64>words;
}

export function readOrigin(value: usize): void {
  store<Lane>(value, <Lane>readLongValue(ORIGIN_CODE));
}

/** The arguments are those of `writeWindow`. Returns false if the block has ended too soon. */
export function readWindow(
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
): bool {
  firstMoment = 0;
  secondMoment = 0;
  zerosLeft = NO_RUN;
  runOrder = turboRunOrder;
  if (coder === CONTEXTUAL) startContext(scratch, width);
  const quietLimit = quietLimitFor(isChroma);
  for (let y = 0; y < height && readPosition <= endPosition; y++) {
    const values = window + <usize>y * pitch + (y & 1 ? 0 : LANE_BYTES);
    const step = y & 1 ? LANE_BYTES : 2 * LANE_BYTES;
    const count = y & 1 ? width : width >> 1;
    // Literal arguments give each coder a loop of its own.
    if (coder === CONTEXTUAL) {
      prepareRow(y, width, height, count, parents, parentPitch);
      if (isBestQuality) readRow(CONTEXTUAL, y, values, step, count, quietLimit, true);
      else readRow(CONTEXTUAL, y, values, step, count, quietLimit, false);
    } else if (coder === FAST) readRow(FAST, y, values, step, count, quietLimit, false);
    else if (coder === TURBO) readRow(TURBO, y, values, step, count, quietLimit, false);
    else readRow(HIGH_BITRATE, y, values, step, count, quietLimit, false);
  }
  return readPosition <= endPosition;
}
