// Writes blocks as the Huffman codes of a scan. A table has a u32 for each symbol: the code, and below it a byte with its length.

import { stuffBytes } from "./huffman-writer";
import {
  bandMask,
  FIRST_AC,
  FIRST_DC,
  LONGEST_RUN,
  maskAbove,
  REFINED_DC,
  Scan,
  ScanComponent,
  SEQUENTIAL,
} from "./scan";
import { END_OF_BLOCK, SIXTEEN_ZEROS } from "./tokens";

/** The values from -64 to 63. Their table follows that of the symbols. */
const SMALL_VALUES: u32 = 128;
const SMALL_VALUE_TABLE: usize = 4 * 256;

/** Until the word is full, it is overwritten again. That is cheaper than a branch. Gives where the next word goes. */
// @inline
function putWord(to: usize, held: u64, heldBits: i32): usize {
  store<u32>(to, <u32>(held >> <u64>(<u32>heldBits & 31)));
  return to + ((<usize>(heldBits >> 5)) << 2);
}

/** Up to 32 of them. */
// @inline
function putBits(scan: Scan, bits: u32, count: u32): void {
  const heldBits = scan.heldBits + <i32>count;
  scan.held = (scan.held << (<u64>count)) | <u64>bits;
  scan.nextWord = putWord(scan.nextWord, scan.held, heldBits);
  scan.heldBits = heldBits & 31;
}

/** With the first `moreBytes` of the word that is not full. */
function flushWords(scan: Scan, moreBytes: usize): void {
  scan.next = stuffBytes(scan.words, scan.nextWord - scan.words + moreBytes, scan.next);
  scan.nextWord = scan.words;
}

// @inline
function putSymbol(scan: Scan, table: usize, symbol: u32, extraBits: u32, extraLength: u32): void {
  const code = load<u32>(table + 4 * <usize>(symbol & 255));
  putBits(scan, ((code >> 8) << extraLength) | extraBits, (code & 255) + extraLength);
}

// @inline
function sizeOf(value: i32): u32 {
  return 32 - clz(abs(value));
}

// @inline
function extraBitsOf(value: i32, size: u32): u32 {
  return <u32>(value + (value >> 31)) & ((1 << size) - 1);
}

// @inline
function putValue(scan: Scan, table: usize, zeros: u32, value: i32): void {
  const size = min<u32>(16, sizeOf(value));
  putSymbol(scan, table, (zeros << 4) | size, extraBitsOf(value, size), size);
}

// @inline
function writeDc(scan: Scan, component: ScanComponent, block: usize): void {
  const value = <i32>load<i16>(block) >> scan.lowBit;
  putValue(scan, component.dcTable, 0, value - component.lastDc);
  component.lastDc = value;
}

/** Adds to a table, for each run of zeros and each small value, the code with the value's bits behind it. */
export function tabulateSmallValues(table: usize): void {
  for (let index: u32 = 0; index < 16 * SMALL_VALUES; index++) {
    const value = <i32>(index % SMALL_VALUES) - <i32>(SMALL_VALUES / 2);
    const size = sizeOf(value);
    const code = load<u32>(table + 4 * <usize>(((index / SMALL_VALUES) << 4) | size));
    const bits = ((code >> 8) << size) | extraBitsOf(value, size);
    store<u32>(table + 4 * <usize>index, (bits << 8) | ((code & 255) + size), SMALL_VALUE_TABLE);
  }
}

/** Most of the time goes here, so it keeps the bits in locals. It stops at a large value or a long run, and gives the mask of the rest. */
// @inline
function writeSmallValues(scan: Scan, table: usize, block: usize, mask: u64, next: u32): u64 {
  let held = scan.held;
  let heldBits = scan.heldBits;
  let to = scan.nextWord;
  do {
    const position = <u32>ctz(mask);
    const zeros = position - next;
    const index = <u32>(<i32>load<i16>(block + 2 * <usize>position)) + SMALL_VALUES / 2;
    if (zeros > 15) break;
    if (index >= SMALL_VALUES) break;
    const entry = table + 4 * <usize>(zeros * SMALL_VALUES + index);
    const length = <u32>load<u8>(entry, SMALL_VALUE_TABLE);
    held = (held << (<u64>length)) | <u64>(load<u32>(entry, SMALL_VALUE_TABLE) >> 8);
    heldBits += length;
    to = putWord(to, held, heldBits);
    heldBits &= 31;
    next = position + 1;
    mask &= mask - 1;
  } while (mask);
  scan.held = held;
  scan.heldBits = heldBits;
  scan.nextWord = to;
  return mask;
}

/** The position behind the highest bit. */
// @inline
function endOf(mask: u64): u32 {
  return 64 - <u32>clz(mask);
}

function writeSequential(scan: Scan, component: ScanComponent, block: usize): void {
  writeDc(scan, component, block);
  const table = component.acTable;
  const all = maskAbove(block, 0) | 1;
  for (let mask = all ^ 1; mask; mask &= mask - 1) {
    mask = writeSmallValues(scan, table, block, mask, endOf(all ^ mask));
    if (!mask) break;
    const position = <u32>ctz(mask);
    let zeros = position - endOf(all ^ mask);
    for (; zeros > 15; zeros -= 16) putSymbol(scan, table, SIXTEEN_ZEROS, 0, 0);
    putValue(scan, table, zeros, load<i16>(block + 2 * <usize>position));
  }
  if (endOf(all) < 64) putSymbol(scan, table, END_OF_BLOCK, 0, 0);
}

