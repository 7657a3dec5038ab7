// Reads the Huffman codes of a scan into blocks that start as zeros. Each function returns false for what a sound JPEG cannot have.

import {
  BLOCK_BYTES,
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
import { SIXTEEN_ZEROS } from "./tokens";

/** The table of codes for 16 bits follows the one for 10, and then comes that of short coefficients. */
const FULL_TABLE: usize = 2 << 10;
const COEFFICIENT_TABLE: usize = FULL_TABLE + (2 << 16);
const COEFFICIENT_BITS: u32 = 11;
/** A step that leads beyond any block. */
const END_OF_BLOCK: u32 = 128;
/** The step in the table where a code and its value are too long for it, or the code means nothing. It takes no bits. */
const LONG_CODE: u32 = 130;
const FULL_BITS = 56;
const BIG_ENDIAN = memory.data<u8>([7, 6, 5, 4, 3, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
const MARKER_START = memory.data<u8>([255]);

/** A 0xff of data is followed by a zero. Any other is a marker, beyond which this invents zeros. */
function refillByBytes(scan: Scan): void {
  for (; scan.heldBits < FULL_BITS; scan.heldBits += 8) {
    const byte = <u64>load<u8>(scan.next);
    const length: usize = byte === 255 ? 2 : 1;
    if (scan.next + length > scan.end || (byte === 255 && load<u8>(scan.next, 1) !== 0)) {
      scan.inventedBits += 8;
      continue;
    }
    scan.held |= byte << (<u64>(56 - scan.heldBits));
    scan.next += length;
  }
}

/** Afterwards at least FULL_BITS are held. Below them may lie the start of the next byte, which the next refill puts there again. */
// @inline
function fillUp(scan: Scan): void {
  const next = scan.next;
  const heldBits = scan.heldBits;
  const bytes = v128.load64_zero(next);
  if (i8x16.bitmask(i8x16.eq(bytes, v128.load8_splat(MARKER_START))) | i32(next + 8 > scan.end)) {
    refillByBytes(scan);
    return;
  }
  scan.held |= <u64>i64x2.extract_lane(v128.swizzle(bytes, v128.load(BIG_ENDIAN)), 0) >> <u64>(<u32>heldBits);
  scan.next = next + ((63 ^ heldBits) >> 3);
  scan.heldBits = heldBits | FULL_BITS;
}

/** Afterwards 32 bits are held, which is enough for a code and its value. */
// @inline
function refill(scan: Scan): void {
  if (scan.heldBits < 32) fillUp(scan);
}

// @inline
function topBits(held: u64, count: u32): u32 {
  return <u32>((held >> 1) >> <u64>(63 - count));
}

// @inline
function takeBits(scan: Scan, count: u32): u32 {
  const bits = topBits(scan.held, count);
  scan.held <<= <u64>count;
  scan.heldBits -= count;
  return bits;
}

/** The symbol in the low byte, and above it the length of its code, or 0 if there is none. */
// @inline
function entryFor(table: usize, held: u64): u32 {
  const entry = <u32>load<u16>(table + 2 * <usize>(held >> 54));
  return entry !== 0 ? entry : <u32>load<u16>(table + 2 * <usize>(held >> 48), FULL_TABLE);
}

/** -1 if there is none. */
// @inline
function takeSymbol(scan: Scan, table: usize): i32 {
  refill(scan);
  const entry = entryFor(table, scan.held);
  takeBits(scan, entry >> 8);
  return entry === 0 ? -1 : entry & 255;
}

/** Values whose first bit is 0 are negative. */
// @inline
function signedValue(held: u64, size: u32): i32 {
  return <i32>topBits(held, size) + (~(<i32>(<i64>held >> 63)) & (1 - (1 << size)));
}

function noteIrregularity(scan: Scan, what: u32): void {
  store<u32>(scan.irregularities, scan.unit);
  store<u32>(scan.irregularities, what, 4);
  scan.irregularities += 8;
}

// @inline
function readDc(scan: Scan, component: ScanComponent, block: usize): bool {
  const size = takeSymbol(scan, component.dcTable);
  if (size < 0) return false;
  component.lastDc += signedValue(scan.held, size);
  takeBits(scan, size);
  const value = component.lastDc << scan.lowBit;
  store<i16>(block, <i16>value);
  return value === <i32>(<i16>value);
}

/**
 * Decodes a code of a sequential scan with its value: in the low byte the length of both, in the next the bytes from the
 * last coefficient to this one, and in the upper half the value. 0 if there is no such code.
 */
// @inline
function coefficientFor(table: usize, held: u64): u32 {
  const entry = entryFor(table, held);
  const symbol = entry & 255;
  const size = symbol & 15;
  if (size === 0 && symbol !== SIXTEEN_ZEROS)
    return entry === 0 || symbol !== 0 ? 0 : (END_OF_BLOCK << 8) | (entry >> 8);
  const value = size === 0 ? 0 : signedValue(held << (<u64>(entry >> 8)), size);
  return (value << 16) | ((2 + 2 * (symbol >> 4)) << 8) | ((entry >> 8) + size);
}

/** Adds to a table the coefficients that are so short that one lookup decodes them. */
export function tabulateCoefficients(table: usize): void {
  for (let bits: usize = 0; bits < 1 << COEFFICIENT_BITS; bits++) {
    const coefficient = coefficientFor(table, (<u64>bits) << (64 - COEFFICIENT_BITS));
    const isShort = coefficient !== 0 && (coefficient & 255) <= COEFFICIENT_BITS;
    store<u32>(table + 4 * bits, isShort ? coefficient : LONG_CODE << 8, COEFFICIENT_TABLE);
  }
}

// @inline
function shortCoefficientAt(table: usize, held: u64): usize {
  return table + 4 * <usize>(held >> (64 - COEFFICIENT_BITS));
}

// @inline
function readSequentialDc(scan: Scan, component: ScanComponent, block: usize): bool {
  fillUp(scan);
  const coefficient = load<i32>(shortCoefficientAt(component.dcTable, scan.held), COEFFICIENT_TABLE);
  if (coefficient === LONG_CODE << 8) return readDc(scan, component, block);
  scan.held <<= <u64>coefficient;
  scan.heldBits -= coefficient & 255;
  const value = component.lastDc + (coefficient >> 16);
  component.lastDc = value;
  store<i16>(block, <i16>value);
  return value === <i32>(<i16>value);
}

/** Gives where the coefficient lies, or 0 if there is no such code. */
function readAnyCoefficient(scan: Scan, table: usize, previous: usize, last: usize): usize {
  refill(scan);
  const coefficient = coefficientFor(table, scan.held);
  takeBits(scan, coefficient & 255);
  const step = (coefficient >> 8) & 255;
  if (step === END_OF_BLOCK) return last;
  if (step === 0 || previous + step > last) return 0;
  store<i16>(previous + step, <i16>(coefficient >> 16));
  return previous + step;
}

/** Most of the time goes here. It refills after a fixed number of codes, since a test of the bits that are left is hard to predict. */
function readSequential(scan: Scan, component: ScanComponent, block: usize): bool {
  if (!readSequentialDc(scan, component, block)) return false;
  const table = component.acTable;
  const last = block + BLOCK_BYTES - 2;
  do {
    fillUp(scan);
    let held = scan.held;
    let heldBits = scan.heldBits;
    let codesLeft = FULL_BITS / COEFFICIENT_BITS;
    let step: usize;
    do {
      const entry = shortCoefficientAt(table, held);
      const length = <u32>load<u8>(entry, COEFFICIENT_TABLE);
      step = load<u8>(entry, COEFFICIENT_TABLE + 1);
      held <<= <u64>length;
      heldBits -= length;
      block += step;
      if (block > last) break;
      store<i16>(block, load<i16>(entry, COEFFICIENT_TABLE + 2));
      if (block === last) break;
    } while (--codesLeft);
    scan.held = held;
    scan.heldBits = heldBits;
    if (block > last) {
      if (step !== LONG_CODE) return step === END_OF_BLOCK;
      block = readAnyCoefficient(scan, table, block - LONG_CODE, last);
      if (block === 0) return false;
    }
  } while (block < last);
  return true;
}

/** `isAtStart` says that the block has had no other symbol, so that the run before could have taken it in. */
function startRun(scan: Scan, lengthBits: u32, isAtStart: bool): void {
  if (isAtStart && scan.unit > 0 && scan.runEnd === scan.unit) noteIrregularity(scan, 0);
  scan.run = (1 << lengthBits) + takeBits(scan, lengthBits);
  scan.runEnd = scan.run < LONGEST_RUN ? scan.unit + scan.run : 0;
}

function readFirstAc(scan: Scan, table: usize, block: usize): bool {
  for (let position = scan.first; position <= scan.last && scan.run === 0; position++) {
    const symbol = takeSymbol(scan, table);
    const size = <u32>(symbol & 15);
    if (symbol < 0 || size + <u32>scan.lowBit > 15) return false;
    if (size === 0 && symbol !== <i32>SIXTEEN_ZEROS) {
      startRun(scan, symbol >> 4, position === scan.first);
      break;
    }
    position += symbol >> 4;
    if (position > scan.last) return false;
    store<i16>(block + 2 * <usize>position, <i16>(signedValue(scan.held, size) << scan.lowBit));
    takeBits(scan, size);
  }
  if (scan.run > 0) scan.run--;
  return true;
}

/** One more bit for each of these coefficients, which are not 0. */
// @inline
function readCorrections(scan: Scan, block: usize, mask: u64): void {
  for (; mask; mask &= mask - 1) {
    const at = block + 2 * <usize>ctz(mask);
    const value = <i32>load<i16>(at);
    refill(scan);
    store<i16>(at, <i16>(value + ((value >> 31) | 1) * ((<i32>takeBits(scan, 1)) << scan.lowBit)));
  }
}

function readRefinedAc(scan: Scan, table: usize, block: usize): bool {
  const band = bandMask(scan.first, scan.last);
  const known = maskAbove(block, 0);
  // The coefficients that have not been passed yet.
  let ahead = band;
  while (ahead !== 0 && scan.run === 0) {
    const symbol = takeSymbol(scan, table);
    const size = symbol & 15;
    if (symbol < 0 || size > 1) return false;
    if (size === 0 && symbol !== <i32>SIXTEEN_ZEROS) {
      startRun(scan, symbol >> 4, ahead === band);
      break;
    }
    const value = size * (2 * <i32>takeBits(scan, size) - 1);
    let zeros = ahead & ~known;
    for (let skipped = symbol >> 4; skipped > 0; skipped--) zeros &= zeros - 1;
    if (zeros === 0) return false;
    const passed = zeros ^ (zeros - 1);
    readCorrections(scan, block, ahead & known & passed);
    store<i16>(block + 2 * <usize>ctz(zeros), <i16>(value << scan.lowBit));
    ahead &= ~passed;
  }
  if (scan.run === 0) return true;
  readCorrections(scan, block, ahead & known);
  scan.run--;
  return true;
}

// @inline
function readBlock(scan: Scan, component: ScanComponent, block: usize): bool {
  if (scan.kind === SEQUENTIAL) return readSequential(scan, component, block);
  if (scan.kind === FIRST_DC) return readDc(scan, component, block);
  if (scan.kind === FIRST_AC) return readFirstAc(scan, component.acTable, block);
  if (scan.kind !== REFINED_DC) return readRefinedAc(scan, component.acTable, block);
  refill(scan);
  store<i16>(block, load<i16>(block) | <i16>(takeBits(scan, 1) << scan.lowBit));
  return true;
}

/** Takes the padding bits. Gives the whole bytes that were fetched and not used, or -1 if the scan has run out. */
export function finishReadingScan(scan: Scan): i32 {
  const unused = scan.heldBits - scan.inventedBits;
  if (unused < 0 || scan.run > 0) return -1;
  const padding = takeBits(scan, unused & 7);
  if (padding !== <u32>(1 << (unused & 7)) - 1) noteIrregularity(scan, 1 + padding);
  scan.held = 0;
  scan.heldBits = 0;
  scan.inventedBits = 0;
  scan.runEnd = 0;
  return unused >> 3;
}

export function readUnitRow(scan: Scan, unitRow: usize): bool {
  for (let unit: usize = 0; unit < scan.unitsAcross; unit++, scan.unit++) {
    if (scan.isAtRestart()) {
      if (
        finishReadingScan(scan) !== 0 ||
        scan.next + 2 > scan.end ||
        <u32>load<u16>(scan.next) !== (255 | (scan.restart() << 8))
      )
        return false;
      scan.next += 2;
    }
    for (let index: usize = 0; index < scan.componentCount; index++) {
      const component = scan.component(index);
      for (let y: usize = 0; y < component.down; y++)
        for (let x: usize = 0; x < component.across; x++)
          if (!readBlock(scan, component, component.block(unitRow, unit, x, y))) return false;
    }
    if (scan.inventedBits > scan.heldBits) return false;
  }
  return true;
}

/** `bounds` has 64 i16 steps, and then the 64 largest magnitudes. The limit is on a block's sum of dequantised squares. */
export function areBlocksWithin(blocks: usize, end: usize, bounds: usize, maxSquares: i32): bool {
  let isBeyond = i16x8.splat(0);
  for (; blocks < end; blocks += BLOCK_BYTES) {
    let squares = i32x4.splat(0);
    for (let at: usize = 0; at < BLOCK_BYTES; at += 16) {
      const magnitudes = i16x8.abs(v128.load(blocks + at));
      const dequantised = i16x8.mul(magnitudes, v128.load(bounds + at));
      isBeyond = v128.or(isBeyond, i16x8.sub_sat_u(magnitudes, v128.load(bounds + at, BLOCK_BYTES)));
      squares = i32x4.add(squares, i32x4.dot_i16x8_s(dequantised, dequantised));
    }
    squares = i32x4.add(squares, v128.shuffle<i32>(squares, squares, 2, 3, 0, 1));
    if (i32x4.extract_lane(squares, 0) + i32x4.extract_lane(squares, 1) > maxSquares) return false;
  }
  return !v128.any_true(isBeyond);
}
