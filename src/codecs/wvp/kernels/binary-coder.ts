// A binary arithmetic coder that serves both ways, so that each model is written once: encoding returns the bit that
// it is given, and decoding ignores it.
//
// A counter is a u32: the chance of a 1 in its top 22 bits, with the very top one flipped so that 0 means even, and
// how often it has been used in the low 10.

const EVEN: u32 = 1 << 31;
const USES: u32 = 1023;
/** 65536 / (uses + 1.5), the share of the way that a counter moves. */
const RATES = memory.data(2 * 1024, 64);
for (let uses: u32 = 0; uses <= USES; uses++) store<u16>(2 * uses, <u16>(131072 / (2 * uses + 3)), RATES);

export let isDecoding = false;
let low: u32 = 0;
let high: u32 = 0;
let window: u32 = 0;
let next: usize = 0;
let end: usize = 0;

/** Past its end a stream reads as zeros, and what is written is lost. */
// @inline
function passByte(): void {
  if (isDecoding) window = (window << 8) | (next < end ? <u32>load<u8>(next) : 0);
  else if (next < end) store<u8>(next, <u8>(low >> 24));
  next++;
}

export function startBits(start: usize, streamEnd: usize, decodes: bool): void {
  isDecoding = decodes;
  low = 0;
  high = u32.MAX_VALUE;
  next = start;
  end = streamEnd;
  for (let byte = 0; decodes && byte < 4; byte++) passByte();
}

/** Returns where the stream ends. One byte, followed by the zeros past the end, lies between `low` and `high`. */
export function finishBits(): usize {
  if (isDecoding) return next - 3;
  low += 1 << 24;
  passByte();
  return next;
}

/** `chance` of a 1 is in 65536ths. */
// @inline
export function codeBitAt(chance: u32, bit: bool): bool {
  const middle = low + <u32>((<u64>(high - low) * <u64>chance) >> 16);
  if (isDecoding) bit = window <= middle;
  high = select<u32>(middle, high, bit);
  low = select<u32>(low, middle + 1, bit);
  while ((low ^ high) >> 24 === 0) {
    passByte();
    low <<= 8;
    high = (high << 8) | 255;
  }
  return bit;
}

// @inline
export function learn(counter: usize, bit: bool, mostUses: u32): void {
  const word = load<u32>(counter) ^ EVEN;
  const uses = word & USES;
  const chance = <i64>(word >> 10);
  const moved = chance + (((select<i64>((1 << 22) - 1, 0, bit) - chance) * <i64>load<u16>(2 * uses, RATES)) >> 16);
  store<u32>(counter, (((<u32>moved) << 10) | min(uses + 1, mostUses)) ^ EVEN);
}

// @inline
export function codeBit(counter: usize, bit: bool, mostUses: u32): bool {
  bit = codeBitAt(max<u32>(1, (load<u32>(counter) ^ EVEN) >> 16), bit);
  learn(counter, bit, mostUses);
  return bit;
}

/** A counter of a detailed context starts from that of a rougher one, and teaches that one while it is young. */
// @inline
export function codeBitUnder(parent: usize, counter: usize, bit: bool, mostUses: u32): bool {
  const uses = load<u32>(counter) & USES;
  if (uses === 0) store<u32>(counter, (load<u32>(parent) & ~USES) | min<u32>(load<u32>(parent) & USES, 3));
  bit = codeBit(counter, bit, mostUses);
  if (uses < 16) learn(parent, bit, 255);
  return bit;
}
