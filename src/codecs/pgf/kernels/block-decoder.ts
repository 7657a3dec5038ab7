// Reads one macroblock; block-encoder.ts has the layout. Every length is checked against the block's
// size, and against what the earlier planes imply, before anything it covers is used.

import { LANE_BITS } from "../../../core/kernels/assembly/vector";
import { planesToValues } from "./bit-planes";
import { depositPlane, depositWhereSet } from "./bit-select";
import {
  bitsAt,
  NEGATIVE,
  NEWLY_SIGNIFICANT,
  planeAt,
  SIG_STRING,
  SIGN_STRING,
  SIGNIFICANT,
  vectorBytes,
  wordBytes,
} from "./block-memory";
import { readRunCode } from "./run-decoder";
import { readSignCode } from "./sign-code";

const DAMAGED = false;
const LENGTH_FIELD: u32 = 0x7fff;

/** Padding may hold stale bits, so the last word is masked. */
function countOnes(bits: usize, length: i32): i32 {
  let count: u64 = 0;
  const wholeBytes = <usize>(length >> 6) * 8;
  for (let at: usize = 0; at < wholeBytes; at += 8) count += popcnt(load<u64>(bits + at));
  return <i32>(count + popcnt(load<u64>(bits + wholeBytes) & (((<u64>1) << (<u64>(length & 63))) - 1)));
}

/** Decodes `count` values, and writes up to 127 more after them. Returns false if the block is damaged. */
export function decodeBlock(block: usize, words: i32, count: i32, values: usize): bool {
  const end = block + 4 * <usize>words;
  const planeCount = <i32>load<u8>(block) & 31;
  if (words === 0 || planeCount === 0 || planeCount >= LANE_BITS) return DAMAGED;
  const stringBytes = vectorBytes(count);
  memory.fill(SIGNIFICANT, 0, stringBytes);
  memory.fill(NEGATIVE, 0, stringBytes);
  let significantCount = 0;
  let next = block;
  for (let planeIndex = planeCount - 1; planeIndex >= 0; planeIndex--) {
    const leadBits = planeIndex === planeCount - 1 ? 5 : 0;
    const fields = <u32>bitsAt(next, leadBits);
    const sigBits = count - significantCount;
    let sig = SIG_STRING;
    let signs = SIGN_STRING;
    let ones: i32;
    if (fields & 1) {
      const codeBits = <i32>((fields >> 1) & LENGTH_FIELD);
      const code = next + 2;
      next += wordBytes(leadBits + 16 + codeBits);
      if (next > end) return DAMAGED;
      ones = readRunCode(code, leadBits, leadBits + codeBits, sigBits);
      if (ones < 0) return DAMAGED;
    } else {
      const hasSignCode = (fields & (1 << 16)) !== 0;
      const signBits = <i32>(fields >> 17);
      signs = hasSignCode ? next + 4 : next + wordBytes(leadBits + 32);
      sig = hasSignCode ? next + wordBytes(leadBits + 32 + signBits) : signs + wordBytes(signBits);
      next = sig + wordBytes(sigBits);
      if (next > end || <i32>((fields >> 1) & LENGTH_FIELD) !== sigBits) return DAMAGED;
      ones = countOnes(sig, sigBits);
      if (hasSignCode ? !readSignCode(signs, leadBits, leadBits + signBits, ones) : signBits !== ones) return DAMAGED;
      if (hasSignCode) signs = SIGN_STRING;
    }
    const refinements = next;
    next += wordBytes(significantCount);
    if (next > end) return DAMAGED;

    depositPlane(sig, refinements, stringBytes, planeAt(planeIndex));
    depositWhereSet(signs, NEWLY_SIGNIFICANT, stringBytes, NEGATIVE);
    significantCount += ones;
  }
  planesToValues(planeCount, stringBytes, values);
  return true;
}