/** They lie behind a leading one. */
function putCorrections(scan: Scan, corrections: u64): void {
  const count = <u32>(63 - clz(corrections));
  const bits = corrections ^ ((<u64>1) << (<u64>count));
  if (count > 32) putBits(scan, <u32>(bits >> 32), count - 32);
  putBits(scan, <u32>bits, min<u32>(32, count));
}

function endRun(scan: Scan): void {
  if (scan.run === 0) return;
  const lengthBits = 31 - clz(scan.run);
  putSymbol(scan, scan.component(0).acTable, lengthBits << 4, scan.run - (1 << lengthBits), lengthBits);
  for (let index: usize = 0; index < scan.correctionCount; index++)
    putCorrections(scan, load<u64>(scan.corrections + 8 * index));
  scan.run = 0;
  scan.correctionCount = 0;
}

// @inline
function extendRun(scan: Scan): void {
  if (++scan.run === LONGEST_RUN) endRun(scan);
}

function writeFirstAc(scan: Scan, table: usize, block: usize): void {
  let next = scan.first;
  let mask = maskAbove(block, (1 << scan.lowBit) - 1) & bandMask(scan.first, scan.last);
  if (mask) endRun(scan);
  for (; mask; mask &= mask - 1) {
    const position = <u32>ctz(mask);
    for (; position - next > 15; next += 16) putSymbol(scan, table, SIXTEEN_ZEROS, 0, 0);
    const value = <i32>load<i16>(block + 2 * <usize>position);
    putValue(scan, table, position - next, ((value >> 31) | 1) * (abs(value) >> scan.lowBit));
    next = position + 1;
  }
  if (next <= scan.last) extendRun(scan);
}

function writeRefinedAc(scan: Scan, table: usize, block: usize): void {
  const known = maskAbove(block, (2 << scan.lowBit) - 1);
  let mask = maskAbove(block, (1 << scan.lowBit) - 1) & bandMask(scan.first, scan.last);
  let corrections: u64 = 1;
  let zeros: u32 = 0;
  let next = scan.first;
  if (mask & ~known) endRun(scan);
  for (; mask; mask &= mask - 1) {
    const position = <u32>ctz(mask);
    const value = <i32>load<i16>(block + 2 * <usize>position);
    // Zeros behind the last new coefficient belong to the run.
    for (zeros += position - next; zeros > 15 && (mask & ~known) !== 0; zeros -= 16) {
      putSymbol(scan, table, SIXTEEN_ZEROS, 0, 0);
      putCorrections(scan, corrections);
      corrections = 1;
    }
    next = position + 1;
    if ((known >> <u64>position) & 1) {
      corrections = (corrections << 1) | <u64>((abs(value) >> scan.lowBit) & 1);
      continue;
    }
    putSymbol(scan, table, (zeros << 4) | 1, <u32>(value > 0), 1);
    putCorrections(scan, corrections);
    corrections = 1;
    zeros = 0;
  }
  if (corrections > 1) store<u64>(scan.corrections + 8 * scan.correctionCount++, corrections);
  if (corrections > 1 || next <= scan.last) extendRun(scan);
}

// @inline
function writeBlock(scan: Scan, component: ScanComponent, block: usize): void {
  if (scan.kind === SEQUENTIAL) writeSequential(scan, component, block);
  else if (scan.kind === FIRST_DC) writeDc(scan, component, block);
  else if (scan.kind === REFINED_DC) putBits(scan, (<i32>load<i16>(block) >> scan.lowBit) & 1, 1);
  else if (scan.kind === FIRST_AC) writeFirstAc(scan, component.acTable, block);
  else writeRefinedAc(scan, component.acTable, block);
}

/** The one that comes before this unit, or -1. */
// @inline
function takeIrregularity(scan: Scan): i32 {
  if (scan.irregularities === scan.irregularitiesEnd || load<u32>(scan.irregularities) !== scan.unit) return -1;
  scan.irregularities += 8;
  return load<i32>(scan.irregularities - 4);
}

export function finishWritingScan(scan: Scan): void {
  endRun(scan);
  const irregularity = takeIrregularity(scan);
  const count = -scan.heldBits & 7;
  putBits(scan, (irregularity > 0 ? irregularity - 1 : 255) & ((1 << count) - 1), count);
  store<u32>(scan.nextWord, <u32>(scan.held << (<u64>(32 - scan.heldBits))));
  flushWords(scan, scan.heldBits >> 3);
  scan.heldBits = 0;
}

export function writeUnitRow(scan: Scan, unitRow: usize): void {
  for (let unit: usize = 0; unit < scan.unitsAcross; unit++, scan.unit++) {
    if (scan.isAtRestart()) {
      finishWritingScan(scan);
      store<u16>(scan.next, <u16>(255 | (scan.restart() << 8)));
      scan.next += 2;
    } else if (takeIrregularity(scan) >= 0) {
      endRun(scan);
    }
    for (let index: usize = 0; index < scan.componentCount; index++) {
      const component = scan.component(index);
      for (let y: usize = 0; y < component.down; y++)
        for (let x: usize = 0; x < component.across; x++)
          writeBlock(scan, component, component.block(unitRow, unit, x, y));
    }
  }
  flushWords(scan, 0);
}
