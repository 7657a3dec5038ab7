// Most coefficients are 0, so a band waits for its synthesis without them. A group of 32 becomes a u32 with a bit for each
// that is not 0, and then those. `swizzles` has 16 bytes for each byte of such a mask.

const GROUP_BYTES: usize = 64;

// @inline
function zerosAmongSixteen(from: usize, zero: v128): u32 {
  return <u32>i8x16.bitmask(i8x16.eq(i8x16.narrow_i16x8_s(v128.load(from), v128.load(from, 16)), zero));
}

/** Gives how many bytes the packed form takes. */
// @inline
function moveEight(from: usize, to: usize, swizzles: usize, mask: u32): usize {
  const present = <usize>(mask & 255);
  v128.store(to, v128.swizzle(v128.load(from), v128.load(swizzles + 16 * present)));
  return 2 * popcnt(present);
}

/** Both return the end of the packed band. They take whole groups. */
export function packCoefficients(from: usize, bytes: usize, swizzles: usize, to: usize): usize {
  const zero = i8x16.splat(0);
  for (const end = from + bytes; from < end; from += GROUP_BYTES) {
    const mask = ~(zerosAmongSixteen(from, zero) | (zerosAmongSixteen(from + 32, zero) << 16));
    store<u32>(to, mask);
    to += 4;
    if (mask === 0) continue;
    to += moveEight(from, to, swizzles, mask);
    to += moveEight(from + 16, to, swizzles, mask >> 8);
    to += moveEight(from + 32, to, swizzles, mask >> 16);
    to += moveEight(from + 48, to, swizzles, mask >> 24);
  }
  return to;
}

export function unpackCoefficients(from: usize, bytes: usize, swizzles: usize, to: usize): usize {
  for (const end = to + bytes; to < end; to += GROUP_BYTES) {
    const mask = load<u32>(from);
    from += 4;
    from += moveEight(from, to, swizzles, mask);
    from += moveEight(from, to + 16, swizzles, mask >> 8);
    from += moveEight(from, to + 32, swizzles, mask >> 16);
    from += moveEight(from, to + 48, swizzles, mask >> 24);
  }
  return from;
}
