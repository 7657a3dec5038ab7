/** Whether any bit of `mask` is set in the row, taken as 32-bit words. The row may end in half a word. */
export function hasBits(row: usize, bytes: usize, mask: u32): bool {
  let seen = v128.splat<u32>(0);
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) seen = v128.or(seen, v128.load(row + at));
  let rest: u32 = 0;
  for (; at < bytes; at += 2) rest |= (<u32>load<u16>(row + at)) << (<u32>(at & 2) * 8);
  return v128.any_true(v128.and(seen, v128.splat<u32>(mask))) || (rest & mask) !== 0;
}

/** Spreads one channel's row over a row of pixels. */
export function interleaveSamples(
  samples: usize,
  sampleBytes: usize,
  count: usize,
  pixels: usize,
  pixelBytes: usize,
): void {
  for (const end = samples + count * sampleBytes; samples < end; samples += sampleBytes, pixels += pixelBytes) {
    if (sampleBytes === 1) store<u8>(pixels, load<u8>(samples));
    else store<u16>(pixels, load<u16>(samples));
  }
}
