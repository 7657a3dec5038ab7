// ITU-T T.6, which leaves an encoder no choices. Bits of 0 are coded as white. Each code here lies behind a leading one.

import { BitSink } from "./bit-sink.js";
import { BLACK_CODES, WHITE_CODES } from "./run-codes.js";

const [PASS, HORIZONTAL, END_OF_LINE] = [0b1_0001, 0b1_001, 0b1_000000000001];
/** For a change that lies from 3 to the left of the one above to 3 to its right. */
const VERTICAL = [0b1_0000010, 0b1_000010, 0b1_010, 0b1_1, 0b1_011, 0b1_000011, 0b1_0000011];
const LONGEST_MAKE_UP = 2560;

function putCode(sink: BitSink, code: number): void {
  const bits = 31 - Math.clz32(code);
  sink.put(code - (1 << bits), bits);
}

function putRun(sink: BitSink, length: number, colour: number): void {
  const codes = colour === 0 ? WHITE_CODES : BLACK_CODES;
  for (let left = length; left >= 64; ) {
    const part = Math.min(LONGEST_MAKE_UP, left & ~63);
    putCode(sink, codes[63 + part / 64] as number);
    left -= part;
  }
  putCode(sink, codes[length & 63] as number);
}

/** Where the colour changes, from white to black first, and then the width three times. */
function findChanges(bytes: Uint8Array, start: number, width: number, changes: Int32Array): void {
  let count = 0;
  for (let x = 0; x < width; x++) {
    const byte = bytes[start + (x >> 3)] as number;
    if (byte === 255 * (count & 1)) x |= 7;
    else if (((byte >> (7 - (x & 7))) & 1) !== (count & 1)) changes[count++] = x;
  }
  changes.fill(width, count, count + 3);
}

export function encodeGroup4(bytes: Uint8Array, rowBytes: number, width: number): Uint8Array {
  const sink = new BitSink();
  let [above, own] = [new Int32Array(width + 3).fill(width), new Int32Array(width + 3)];
  for (let start = 0; start < bytes.length; start += rowBytes) {
    findChanges(bytes, start, width, own);
    // As in the standard: a0 is the position, a1 the next change, and b1 the next like it in the row above.
    for (let a0 = -1, change = 0, ahead = 0; a0 < width; ) {
      while ((above[ahead] as number) <= a0) ahead++;
      const [colour, a1] = [change & 1, own[change] as number];
      const reference = ahead + ((ahead ^ change) & 1);
      const [b1, b2] = [above[reference] as number, above[reference + 1] as number];
      if (b2 < a1) {
        putCode(sink, PASS);
        a0 = b2;
      } else if (Math.abs(a1 - b1) <= 3) {
        putCode(sink, VERTICAL[a1 - b1 + 3] as number);
        a0 = own[change++] as number;
      } else {
        putCode(sink, HORIZONTAL);
        putRun(sink, a1 - Math.max(0, a0), colour);
        a0 = own[change + 1] as number;
        putRun(sink, a0 - a1, 1 - colour);
        change += 2;
      }
    }
    [above, own] = [own, above];
  }
  putCode(sink, END_OF_LINE);
  putCode(sink, END_OF_LINE);
  return sink.finish();
}
