// From tokens to the bytes of a scan. In between, the bits lie in u32 words, first bit highest.

/**
 * `codes` has a u32 for each table and symbol: the code, and below it a byte with its length. The last word is filled
 * up with ones. Returns the number of bits. `words` may be where the tokens are.
 */
export function packTokens(tokens: usize, end: usize, codes: usize, words: usize): u32 {
  let held: u64 = 0;
  let heldBits: u32 = 0;
  let next = words;
  for (; tokens < end; tokens += 4) {
    const token = load<u32>(tokens);
    const code = load<u32>(codes + 4 * <usize>(token & 0xfff));
    const extraLength = (token >> 12) & 15;
    const length = (code & 255) + extraLength;
    held = (held << (<u64>length)) | <u64>(((code >> 8) << extraLength) | (token >> 16));
    heldBits += length;
    // Until the word is full, what is stored here is overwritten again. That is cheaper than a branch.
    store<u32>(next, <u32>(held >> <u64>(heldBits & 31)));
    next += (<usize>(heldBits >> 5)) << 2;
    heldBits &= 31;
  }
  store<u32>(next, <u32>~(~held << (<u64>(32 - heldBits))));
  return <u32>(8 * (next - words)) + heldBits;
}

/** Writes `length` bytes of the words, with a zero after each 0xff. Returns their end. */
export function stuffBytes(words: usize, length: usize, to: usize): usize {
  for (let at: usize = 0; at < length; at += 16) {
    const loaded = v128.load(words + at);
    const bytes = i8x16.shuffle(loaded, loaded, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
    if (at + 16 <= length && !v128.any_true(i8x16.eq(bytes, i8x16.splat(-1)))) {
      v128.store(to, bytes);
      to += 16;
      continue;
    }
    for (let index = at; index < min(length, at + 16); index++) {
      const byte = load<u8>(words + (index ^ 3));
      store<u16>(to, byte);
      to += 1 + <usize>(byte === 255);
    }
  }
  return to;
}
