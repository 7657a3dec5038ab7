// Lists where a string's ones are, so that the run coders loop over them with no branch that depends on the data.

import { POSITIONS } from "./block-memory";

/** For each byte, the positions of its ones as eight 16-bit lanes. */
const ONES_OF_BYTE = memory.data(256 * 16, 64);

function fillOnesOfByte(): void {
  for (let byte: usize = 0; byte < 256; byte++) {
    let entry = ONES_OF_BYTE + 16 * byte;
    for (let rest = <u32>byte; rest; rest &= rest - 1, entry += 2) store<u16>(entry, <u16>ctz(rest));
  }
}
fillOnesOfByte();

const EIGHTS = memory.data<u16>([8, 8, 8, 8, 8, 8, 8, 8], 16);

/** Appends the ones of a byte, whose first bit is at `starts`. `listed` counts bytes of the list. */
// @inline
function listByte(listed: usize, byte: u32, starts: v128): usize {
  v128.store(listed, v128.add<i16>(v128.load(<usize>byte * 16, ONES_OF_BYTE), starts), POSITIONS);
  return listed + 2 * <usize>popcnt(byte);
}

/** Fills POSITIONS with the ones of a string that has zeros after its `length`, and then with `length` itself. */
export function listOnes(bits: usize, length: i32): void {
  const eights = v128.load(EIGHTS);
  let listed: usize = 0;
  for (let start = 0; start < length; start += 64) {
    const word = bits + <usize>(start >> 3);
    if (load<u64>(word) === 0) continue;
    let starts = v128.splat<u16>(<u16>start);
    listed = listByte(listed, load<u8>(word), starts);
    starts = v128.add<i16>(starts, eights);
    listed = listByte(listed, load<u8>(word, 1), starts);
    starts = v128.add<i16>(starts, eights);
    listed = listByte(listed, load<u8>(word, 2), starts);
    starts = v128.add<i16>(starts, eights);
    listed = listByte(listed, load<u8>(word, 3), starts);
    starts = v128.add<i16>(starts, eights);
    listed = listByte(listed, load<u8>(word, 4), starts);
    starts = v128.add<i16>(starts, eights);
    listed = listByte(listed, load<u8>(word, 5), starts);
    starts = v128.add<i16>(starts, eights);
    listed = listByte(listed, load<u8>(word, 6), starts);
    listed = listByte(listed, load<u8>(word, 7), v128.add<i16>(starts, eights));
  }
  store<u16>(listed, <u16>length, POSITIONS);
}

/**
 * A cheap lower bound on what an adaptive run code spends on ones beyond the least that each can cost, which
 * spares most dense strings the real attempt. A one costs 2 bits more after a zero, and 1 more after three and
 * after seven. Those also keep the order up for the next one.
 */
export function minExtraRunBits(bits: usize, length: i32): i32 {
  let doubled: u64 = 0;
  let single: u64 = 0;
  for (const end = bits + <usize>((length + 63) >> 6) * 8; bits < end; bits += 8) {
    const word = load<u64>(bits);
    const followsZero = ~word << 1;
    const followsTwoZeros = followsZero & (followsZero << 1);
    const followsThreeZeros = followsTwoZeros & (followsZero << 2);
    const afterThree = word & followsThreeZeros;
    const afterSeven = afterThree & (followsThreeZeros << 3) & (followsZero << 6);
    doubled += popcnt(word & (followsZero | (afterThree << 1)));
    single += popcnt(afterThree | (word & followsTwoZeros & (afterThree << 3))) + popcnt(afterSeven);
  }
  return <i32>(2 * doubled + single);
}
