// Interleaved rANS with 11-bit tables, four states at a time. Each strip has a state from 2^15 up to 2^31, and all share one
// stream of 16-bit words. A symbol is from -127 to 127. One that its table lacks is an escape, and a byte elsewhere.

import { STRIPS } from "./line-buffer";

/** Table 0, then 92 for lossless subbands, and 124 for quantised bands. */
const TABLE_COUNT = 217;
export const ESCAPE = -128;
export const MIN_STATE: u32 = 1 << 15;
const SLOT_BITS = 11;
/** One cache line more than 256 entries, so that the tables fall into different cache sets. */
const ENTRY_PITCH = 1088;

/**
 * For each table and slot, its symbol's rank: 0, -1, 1 and so on. Then for each table and rank: frequency - 1
 * (11 bits), first slot (11) and the signed symbol (10). Two small tables stay in the cache where one large one would not.
 */
const RANKS = memory.data(TABLE_COUNT << 11, 64);
const DECODE_ENTRIES = memory.data(TABLE_COUNT * ENTRY_PITCH, 64);
/** For each table and symbol's byte: frequency (16 bits), first slot (15) and whether it escapes (1). */
const ENCODE_TABLES = memory.data(TABLE_COUNT << 10, 64);
/** For each mask of four lanes, the swizzles that expand words into those lanes, and that compact them again. */
const EXPANDING = memory.data(256, 16);
const COMPACTING = memory.data(256, 16);
/** For each strip: where its rank lies, and where its table's entries start. */
const RANK_OFFSETS = memory.data(4 * STRIPS, 64);
const TABLE_OFFSETS = memory.data(4 * STRIPS, 64);

// V8 rebuilds a literal vector at every use; a load is quicker.
const SLOT_MASK = memory.data<u32>([2047]);
const FREQUENCY_MASK = memory.data<u32>([4095]);
const MIN_STATES = memory.data<u32>([1 << 15]);
/** Added to a float below it, this leaves the nearest whole number in the low bits. */
const ROUNDING_FLOAT = memory.data<f32>([8388608]);
const ONE = memory.data<f32>([1]);

function fillSwizzles(): void {
  memory.fill(EXPANDING, 128, 256);
  memory.fill(COMPACTING, 128, 256);
  for (let mask: usize = 0; mask < 16; mask++) {
    let word: usize = 0;
    for (let rest = <u32>mask; rest; rest &= rest - 1, word++) {
      const lane = <usize>ctz(rest);
      store<u16>(EXPANDING + 16 * mask + 4 * lane, <u16>(0x0100 + 0x0202 * word));
      store<u16>(COMPACTING + 16 * mask + 8 - 2 * <usize>popcnt(<u32>mask) + 2 * word, <u16>(0x0100 + 0x0404 * lane));
    }
  }
}

/** `frequencies` has 256 u16, from the escape up, which add up to 2048. Table 0 comes first. */
export function useRansTable(table: usize, frequencies: usize): void {
  if (table === 0) fillSwizzles();
  const escapeEntry = <u32>load<u16>(frequencies) | (1 << 31);
  let start: u32 = 0;
  for (let symbol = ESCAPE; symbol < -ESCAPE; symbol++, frequencies += 2) {
    const frequency = <u32>load<u16>(frequencies);
    const entry = frequency === 0 || symbol === ESCAPE ? escapeEntry : frequency | (start << 16);
    store<u32>((table << 10) + 4 * <usize>(symbol & 255), entry, ENCODE_TABLES);
    const rank = <u8>((symbol << 1) ^ (symbol >> 31));
    store<u32>(
      table * ENTRY_PITCH + 4 * <usize>rank,
      (frequency - 1) | (start << 11) | ((<u32>symbol) << 22),
      DECODE_ENTRIES,
    );
    memory.fill(RANKS + (table << 11) + <usize>start, rank, frequency);
    start += frequency;
  }
}

/** Finds where the entries of four strips lie, from `strip` on. `tables` are numbers times 256. */
// @inline
export function locateFour(states: usize, strip: usize, tables: v128): void {
  const slots = v128.and(v128.load(states + 4 * strip), v128.load_splat<u32>(SLOT_MASK));
  v128.store(4 * strip, v128.or(v128.shl<i32>(tables, 3), slots), RANK_OFFSETS);
  v128.store(4 * strip, v128.add<i32>(v128.shl<i32>(tables, 2), v128.shr<u32>(tables, 2)), TABLE_OFFSETS);
}

