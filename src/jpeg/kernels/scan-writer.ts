// Writes blocks as the Huffman codes of a scan. A table has a u32 for each symbol: the code, and below it a byte with its length.

import {
  bandMask,
  FIRST_AC,
  FIRST_DC,
  hasByteFF,
  LONGEST_RUN,
  maskAbove,
  REFINED_DC,
  Scan,
  ScanComponent,
  SEQUENTIAL,
} from "./scan";
import { END_OF_BLOCK, SIXTEEN_ZEROS } from "./tokens";

// @inline
function putByte(scan: Scan, byte: u32): void {
  store<u16>(scan.next, <u16>(byte & 255));
  scan.next += 1 + <usize>((byte & 255) === 255);
}

// @inline
function putWord(scan: Scan, word: u32): void {
  if (hasByteFF(word)) {
    for (let shift = 24; shift >= 0; shift -= 8) putByte(scan, word >> shift);
    return;
  }
  store<u32>(scan.next, bswap<u32>(word));
  scan.next += 4;
}

/** Up to 32 of them. */
// @inline
function putBits(scan: Scan, bits: u32, count: u32): void {
  scan.held = (scan.held << (<u64>count)) | <u64>bits;
  scan.heldBits += count;
  if (scan.heldBits < 32) return;
  scan.heldBits -= 32;
  putWord(scan, <u32>(scan.held >> <u64>scan.heldBits));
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

/** Most of the time goes here, so it keeps the bits in locals. */
function writeSequential(scan: Scan, component: ScanComponent, block: usize): void {
  writeDc(scan, component, block);
  const table = component.acTable;
  let held = scan.held;
  let heldBits = scan.heldBits;
  let next: u32 = 1;
  for (let mask = maskAbove(block, 0) & ~1; mask; ) {
    const position = min(<u32>ctz(mask), next + 15);
    // After 15 zeros this is a 16th, whose symbol has size 0.
    const value = <i32>load<i16>(block + 2 * <usize>position);
    const size = sizeOf(value);
    const code = load<u32>(table + 4 * <usize>(((position - next) << 4) | (size & 15)));
    const length = (code & 255) + size;
    held = (held << (<u64>length)) | <u64>(((code >> 8) << size) | extraBitsOf(value, size));
    heldBits += length;
    if (heldBits >= 32) {
      heldBits -= 32;
      putWord(scan, <u32>(held >> <u64>heldBits));
    }
    mask &= ~((<u64>1) << (<u64>position));
    next = position + 1;
  }
  scan.held = held;
  scan.heldBits = heldBits;
  if (next < 64) putSymbol(scan, table, END_OF_BLOCK, 0, 0);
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
  for (; scan.heldBits > 0; scan.heldBits -= 8) putByte(scan, <u32>(scan.held >> <u64>(scan.heldBits - 8)));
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
}
