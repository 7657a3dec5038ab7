// An adaptive binary arithmetic coder. It serves both ways, so that each model is written once: encoding returns the
// bit that it is given, and decoding ignores it.
//
// A context is a u32:   probability of a 1, with its top bit flipped so that 0 means even (22 bits) | count (10 bits)

const EVEN: u32 = 1 << 31;
const COUNT_MASK: u32 = 1023;
/** 65536 / (count + 1.5): the adaptation rate. */
const RATES = memory.data(2 * 1024, 64);
for (let count: u32 = 0; count <= COUNT_MASK; count++) store<u16>(2 * count, <u16>(131072 / (2 * count + 3)), RATES);

@unmanaged
export class ArithmeticCoder {
  isDecoding: u32;
  next: usize;
  end: usize;
  /** The interval, and for decoding the four bytes of the stream that lie in it. */
  low: u32;
  high: u32;
  code: u32;
}

/** Past its end a stream reads as zeros, and what is written is lost. */
// @inline
function shiftByte(coder: ArithmeticCoder, low: u32): void {
  const next = coder.next++;
  if (coder.isDecoding) coder.code = (coder.code << 8) | (next < coder.end ? <u32>load<u8>(next) : 0);
  else if (next < coder.end) store<u8>(next, <u8>(low >> 24));
}

export function startBits(coder: ArithmeticCoder): void {
  coder.low = 0;
  coder.high = u32.MAX_VALUE;
  for (let byte = 0; coder.isDecoding && byte < 4; byte++) shiftByte(coder, 0);
}

/** Returns where the stream ends. One byte, followed by the zeros past the end, lies between `low` and `high`. */
export function finishBits(coder: ArithmeticCoder): usize {
  if (coder.isDecoding) return coder.next - 3;
  shiftByte(coder, coder.low + (1 << 24));
  return coder.next;
}

/** `probability` of a 1 is in 65536ths. */
// @inline
export function codeBitAt(coder: ArithmeticCoder, probability: u32, bit: bool): bool {
  const middle = coder.low + <u32>((<u64>(coder.high - coder.low) * <u64>probability) >> 16);
  if (coder.isDecoding) bit = coder.code <= middle;
  let high = select<u32>(middle, coder.high, bit);
  let low = select<u32>(coder.low, middle + 1, bit);
  for (; (low ^ high) >> 24 === 0; low <<= 8, high = (high << 8) | 255) shiftByte(coder, low);
  coder.low = low;
  coder.high = high;
  return bit;
}

// @inline
function adapt(context: usize, bit: bool, maxCount: u32): void {
  const word = load<u32>(context) ^ EVEN;
  const count = word & COUNT_MASK;
  const before = <i64>(word >> 10);
  const after = before + (((select<i64>((1 << 22) - 1, 0, bit) - before) * <i64>load<u16>(2 * count, RATES)) >> 16);
  store<u32>(context, (((<u32>after) << 10) | min(count + 1, maxCount)) ^ EVEN);
}

// @inline
export function codeBit(coder: ArithmeticCoder, context: usize, bit: bool, maxCount: u32): bool {
  bit = codeBitAt(coder, max<u32>(1, (load<u32>(context) ^ EVEN) >> 16), bit);
  adapt(context, bit, maxCount);
  return bit;
}

/** A new high-order context inherits the state of a lower-order one, and updates that one too while its count is low. */
// @inline
export function codeBitInherited(
  coder: ArithmeticCoder,
  parent: usize,
  context: usize,
  bit: bool,
  maxCount: u32,
): bool {
  const count = load<u32>(context) & COUNT_MASK;
  if (count === 0) store<u32>(context, (load<u32>(parent) & ~COUNT_MASK) | min<u32>(load<u32>(parent) & COUNT_MASK, 3));
  bit = codeBit(coder, context, bit, maxCount);
  if (count < 16) adapt(parent, bit, 255);
  return bit;
}
