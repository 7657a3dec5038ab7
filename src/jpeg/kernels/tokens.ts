// A token is a Huffman symbol with the bits that follow its code. Tokens let the codes be chosen after the symbols
// have been counted.
//
//   bits 0-7 symbol | 8-11 table | 12-15 number of extra bits | 16-31 extra bits

export const END_OF_BLOCK: u32 = 0x00;
export const SIXTEEN_ZEROS: u32 = 0xf0;

/** For a coefficient or a DC difference, after `run` zeros. `table` is the table's number times 256. */
// @inline
export function valueToken(table: u32, run: u32, value: i32): u32 {
  const sign = value >> 31;
  const size = <u32>(32 - clz((value ^ sign) - sign));
  const extraBits = <u32>(value + sign) & ((1 << size) - 1);
  return table | (run << 4) | size | (size << 12) | (extraBits << 16);
}

/** What one component's tokens depend on. */
@unmanaged
export class TokenState {
  /** Their numbers times 256. */
  dcTable: u32;
  acTable: u32;
  lastDc: i32;
}

// @inline
function putToken(to: usize, token: u32, counts: usize): usize {
  const count = counts + 4 * <usize>(token & 0xfff);
  store<u32>(count, load<u32>(count) + 1);
  store<u32>(to, token);
  return to + 4;
}

/**
 * `mask` has a bit for each coefficient that is not 0, in zigzag order. Unless they lie in that order, `offsets` has a
 * byte for each that says where it is. `counts` has a u32 for each table and symbol. Returns the end of the tokens.
 */
// @inline
export function putBlock(
  state: TokenState,
  isInOrder: bool,
  coefficients: usize,
  offsets: usize,
  mask: u64,
  counts: usize,
  to: usize,
): usize {
  const acTable = state.acTable;
  const dc = <i32>load<i16>(coefficients);
  to = putToken(to, valueToken(state.dcTable, 0, dc - state.lastDc), counts);
  state.lastDc = dc;
  let next: u32 = 1;
  for (mask &= ~1; mask; mask &= mask - 1) {
    const position = <u32>ctz(mask);
    let run = position - next;
    for (; run > 15; run -= 16) to = putToken(to, acTable | SIXTEEN_ZEROS, counts);
    const value = <i32>load<i16>(coefficients + (isInOrder ? 2 * position : <usize>load<u8>(offsets + position)));
    to = putToken(to, valueToken(acTable, run, value), counts);
    next = position + 1;
  }
  return next < 64 ? putToken(to, acTable | END_OF_BLOCK, counts) : to;
}
