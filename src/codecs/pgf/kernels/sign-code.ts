// Form B's run code for signs: the idea of form A's, with runs of ones that end in a zero and no sign bits.

import { bitsAt, POSITIONS, SIGN_STRING, STRING_BYTES, vectorBytes } from "./block-memory";
import { listOnes, minExtraRunBits } from "./positions";

/** SIGN_STRING inverted, so that the ends of its runs are ones. */
const POSITIVE = memory.data(<i32>STRING_BYTES, 64);

/** Fills POSITIVE, with zeros after it, and counts its ones. */
function findPositive(signBits: i32): i32 {
  let count: u64 = 0;
  const wholeBytes = <usize>(signBits >> 6) * 8;
  for (let at: usize = 0; at <= wholeBytes; at += 8) {
    const word = ~load<u64>(at, SIGN_STRING) & (at < wholeBytes ? ~(<u64>0) : ((<u64>1) << (<u64>signBits)) - 1);
    store<u64>(at, word, POSITIVE);
    count += popcnt(word);
  }
  return <i32>count;
}

/** Codes SIGN_STRING, with zeros after the code. Returns its length in bits, or `signBits` or more if it would not be shorter. */
export function writeSignCode(signBits: i32, target: usize): i32 {
  const positives = findPositive(signBits);
  if (positives + minExtraRunBits(POSITIVE, signBits) >= signBits) return signBits;
  listOnes(POSITIVE, signBits);
  let order: u32 = 0;
  let runStart: u32 = 0;
  let length: u32 = 0;
  let pending: u64 = 0;
  for (let index = 0; index <= positives; index++) {
    const runEnd = <u32>load<u16>(2 * <usize>index, POSITIONS);
    const word = runEnd - runStart + ((<u32>1) << order);
    const wordOrder = 31 - clz(word);
    const fullRuns = wordOrder - order;
    const count = word ^ ((<u32>1) << wordOrder);
    // The code stops as soon as all signs are covered.
    const wordBits = index === positives && count === 0 ? fullRuns : fullRuns + 1 + wordOrder;
    pending |= (<u64>(((2 * count + 1) << fullRuns) - 1)) << (<u64>(length & 7));
    store<u64>(target + <usize>(length >> 3), pending);
    pending >>= <u64>(((length & 7) + wordBits) & 56);
    length += wordBits;
    order = wordOrder - <u32>(wordOrder !== 0);
    runStart = runEnd + 1;
  }
  store<u64>(target + <usize>(length >> 3), pending);
  return <i32>length;
}

/** Fills SIGN_STRING from bits `start` to `end`. Returns false if they end before they have covered `signBits`. */
export function readSignCode(code: usize, start: u32, end: u32, signBits: u32): bool {
  memory.fill(SIGN_STRING, 255, vectorBytes(<i32>signBits));
  let order: u32 = 0;
  let position: u32 = 0;
  for (let at = start; position < signBits; position++) {
    const bits = <u32>bitsAt(code, at);
    // Ones past the end are padding.
    const fullRuns = min(ctz(~bits | 0x8000), end - at);
    const wordOrder = order + fullRuns;
    position += ((<u32>1) << wordOrder) - ((<u32>1) << order);
    if (position >= signBits) break;
    at += fullRuns + 1 + wordOrder;
    if (at > end) return false;
    position += (bits >> (fullRuns + 1)) & (((<u32>1) << wordOrder) - 1);
    if (position >= signBits) break;
    const byte = <usize>(position >> 3);
    store<u8>(byte, <u8>(<u32>load<u8>(byte, SIGN_STRING) ^ (1 << (position & 7))), SIGN_STRING);
    order = wordOrder - <u32>(wordOrder !== 0);
  }
  return true;
}
