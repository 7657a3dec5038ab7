// Scratch memory of the macroblock coder. A bit string holds one bit for each value of a block, lowest bit first.

export const BLOCK_VALUES = 16384;
/** The `k` that form A's run code starts with. */
export const FIRST_ORDER: u32 = 3;
/** One cache line more than a string needs: room for wide stores, and planes fall into different cache sets. */
export const STRING_BYTES: usize = 2048 + 64;

export const PLANES = memory.data(32 * <i32>STRING_BYTES, 64);
export const NEGATIVE = memory.data(<i32>STRING_BYTES, 64);
/** Values that an earlier plane has shown a 1 for. */
export const SIGNIFICANT = memory.data(<i32>STRING_BYTES, 64);
/** Values that the current plane makes significant. */
export const NEWLY_SIGNIFICANT = memory.data(<i32>STRING_BYTES, 64);
/** A power of two above a string's size, so that a mask can keep stray writes inside. */
export const SIG_STRING_ROOM = 4096;
export const SIG_STRING = memory.data(SIG_STRING_ROOM + 64, 64);
export const SIGN_STRING = memory.data(<i32>STRING_BYTES, 64);
/** 16-bit positions of the ones in a string, with room for one before the first. */
export const POSITIONS = memory.data(64 + 2 * BLOCK_VALUES + 256, 64) + 64;
/** Byte `n` of every magnitude, for each `n`. */
export const MAGNITUDE_BYTES = memory.data(4 * (BLOCK_VALUES + 64), 64);

// @inline
export function planeAt(plane: i32): usize {
  return PLANES + <usize>plane * STRING_BYTES;
}

/** Bytes of the whole vectors that hold `bits`. */
// @inline
export function vectorBytes(bits: i32): usize {
  return <usize>((bits + 127) >> 7) * 16;
}

/** Bytes of the whole 32-bit words that hold `bits`. */
// @inline
export function wordBytes(bits: i32): usize {
  return <usize>((bits + 31) >> 5) * 4;
}

/** At least 57 bits, starting at bit `position`. */
// @inline
export function bitsAt(bits: usize, position: u32): u64 {
  return load<u64>(bits + <usize>(position >> 3)) >> <u64>(position & 7);
}
