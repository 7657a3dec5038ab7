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
