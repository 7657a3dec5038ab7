// Reads what block-encoder.ts writes. It reads at most 10 bits a value of one row past a block's end, and then says so.

import { Lane } from "../../../core/kernels/assembly/lane";
import { LANE_BYTES } from "../../../core/kernels/assembly/vector";
import {
  CONTEXTUAL,
  cappedSquare,
  codeFor,
  decayed,
  ESCAPE_ZEROS,
  FAST,
  HIGH_BITRATE,
  mayStartRun,
  ORIGIN_CODE,
  orderOf,
  quietLimitFor,
  runOrderFor,
  SIGNED,
  suitsQuickLoop,
  TABLED_ORDERS,
  TURBO,
  widened,
} from "./codes";
import {
  divisorsRow,
  LARGE_SUM_BITS,
  momentsOf,
  momentsRow,
  prepareRow,
  rowWithin,
  smallMean,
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
let quietLimit: u32 = 0;
// The current row's first value, and 8 times its number of values: the end of its entries in the context.
let rowValues: usize = 0;
let rowEnd: usize = 0;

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
function entryOf(code: u32, bits: u64): u32 {
  return 2 * ((code << LOOKUP_BITS) + <u32>(bits >> (64 - LOOKUP_BITS)));
}

/** Reads any values from entry `at` of the row on, until the quick loop suits again. Returns the next entry's offset. */
// @inline
function readAnyValues(coder: i32, isBestQuality: bool, y: i32, at: usize): usize {
  const step = y & 1 ? LANE_BYTES : 2 * LANE_BYTES;
  const lagBytes: usize = y & 1 ? 16 : 8;
  const near = rowWithin(y, 2, y) - lagBytes;
  const far = rowWithin(y, 4, y) - 2 * lagBytes;
  const own = momentsRow(y);
  let values = rowValues + (at >> 3) * step;
  for (; at < rowEnd && readPosition <= endPosition; at += 8, values += step) {
    const order = runOrder;
    if (order !== 0) {
      if (zerosLeft === NO_RUN) zerosLeft = min(readUnsigned(order), NO_RUN - 1);
      let zeros = min(zerosLeft, <u32>((rowEnd - at) >> 3));
      for (zerosLeft -= zeros; zeros > 0; zeros--, at += 8, values += step) {
        store<Lane>(values, 0);
        if (coder === CONTEXTUAL) store<u64>(own + at, 0);
      }
      if (at === rowEnd) break;
      zerosLeft = NO_RUN;
    }
    if (coder === CONTEXTUAL) {
      let half = v128.add<i32>(v128.shl<i32>(v128.load_zero<u64>(near + at), 1), v128.load_zero<u64>(far + at));
      if ((lagBytes >> 1) & at & 8) half = v128.add<i32>(half, v128.load_zero<u64>(own + at - 8));
      const sums = v128.add<i32>(v128.load_zero<u64>(sumsRow() + at), v128.add<i32>(half, half));
      firstMoment = weightedMean(v128.extract_lane<u32>(sums, 1), divisorsRow(y) + at);
      secondMoment = weightedMean(v128.extract_lane<u32>(sums, 0), divisorsRow(y) + at);
    }
    const code = codeFor(coder, firstMoment, secondMoment, quietLimit);
    const entry = entryOf(code, bitsAt(readPosition));
    const length = <u64>load<u8>(entry, VALUES + 1);
    readPosition += length;
    const coded = length === 0 ? readLongValue(code) : <i32>load<i8>(entry, VALUES);
    const magnitude = <u32>abs(coded);
    // A value that ends a run cannot be 0, so the negative ones were moved up by one.
    const value = <i32>(<Lane>(coded - (<i32>(order !== 0) & <i32>(coded <= 0))));
    store<Lane>(values, <Lane>value);
    if (coder === CONTEXTUAL) store<u64>(own + at, momentsOf(value));
    if (coder === FAST || coder === HIGH_BITRATE) firstMoment = decayed(firstMoment) + magnitude;
    if (coder === FAST) secondMoment = decayed(secondMoment) + cappedSquare(magnitude);
    if (coder === FAST || coder === CONTEXTUAL) {
      runOrder = select<u32>(
        runOrderFor(coder, firstMoment, secondMoment, isBestQuality),
        order,
        (coded === 0) === (order === 0),
      );
    }
    if (suitsQuickLoop(coder, isBestQuality, runOrder, magnitude) && (coder === FAST || y >= 4)) return at + 8;
  }
  return rowEnd;
}

// The quick loops take only short code words outside runs, and so keep all that they need in registers. They look
// up each word in the bits that were loaded for the one before, which takes the load out of the chain between values.

function readFastQuickly(at: usize, step: usize): usize {
  let values = rowValues + (at >> 3) * step;
  const end = rowValues + (rowEnd >> 3) * step;
  const limit = quietLimit;
  let first = firstMoment;
  let second = secondMoment;
  let position = readPosition;
  let bits = bitsAt(position);
  do {
    const entry = entryOf(codeFor(FAST, first, second, limit), bits);
    const length = <u64>load<u8>(entry, VALUES + 1);
    if (length === 0) break;
    bits = bitsAt(position) << length;
    position += length;
    const value = <i32>load<i8>(entry, VALUES);
    const magnitude = <u32>abs(value);
    store<Lane>(values, <Lane>value);
    values += step;
    first = decayed(first) + magnitude;
    second = decayed(second) + magnitude * magnitude;
    if (mayStartRun(FAST, first, magnitude)) {
      runOrder = runOrderFor(FAST, first, second, false);
      break;
    }
  } while (values < end);
  readPosition = position;
  firstMoment = first;
  secondMoment = second;
  return ((values - rowValues) / step) << 3;
}

/** From the fifth row on. A literal `lagBytes` turns the row's own neighbours into fixed offsets. */
// @inline
function readContextualQuickly(y: i32, at: usize, lagBytes: usize): usize {
  const step = lagBytes === 16 ? LANE_BYTES : 2 * LANE_BYTES;
  const sums = sumsRow();
  const divisors = divisorsRow(y);
  const own = momentsRow(y);
  const limit = quietLimit;
  const end = rowEnd;
  let values = rowValues + (at >> 3) * step;
  let position = readPosition;
  let bits = bitsAt(position);
  do {
    let fromRow: u64 = 2 * load<u64>(own + at - lagBytes) + load<u64>(own + at - 2 * lagBytes);
    if (lagBytes === 16) fromRow += select<u64>(load<u64>(own + at - 8), 0, at & 8);
    const fromAbove = load<u64>(sums + at);
    if ((fromAbove | (2 * fromRow)) & LARGE_SUM_BITS) break;
    const sum = fromAbove + 2 * fromRow;
    const first = smallMean(sum >> 32, divisors + at);
    const entry = entryOf(codeFor(CONTEXTUAL, first, smallMean(<u64>(<u32>sum), divisors + at), limit), bits);
    const length = <u64>load<u8>(entry, VALUES + 1);
    if (length === 0) break;
    bits = bitsAt(position) << length;
    position += length;
    const value = <i32>load<i8>(entry, VALUES);
    store<Lane>(values, <Lane>value);
    const magnitude = <u64>abs(value);
    store<u64>(own + at, (magnitude << 36) | ((magnitude * magnitude) << 4));
    values += step;
    at += 8;
    if (mayStartRun(CONTEXTUAL, first, <u32>magnitude)) {
      runOrder = 1;
      break;
    }
  } while (at < end);
  readPosition = position;
  return at;
}

function readEvenRowQuickly(y: i32, at: usize): usize {
  return readContextualQuickly(y, at, 8);
}

function readOddRowQuickly(y: i32, at: usize): usize {
  return readContextualQuickly(y, at, 16);
}

// @inline
function readRow(coder: i32, isBestQuality: bool, y: i32): void {
  let at: usize = 0;
  while (at < rowEnd && readPosition <= endPosition) {
    if (suitsQuickLoop(coder, isBestQuality, runOrder, 0)) {
      if (coder === FAST) at = readFastQuickly(at, y & 1 ? LANE_BYTES : 2 * LANE_BYTES);
      else if (y >= 4) at = y & 1 ? readOddRowQuickly(y, at) : readEvenRowQuickly(y, at);
    }
    if (at < rowEnd) at = readAnyValues(coder, isBestQuality, y, at);
  }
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
  quietLimit = quietLimitFor(isChroma);
  for (let y = 0; y < height && readPosition <= endPosition; y++) {
    const count = y & 1 ? width : width >> 1;
    rowValues = window + <usize>y * pitch + (y & 1 ? 0 : LANE_BYTES);
    rowEnd = 8 * <usize>count;
    // Literal arguments give each coder a loop of its own.
    if (coder === CONTEXTUAL) {
      prepareRow(y, width, height, count, parents, parentPitch);
      if (isBestQuality) readRow(CONTEXTUAL, true, y);
      else readRow(CONTEXTUAL, false, y);
    } else if (coder === FAST) readRow(FAST, false, y);
    else if (coder === TURBO) readRow(TURBO, false, y);
    else readRow(HIGH_BITRATE, false, y);
  }
  return readPosition <= endPosition;
}
