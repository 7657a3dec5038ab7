// Writes form A's adaptive run code. For a gap of `g` zeros, `g + 2^k` is the whole code word: its top bit
// gives the new `k`, the rise in `k` is the number of `0` words, and the bits below are the count.
// `k` is called the order here, and a symbol is `2 * gap + sign`.

import { BLOCK_VALUES, FIRST_ORDER, POSITIONS, SIGN_STRING } from "./block-memory";

const SYMBOLS = memory.data(2 * BLOCK_VALUES + 64, 64);
const BIT_OF_LANE = memory.data<u16>([1, 2, 4, 8, 16, 32, 64, 128], 16);

/** Short gaps at low orders have their code words in a table. Four of those are at most 51 bits. */
const TABLED_SYMBOLS: u32 = 512;
const TABLED_ORDERS: u32 = 8;
const UNTABLED_IN_FOUR: u64 = 0xfe00fe00fe00fe00;
/** For each symbol and order, a u32 of bits and a u32 length. */
const WORDS = memory.data(<i32>(TABLED_SYMBOLS * TABLED_ORDERS * 8), 64);
/** For each symbol, the next order after each order, a byte each. Picking one with a shift is quicker than a load. */
const NEXT_ORDERS = memory.data(<i32>(TABLED_SYMBOLS * TABLED_ORDERS), 64);

// @inline
function orderOfWord(symbol: u32, order: u32): u32 {
  return 31 - clz((symbol >> 1) + ((<u32>1) << order));
}

// @inline
function bitsOfWord(symbol: u32, order: u32, wordOrder: u32): u32 {
  // The sign takes the place of the top bit.
  const countAndSign = ((symbol >> 1) + ((<u32>1) << order)) ^ ((~symbol & 1) << wordOrder);
  return (2 * countAndSign + 1) << (wordOrder - order);
}

// @inline
function lengthOfWord(order: u32, wordOrder: u32): u32 {
  return 2 * wordOrder - order + 2;
}

/** Orders are kept times 8: an offset into a row of WORDS, and a shift of NEXT_ORDERS. */
// @inline
function scaledOrderAfter(wordOrder: u32): u32 {
  return 8 * (wordOrder - <u32>(wordOrder !== 0));
}

function fillTables(): void {
  for (let entry: u32 = 0; entry < TABLED_SYMBOLS * TABLED_ORDERS; entry++) {
    const symbol = entry / TABLED_ORDERS;
    const order = entry % TABLED_ORDERS;
    const wordOrder = orderOfWord(symbol, order);
    store<u32>(8 * entry, bitsOfWord(symbol, order, wordOrder), WORDS);
    store<u32>(8 * entry, lengthOfWord(order, wordOrder), WORDS + 4);
    store<u8>(entry, <u8>scaledOrderAfter(wordOrder), NEXT_ORDERS);
  }
}
fillTables();

/** Turns POSITIONS and SIGN_STRING into symbols. The last one closes the code, and its sign is 1. */
function makeSymbols(ones: usize): void {
  const bitOfLane = v128.load(BIT_OF_LANE);
  store<i16>(POSITIONS - 2, -1);
  let at: usize = 0;
  do {
    const gaps = v128.add<i16>(v128.load(at, POSITIONS), v128.not(v128.load(at, POSITIONS - 2)));
    const isNegative = v128.eq<i16>(v128.and(v128.load_splat<u8>(at >> 4, SIGN_STRING), bitOfLane), bitOfLane);
    v128.store(at, v128.sub<i16>(v128.add<i16>(gaps, gaps), isNegative), SYMBOLS);
    at += 16;
  } while (at <= 2 * ones);
  store<u16>(2 * ones, load<u16>(2 * ones, SYMBOLS) | 1, SYMBOLS);
  // Keeps the table away from the last, incomplete group.
  store<u16>(2 * ones, 0xffff, SYMBOLS + 2);
}

// @inline
function tabledBits(symbol: u32, scaledOrder: u32): u64 {
  return <u64>load<u32>(64 * symbol + scaledOrder, WORDS);
}

// @inline
function tabledLength(symbol: u32, scaledOrder: u32): u64 {
  return <u64>load<u32>(64 * symbol + scaledOrder, WORDS + 4);
}

// @inline
function tabledOrder(symbol: u32, scaledOrder: u32): u32 {
  return <u32>(load<u64>(8 * symbol, NEXT_ORDERS) >> <u64>scaledOrder) & 255;
}

/** Codes POSITIONS and SIGN_STRING, with zeros after the code. Returns its length in bits. */
export function writeRunCode(ones: i32, target: usize): i32 {
  makeSymbols(<usize>ones);
  let scaledOrder = 8 * FIRST_ORDER;
  let next = target;
  let pending: u64 = 0;
  let pendingBits: u64 = 0;
  let at: usize = 0;
  do {
    let symbol = <u32>load<u16>(at, SYMBOLS);
    if (((load<u64>(at, SYMBOLS) & UNTABLED_IN_FOUR) | <u64>(scaledOrder / (8 * TABLED_ORDERS))) === 0) {
      pending |= tabledBits(symbol, scaledOrder) << pendingBits;
      pendingBits += tabledLength(symbol, scaledOrder);
      scaledOrder = tabledOrder(symbol, scaledOrder);
      symbol = load<u16>(at, SYMBOLS + 2);
      pending |= tabledBits(symbol, scaledOrder) << pendingBits;
      pendingBits += tabledLength(symbol, scaledOrder);
      scaledOrder = tabledOrder(symbol, scaledOrder);
      symbol = load<u16>(at, SYMBOLS + 4);
      pending |= tabledBits(symbol, scaledOrder) << pendingBits;
      pendingBits += tabledLength(symbol, scaledOrder);
      scaledOrder = tabledOrder(symbol, scaledOrder);
      symbol = load<u16>(at, SYMBOLS + 6);
      pending |= tabledBits(symbol, scaledOrder) << pendingBits;
      pendingBits += tabledLength(symbol, scaledOrder);
      scaledOrder = tabledOrder(symbol, scaledOrder);
      at += 8;
    } else {
      const order = scaledOrder / 8;
      const wordOrder = orderOfWord(symbol, order);
      pending |= (<u64>bitsOfWord(symbol, order, wordOrder)) << pendingBits;
      pendingBits += <u64>lengthOfWord(order, wordOrder);
      scaledOrder = scaledOrderAfter(wordOrder);
      at += 2;
    }
    store<u64>(next, pending);
    next += <usize>(pendingBits >> 3);
    pending >>= pendingBits & 56;
    pendingBits &= 7;
  } while (at <= 2 * <usize>ones);
  store<u64>(next, pending);
  return 8 * <i32>(next - target) + <i32>pendingBits;
}
