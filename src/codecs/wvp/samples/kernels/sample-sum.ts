// A page's sum over its raw rows. Each 32-bit word is mixed with its place, so the sums of tiles simply add up.

const WORD_KEY: u32 = 0x9e3779b1;
const ROW_KEY: u32 = 0x85ebca77;
const FACTOR: u32 = 0xc2b2ae3d;

// @inline
function mixed(words: v128, keys: v128, factors: v128): v128 {
  const product = v128.mul<i32>(v128.add<i32>(words, keys), factors);
  return v128.xor(product, v128.shr<u32>(product, 15));
}

/** For rows that start at word `firstWord` of row `firstRow`. It clears the bits after `rowBits`, which count from a byte's top in bitmaps. */
export function sumSamples(
  rows: usize,
  pitch: usize,
  rowBits: u32,
  isBitmap: bool,
  count: i32,
  firstWord: u32,
  firstRow: u32,
): u32 {
  const factors = v128.splat<u32>(FACTOR);
  const keyStep = v128.splat<u32>(4 * WORD_KEY);
  const laneKeys = v128.mul<i32>(i32x4(0, 1, 2, 3), v128.splat<u32>(WORD_KEY));
  const bytes = <usize>((rowBits + 31) >> 5) * 4;
  let sums = v128.splat<u32>(0);
  for (let y = 0; y < count; y++, rows += pitch) {
    const last = rows + <usize>(rowBits >> 3);
    store<u32>(last, <u32>load<u8>(last) & (isBitmap ? 0xff00 >> (rowBits & 7) : (1 << (rowBits & 7)) - 1));
    let keys = v128.add<i32>(laneKeys, v128.splat<u32>(firstWord * WORD_KEY + (firstRow + <u32>y) * ROW_KEY));
    let at: usize = 0;
    for (; at + 16 <= bytes; at += 16) {
      sums = v128.add<i32>(sums, mixed(v128.load(rows + at), keys, factors));
      keys = v128.add<i32>(keys, keyStep);
    }
    const isInside = v128.gt<i32>(v128.splat<i32>(<i32>(bytes - at)), i32x4(0, 4, 8, 12));
    sums = v128.add<i32>(sums, v128.and(mixed(v128.load(rows + at), keys, factors), isInside));
  }
  return (
    v128.extract_lane<u32>(sums, 0) +
    v128.extract_lane<u32>(sums, 1) +
    v128.extract_lane<u32>(sums, 2) +
    v128.extract_lane<u32>(sums, 3)
  );
}
