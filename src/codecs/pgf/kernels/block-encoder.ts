// Writes one macroblock's words. Fields start at the lowest bit; `|` pads with zeros to 32 bits.
//
//   5-bit plane count, then for each plane one of
//   A   1  len(code)  code                                |  ref |
//   B   0  len(sig)   1  len(signCode)  signCode  |  sig  |  ref |
//   C   0  len(sig)   0  len(sign)  |  sign       |  sig  |  ref |

import { LANE_BITS, laneBytes } from "../../../core/kernels/assembly/vector";
import { valuesToPlanes } from "./bit-planes";
import { extractWhereClear, extractWhereSet } from "./bit-select";
import {
  BLOCK_VALUES,
  FIRST_ORDER,
  NEGATIVE,
  NEWLY_SIGNIFICANT,
  planeAt,
  SIG_STRING,
  SIGN_STRING,
  SIGNIFICANT,
  vectorBytes,
  wordBytes,
} from "./block-memory";
import { listOnes, minExtraRunBits } from "./positions";
import { writeRunCode } from "./run-encoder";
import { writeSignCode } from "./sign-code";

const LONGEST_CODE = 32767;
/** A run code spends under 5 bits on a position. */
const CODE = memory.data((5 * BLOCK_VALUES) / 8 + 64, 64);

function findNewlySignificant(plane: usize, stringBytes: usize): i32 {
  let count: u64 = 0;
  for (let at: usize = 0; at < stringBytes; at += 8) {
    const word = load<u64>(plane + at) & ~load<u64>(at, SIGNIFICANT);
    store<u64>(at, word, NEWLY_SIGNIFICANT);
    count += popcnt(word);
  }
  return <i32>count;
}

/** Writes `fields`, under 64 bits, and straight after them `codeBits` of CODE. Returns the next word. */
function writeFieldsAndCode(target: usize, fields: u64, fieldBits: i32, codeBits: i32): usize {
  let carried = fields;
  for (let done = 0; done < codeBits; done += 64) {
    const word = load<u64>(CODE + <usize>(done >> 3));
    store<u64>(target + <usize>(done >> 3), carried | (word << (<u64>fieldBits)));
    carried = word >> <u64>(64 - fieldBits);
  }
  store<u64>(target + <usize>((codeBits + 63) >> 6) * 8, carried);
  return target + wordBytes(fieldBits + codeBits);
}

// @inline
function writeString(target: usize, bits: usize, length: i32): usize {
  memory.copy(target, bits, wordBytes(length));
  return target + wordBytes(length);
}

/** Writes SIG_STRING and SIGN_STRING, after `lead`, in the form that libpgf would choose. Returns the next word. */
function writeSigAndSigns(target: usize, lead: u64, leadBits: i32, sigBits: i32, ones: i32, favorSpeed: bool): usize {
  const maxCodeBits = min(LONGEST_CODE, 8 * <i32>(wordBytes(sigBits) + wordBytes(ones)) + 29);
  if (
    sigBits > 0 &&
    (4 * ones < sigBits || 2 * ones + minExtraRunBits(SIG_STRING, sigBits) - <i32>FIRST_ORDER <= maxCodeBits)
  ) {
    listOnes(SIG_STRING, sigBits);
    const codeBits = writeRunCode(ones, CODE);
    if (codeBits <= maxCodeBits) {
      return writeFieldsAndCode(
        target,
        lead | ((<u64>(1 | (codeBits << 1))) << (<u64>leadBits)),
        leadBits + 16,
        codeBits,
      );
    }
  }
  const signCodeBits = favorSpeed ? ones : writeSignCode(ones, CODE);
  if (signCodeBits < ones) {
    const fields = <u64>((sigBits << 1) | (1 << 16) | (signCodeBits << 17));
    target = writeFieldsAndCode(target, lead | (fields << (<u64>leadBits)), leadBits + 32, signCodeBits);
  } else {
    const fields = <u64>(<u32>((sigBits << 1) | (ones << 17)));
    target = writeFieldsAndCode(target, lead | (fields << (<u64>leadBits)), leadBits + 32, 0);
    target = writeString(target, SIGN_STRING, ones);
  }
  return writeString(target, SIG_STRING, sigBits);
}

/**
 * Codes `count` values and returns the number of words, or -1 if a magnitude fills a whole lane.
 * Clears up to 127 values after the last one.
 */
export function encodeBlock(values: usize, count: i32, block: usize, favorSpeed: bool): i32 {
  const stringBytes = vectorBytes(count);
  memory.fill(values + laneBytes(count), 0, laneBytes(8 * <i32>stringBytes - count));
  const planeCount = valuesToPlanes(values, stringBytes);
  if (planeCount === LANE_BITS) return -1;
  memory.fill(SIGNIFICANT, 0, stringBytes);
  let significantCount = 0;
  let target = block;
  for (let planeIndex = planeCount - 1; planeIndex >= 0; planeIndex--) {
    const plane = planeAt(planeIndex);
    const isFirst = planeIndex === planeCount - 1;
    const ones = findNewlySignificant(plane, stringBytes);
    extractWhereClear(plane, SIGNIFICANT, stringBytes, SIG_STRING);
    extractWhereSet(NEGATIVE, NEWLY_SIGNIFICANT, stringBytes, SIGN_STRING);
    const insignificantCount = count - significantCount;
    target = writeSigAndSigns(target, isFirst ? planeCount : 0, isFirst ? 5 : 0, insignificantCount, ones, favorSpeed);
    extractWhereSet(plane, SIGNIFICANT, stringBytes, target);
    target += wordBytes(significantCount);
    for (let at: usize = 0; at < stringBytes; at += 16) {
      v128.store(at, v128.or(v128.load(at, SIGNIFICANT), v128.load(plane + at)), SIGNIFICANT);
    }
    significantCount += ones;
  }
  return <i32>((target - block) >> 2);
}
