// The Golomb codes and the rules that choose among them. Bits fill a 32-bit word from its top.
//
// A code is named by a number: `p` for I(p), which interleaves the signs, and `SIGNED + p` for S(p).

export const TURBO = 0;
export const FAST = 1;
export const CONTEXTUAL = 2;
export const HIGH_BITRATE = 3;

export const SIGNED: u32 = 32;
/** After this many zeros a value goes on in a wider code. */
export const ESCAPE_ZEROS: u32 = 12;
export const ORIGIN_CODE: u32 = SIGNED + 4;
/** The codes that have tables: I(0) to I(4) and S(0) to S(4). */
export const TABLED_ORDERS: u32 = 5;

// @inline
export function orderOf(code: u32): u32 {
  return code & (SIGNED - 1);
}

// @inline
export function widened(order: u32): u32 {
  return min<u32>(order + 4, 24);
}

/** The square that the second moment counts. */
// @inline
export function cappedSquare(magnitude: u32): u32 {
  const capped = min<u32>(magnitude, 4096);
  return capped * capped;
}

// @inline
export function decayed(moment: u32): u32 {
  return (15 * moment + 7) >> 4;
}

// @inline
export function codeFor(coder: i32, first: u32, second: u32, quietLimit: u32): u32 {
  if (coder === TURBO) return 1;
  if (coder === HIGH_BITRATE) return <u32>max(0, 28 - <i32>clz(first));
  const square = first * first;
  if (square < 2 * second + quietLimit) return 0;
  if (square < 2 * second + 950) return 1;
  if (square < 3 * second + 3000) return select<u32>(SIGNED + 1, 2, square < 5 * second + 400);
  if (square < 3 * second + 12000) return select<u32>(SIGNED + 2, 3, square < 5 * second + 3000);
  if (square < 4 * second + 44000) return select<u32>(SIGNED + 3, 4, square < 6 * second + 12000);
  return SIGNED + 4;
}

/** The order of the code for runs of zeros, or 0 for no runs. */
// @inline
export function runOrderFor(coder: i32, first: u32, second: u32, isBestQuality: bool): u32 {
  if (coder === FAST) return first < 8 ? clz(first) - 28 : 0;
  if (isBestQuality) return <u32>(first < 2);
  if (first < 4 && second < 2) return 4;
  if (first < 8 && second < 4) return 3;
  const doubledSquare: u32 = 2 * first * first;
  if (doubledSquare < 3 * second + 48) return 2;
  return <u32>(doubledSquare < 5 * second + 32);
}

/** Whether a run could start after a value that was coded outside one. The lossy contextual rule is not covered. */
// @inline
export function mayStartRun(coder: i32, first: u32, magnitude: u32): bool {
  return ((coder === FAST ? first >> 3 : first >> 1) | magnitude) === 0;
}

/** Where the quick loops serve: outside runs, after a value that suggests that the next is in the tables too. */
// @inline
export function suitsQuickLoop(coder: i32, isBestQuality: bool, runOrder: u32, magnitude: u32): bool {
  return (coder === FAST || (coder === CONTEXTUAL && isBestQuality)) && (runOrder | (magnitude >> 5)) === 0;
}

// @inline
export function quietLimitFor(isChroma: bool): u32 {
  return isChroma ? 250 : 100;
}