// @inline
function entryOffsetOf(strip: usize): usize {
  return load<usize>(4 * strip, TABLE_OFFSETS) + 4 * <usize>load<u8>(load<usize>(4 * strip, RANK_OFFSETS), RANKS);
}

// @inline
export function lookUpFour(strip: usize): v128 {
  let entries = v128.load_zero<u32>(entryOffsetOf(strip), DECODE_ENTRIES);
  entries = v128.load_lane<u32>(entryOffsetOf(strip + 1), entries, 1, DECODE_ENTRIES);
  entries = v128.load_lane<u32>(entryOffsetOf(strip + 2), entries, 2, DECODE_ENTRIES);
  return v128.load_lane<u32>(entryOffsetOf(strip + 3), entries, 3, DECODE_ENTRIES);
}

// @inline
export function symbolsOf(entries: v128): v128 {
  return v128.shr<i32>(entries, 22);
}

/** Moves four states past their symbols. Takes and returns the address of the next word. */
// @inline
export function advanceFour(states: usize, entries: v128, from: usize): usize {
  const state = v128.load(states);
  const slotMask = v128.load_splat<u32>(SLOT_MASK);
  const quotients = v128.shr<u32>(state, SLOT_BITS);
  const offsets = v128.and(v128.sub<i32>(state, v128.shr<u32>(entries, 11)), slotMask);
  const next = v128.add<i32>(v128.mul<i32>(v128.and(entries, slotMask), quotients), v128.add<i32>(quotients, offsets));
  const isLow = v128.gt<i32>(v128.load_splat<u32>(MIN_STATES), next);
  const lowLanes = <usize>v128.bitmask<i32>(isLow);
  const words = v128.swizzle(v128.load(from), v128.load(16 * lowLanes, EXPANDING));
  // Of the shifted state and the plain one, the first is larger where it is low, and 0 elsewhere.
  v128.store(states, v128.or(v128.max<u32>(v128.and(v128.shl<i32>(next, 16), isLow), next), words));
  return from + 2 * popcnt(lowLanes);
}

/** For four samples of the queue, each a u16 of a table's number and a symbol's byte. */
// @inline
export function entriesOf(queued: usize): v128 {
  let entries = v128.load_zero<u32>(4 * <usize>load<u16>(queued), ENCODE_TABLES);
  entries = v128.load_lane<u32>(4 * <usize>load<u16>(queued, 2), entries, 1, ENCODE_TABLES);
  entries = v128.load_lane<u32>(4 * <usize>load<u16>(queued, 4), entries, 2, ENCODE_TABLES);
  return v128.load_lane<u32>(4 * <usize>load<u16>(queued, 6), entries, 3, ENCODE_TABLES);
}

/** Writes words backwards from `to`, and returns the last one. The quotient comes from floats, and is at most one too large. */
// @inline
export function encodeFour(states: usize, entries: v128, to: usize): usize {
  const frequencyMask = v128.load_splat<u32>(FREQUENCY_MASK);
  const frequencies = v128.and(entries, frequencyMask);
  const reciprocals = v128.div<f32>(v128.load_splat<f32>(ONE), v128.convert<i32>(frequencies));
  // Renormalise: a state of at least `frequency << 20` emits its low 16 bits.
  const full = v128.load(states);
  const hasRoom = v128.gt<i32>(frequencies, v128.shr<u32>(full, 31 - SLOT_BITS));
  const fullLanes = <usize>(v128.bitmask<i32>(hasRoom) ^ 15);
  v128.store_lane<u64>(to - 8, v128.swizzle(full, v128.load(16 * fullLanes, COMPACTING)), 0);
  const state = v128.bitselect(full, v128.shr<u32>(full, 16), hasRoom);
  const rounding = v128.load_splat<f32>(ROUNDING_FLOAT);
  const quotients = v128.sub<i32>(
    v128.add<f32>(v128.mul<f32>(v128.convert<i32>(state), reciprocals), rounding),
    rounding,
  );
  const rests = v128.sub<i32>(state, v128.mul<i32>(quotients, frequencies));
  const isTooLarge = v128.shr<i32>(rests, 31);
  const slots = v128.add<i32>(
    v128.and(v128.shr<u32>(entries, 16), frequencyMask),
    v128.add<i32>(rests, v128.and(isTooLarge, frequencies)),
  );
  v128.store(states, v128.add<i32>(v128.shl<i32>(v128.add<i32>(quotients, isTooLarge), SLOT_BITS), slots));
  return to - 2 * popcnt(fullLanes);
}
