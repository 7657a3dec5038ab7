// Writes the details of one window of one level. A block is one window, or four for Bayer data.

import { Lane } from "../../../core/kernels/assembly/lane";
import { IS_NARROW, LANE_BYTES } from "../../../core/kernels/assembly/vector";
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
  momentsOfPair,
  momentsRow,
  prepareRow,
  rowWithin,
  smallMean,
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
let quietLimit: u32 = 0;
// The current row's first value, and 8 times its number of values: the end of its entries in the context.
let rowValues: usize = 0;
let rowEnd: usize = 0;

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
  let entry: usize = 0;
  do {
    const lanes = IS_NARROW ? v128.load_ext<i16>(values) : v128.load(values);
    v128.store(own + entry, momentsOfPair(y & 1 ? v128.shuffle<i32>(lanes, lanes, 0, 0, 1, 1) : lanes));
    values += 2 * step;
    entry += 16;
  } while (entry < 8 * <usize>count);
  store<u64>(own + 8 * <usize>count, 0);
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

/** Writes any values from entry `at` of the row on, until the quick loop suits again. Returns the next entry's offset. */
// @inline
function writeAnyValues(coder: i32, isBestQuality: bool, y: i32, at: usize): usize {
  const step = y & 1 ? LANE_BYTES : 2 * LANE_BYTES;
  for (let values = rowValues + (at >> 3) * step; at < rowEnd; at += 8, values += step) {
    const order = runOrder;
    if (order !== 0) {
      const runStart = at;
      for (; at < rowEnd && load<Lane>(values) === 0; values += step) at += 8;
      runLength += <u32>((at - runStart) >> 3);
      if (at === rowEnd) break;
      writeUnsigned(order, runLength);
      runLength = 0;
    }
    const value = <i32>load<Lane>(values) + (<i32>(order !== 0) & <i32>(load<Lane>(values) < 0));
    const magnitude = <u32>abs(value);
    if (coder === CONTEXTUAL) {
      firstMoment = weightedMean(load<u32>(sumsRow() + at, 4), divisorsRow(y) + at);
      secondMoment = weightedMean(load<u32>(sumsRow() + at), divisorsRow(y) + at);
    }
    writeValue(codeFor(coder, firstMoment, secondMoment, quietLimit), value);
    if (coder === FAST || coder === HIGH_BITRATE) firstMoment = decayed(firstMoment) + magnitude;
    if (coder === FAST) secondMoment = decayed(secondMoment) + cappedSquare(magnitude);
    if (coder === FAST || coder === CONTEXTUAL) {
      runOrder = select<u32>(
        runOrderFor(coder, firstMoment, secondMoment, isBestQuality),
        order,
        (value === 0) === (order === 0),
      );
    }
    if (suitsQuickLoop(coder, isBestQuality, runOrder, magnitude)) return at + 8;
  }
  return rowEnd;
}

/** Takes only values from the table, outside runs, and so keeps all that it needs in registers. */
// @inline
function writeQuickly(coder: i32, y: i32, at: usize, step: usize): usize {
  const sums = sumsRow();
  const divisors = divisorsRow(y);
  const limit = quietLimit;
  const end = rowEnd;
  let values = rowValues + (at >> 3) * step;
  let first = firstMoment;
  let second = secondMoment;
  let pending = pendingBits;
  // Bits from the start of the memory, so that one number gives both the word and the place in it.
  let position: u64 = 8 * <u64>writeAddress + <u64>pendingCount;
  do {
    const value = <i32>load<Lane>(values);
    if (<u32>value + TABLED_VALUES / 2 >= TABLED_VALUES) break;
    if (coder === CONTEXTUAL) {
      const secondSum = <u64>load<u32>(sums + at);
      const firstSum = <u64>load<u32>(sums + at, 4);
      if (<u32>(firstSum | secondSum) & <u32>LARGE_SUM_BITS) break;
      first = smallMean(firstSum, divisors + at);
      second = smallMean(secondSum, divisors + at);
    }
    const entry = entryOf(codeFor(coder, first, second, limit), value);
    const length = <u64>load<u16>(entry, WORDS + 2);
    if (length === 0) break;
    pending = (pending << length) | <u64>load<u16>(entry, WORDS);
    store<u32>(<usize>(position >> 3) & ~3, <u32>(pending >> ((position + length) & 31)));
    position += length;
    values += step;
    at += 8;
    const magnitude = <u32>abs(value);
    if (coder === FAST) {
      first = decayed(first) + magnitude;
      second = decayed(second) + magnitude * magnitude;
    }
    if (mayStartRun(coder, first, magnitude)) {
      runOrder = runOrderFor(coder, first, second, true);
      break;
    }
  } while (at < end);
  firstMoment = first;
  secondMoment = second;
  pendingBits = pending;
  pendingCount = <u32>position & 31;
  writeAddress = <usize>(position >> 3) & ~3;
  return at;
}

function writeFastQuickly(y: i32, at: usize): usize {
  return y & 1 ? writeQuickly(FAST, y, at, LANE_BYTES) : writeQuickly(FAST, y, at, 2 * LANE_BYTES);
}

function writeContextualQuickly(y: i32, at: usize): usize {
  return y & 1 ? writeQuickly(CONTEXTUAL, y, at, LANE_BYTES) : writeQuickly(CONTEXTUAL, y, at, 2 * LANE_BYTES);
}

// @inline
function writeRow(coder: i32, isBestQuality: bool, y: i32): void {
  let at: usize = 0;
  while (at < rowEnd) {
    if (suitsQuickLoop(coder, isBestQuality, runOrder, 0))
      at = coder === FAST ? writeFastQuickly(y, at) : writeContextualQuickly(y, at);
    if (at < rowEnd) at = writeAnyValues(coder, isBestQuality, y, at);
  }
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
  quietLimit = quietLimitFor(isChroma);
  for (let y = 0; y < height; y++) {
    const count = y & 1 ? width : width >> 1;
    rowValues = window + <usize>y * pitch + (y & 1 ? 0 : LANE_BYTES);
    rowEnd = 8 * <usize>count;
    // Literal arguments give each coder a loop of its own.
    if (coder === CONTEXTUAL) {
      prepareRow(y, width, height, count, parents, parentPitch);
      addOwnRow(y, rowValues, y & 1 ? LANE_BYTES : 2 * LANE_BYTES, count);
      if (isBestQuality) writeRow(CONTEXTUAL, true, y);
      else writeRow(CONTEXTUAL, false, y);
    } else if (coder === FAST) writeRow(FAST, false, y);
    else if (coder === TURBO) writeRow(TURBO, false, y);
    else writeRow(HIGH_BITRATE, false, y);
  }
  if (runLength > 0) writeUnsigned(runOrder, runLength);
}

/** Pads to a word. Returns where the block ends, or 0 if a value was too large for the codes. */
export function finishBlock(): usize {
  writeBits(0, (32 - pendingCount) & 31);
  return hasOverflowed ? 0 : writeAddress;
}
