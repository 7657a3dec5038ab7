// Reads form A's adaptive run code a byte at a time, through tables made from its bit-by-bit rule.
//
// A state is `16 * order + phase`. Phase 0 waits for a word's first bit, phases 1 to `order` read its count,
// and the phase after those reads its sign. A count's bits add up, so each can be acted on as it comes.

import { BLOCK_VALUES, FIRST_ORDER, SIG_STRING, SIG_STRING_ROOM, SIGN_STRING, vectorBytes } from "./block-memory";

/** No block is long enough to reach this order. */
const IMPOSSIBLE_ORDER: u32 = 15;
const TOO_FAR: u32 = 0xffff;

// Each table has an entry for `256 * state + byte`.
const NEXT_STATES = memory.data(65536, 64);
/**
 * 16 bytes an entry: a u16 of zeros before the first one, a u16 of the positions from there on, a byte for each sign
 * (its top bit; the first also holds the number of ones), and a u64 of the ones, counted from the first.
 */
const MOVES = memory.data(16 * 65536, 64);
const ARE_TABLES_FILLED = memory.data(1);

const SIGN_BYTES = memory.data(BLOCK_VALUES + 64, 64);

// @inline
function isSignBit(state: u32): bool {
  return (state & 15) === (state >> 4) + 1;
}

function stateAfter(state: u32, bit: u32): u32 {
  const order = state >> 4;
  if (order === IMPOSSIBLE_ORDER) return state;
  if (isSignBit(state)) return 16 * (order - <u32>(order !== 0));
  return (state & 15) === 0 && bit === 0 ? state + 16 : state + 1;
}

/** How many positions a bit covers. */
function advanceOf(state: u32, bit: u32): u32 {
  if (isSignBit(state)) return 1;
  return (state & 15) === 0 ? (bit ^ 1) << (state >> 4) : bit << ((state & 15) - 1);
}

function fillEntry(firstState: u32, byte: u32): void {
  const entry = <usize>(256 * firstState + byte);
  let state = firstState;
  let covered: u32 = 0;
  let lead: u32 = 0;
  let ones: usize = 0;
  let pattern: u64 = 0;
  for (let rest = byte | 256; rest > 1; rest >>= 1) {
    if (isSignBit(state)) {
      if (ones === 0) lead = covered;
      pattern |= (<u64>1) << (<u64>(covered - lead));
      store<u8>(16 * entry + ones++, <u8>((rest & 1) << 7), MOVES + 4);
    }
    covered += advanceOf(state, rest & 1);
    state = stateAfter(state, rest & 1);
  }
  store<u8>(entry, <u8>state, NEXT_STATES);
  store<u8>(16 * entry, load<u8>(16 * entry, MOVES + 4) | <u8>ones, MOVES + 4);
  store<u64>(16 * entry, pattern, MOVES + 8);
  store<u16>(16 * entry, <u16>lead, MOVES);
  store<u16>(16 * entry, <u16>(state >> 4 === IMPOSSIBLE_ORDER ? TOO_FAR : covered - lead), MOVES + 2);
}

function fillTables(): void {
  for (let order: u32 = 0; order < IMPOSSIBLE_ORDER; order++) {
    for (let phase: u32 = 0; phase <= order + 1; phase++) {
      for (let byte: u32 = 0; byte < 256; byte++) fillEntry(16 * order + phase, byte);
    }
  }
  for (let byte: u32 = 0; byte < 256; byte++) fillEntry(16 * IMPOSSIBLE_ORDER, byte);
  store<bool>(ARE_TABLES_FILLED, true);
}

// The reader's place in the strings, shared by the two ways of reading.
let readerState: u32 = 0;
let readerPosition: u32 = 0;
let readerOnes: usize = 0;

function readBits(code: usize, start: u32, end: u32, limit: u32): void {
  for (let at = start; at < end && readerPosition <= limit; at++) {
    const bit = (<u32>load<u8>(code + <usize>(at >> 3)) >> (at & 7)) & 1;
    if (isSignBit(readerState)) {
      const byte = SIG_STRING + <usize>(readerPosition >> 3);
      store<u8>(byte, <u8>(<u32>load<u8>(byte) | (1 << (readerPosition & 7))));
      store<u8>(SIGN_BYTES + readerOnes++, <u8>(bit << 7));
    }
    readerPosition += advanceOf(readerState, bit);
    readerState = stateAfter(readerState, bit);
  }
}

/** A damaged code may run far past the string. Its writes wrap around, and the final position gives it away. */
function readBytes(next: usize, end: usize): void {
  let state = readerState;
  let position = readerPosition;
  let ones = readerOnes;
  // The string's bits from byte `windowStart` on. At most 40 are in use.
  let windowStart = position >> 3;
  let window = <u64>load<u8>(<usize>windowStart, SIG_STRING);
  do {
    const entry = <usize>(256 * state + <u32>load<u8>(next));
    state = load<u8>(entry, NEXT_STATES);
    const signs = load<u32>(16 * entry, MOVES + 4);
    store<u32>(ones, signs, SIGN_BYTES);
    ones += <usize>(signs & 7);
    position += <u32>load<u16>(16 * entry, MOVES);
    window >>= <u64>(8 * min<u32>((position >> 3) - windowStart, 7));
    window |= load<u64>(16 * entry, MOVES + 8) << (<u64>(position & 7));
    windowStart = position >> 3;
    store<u64>(<usize>(windowStart & (SIG_STRING_ROOM - 1)), window, SIG_STRING);
    position += <u32>load<u16>(16 * entry, MOVES + 2);
  } while (++next < end);
  readerState = state;
  readerPosition = position;
  readerOnes = ones;
}

/** Fills SIG_STRING and SIGN_STRING from bits `start` to `end`. Returns the number of ones, or -1 unless they cover `sigBits`. */
export function readRunCode(code: usize, start: u32, end: u32, sigBits: u32): i32 {
  if (!load<bool>(ARE_TABLES_FILLED)) fillTables();
  memory.fill(SIG_STRING, 0, vectorBytes(<i32>sigBits) + 16);
  readerState = 16 * FIRST_ORDER;
  readerPosition = 0;
  readerOnes = 0;
  const limit = sigBits + 1;
  const firstWhole = min(end, (start + 7) & ~7);
  const lastWhole = max(firstWhole, end & ~7);
  readBits(code, start, firstWhole, limit);
  if (firstWhole < lastWhole && readerPosition <= limit)
    readBytes(code + <usize>(firstWhole >> 3), code + <usize>(lastWhole >> 3));
  readBits(code, lastWhole, end, limit);
  // The closing word's one lies just past the end. Writers of 2009 leave that word out when it has no zeros to hold.
  if ((readerState & 15) !== 0 || readerPosition < sigBits || readerPosition > limit) return -1;
  const ones = readerOnes - <usize>((<u32>load<u8>(SIG_STRING + <usize>(sigBits >> 3)) >> (sigBits & 7)) & 1);
  for (let at: usize = 0; at < ones; at += 16)
    store<u16>(at >> 3, <u16>v128.bitmask<i8>(v128.load(at, SIGN_BYTES)), SIGN_STRING);
  return <i32>ones;
}
