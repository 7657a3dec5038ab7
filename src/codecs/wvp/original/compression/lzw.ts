// TIFF's LZW, with the choices that libtiff makes of when to clear the table.

import { BitSink } from "./bit-sink.js";

const [CLEAR, END, FIRST_FREE, TABLE_FULL] = [256, 257, 258, 4094];
const MIN_BITS = 9;
/** The table is also cleared if the ratio has not improved over this many bytes. */
const CHECK_BYTES = 10_000;
const HASH_BITS = 14;

/** A string's code and its next byte, plus 1, and the code of the longer string. */
const keys = new Int32Array(2 ** HASH_BITS);
const codes = new Uint16Array(2 ** HASH_BITS);

/** With 8 fraction bits. */
function ratioOf(bytes: number, bits: number): number {
  return Math.floor(bytes < 2 ** 23 ? (256 * bytes) / bits : bytes / Math.floor(bits / 256));
}

export function encodeLzw(bytes: Uint8Array): Uint8Array {
  const sink = new BitSink();
  let [width, nextCode, checkpoint, bestRatio, clearedAt, bitsSinceClear] = [
    MIN_BITS,
    FIRST_FREE,
    CHECK_BYTES,
    0,
    0,
    MIN_BITS,
  ];
  keys.fill(0);
  sink.put(CLEAR, width);
  let string = bytes[0] as number;
  for (let index = 1; index < bytes.length; index++) {
    const byte = bytes[index] as number;
    const key = ((string << 8) | byte) + 1;
    let slot = Math.imul(key, 0x9e3779b1) >>> (32 - HASH_BITS);
    while (keys[slot] !== key && keys[slot] !== 0) slot = (slot + 1) & (2 ** HASH_BITS - 1);
    if (keys[slot] === key) {
      string = codes[slot] as number;
      continue;
    }
    sink.put(string, width);
    bitsSinceClear += width;
    string = byte;
    keys[slot] = key;
    codes[slot] = nextCode++;
    const bytesSinceClear = index + 1 - clearedAt;
    let clears = nextCode === TABLE_FULL;
    if (nextCode === 1 << width) width++;
    else if (!clears && bytesSinceClear >= checkpoint) {
      const ratio = ratioOf(bytesSinceClear, bitsSinceClear);
      checkpoint = bytesSinceClear + CHECK_BYTES;
      clears = ratio <= bestRatio;
      bestRatio = ratio;
    }
    if (!clears) continue;
    sink.put(CLEAR, width);
    keys.fill(0);
    [bitsSinceClear, width, nextCode, bestRatio, clearedAt] = [width, MIN_BITS, FIRST_FREE, 0, index + 1];
  }
  sink.put(string, width);
  if (++nextCode === TABLE_FULL) sink.put(CLEAR, width);
  sink.put(END, nextCode === TABLE_FULL ? MIN_BITS : nextCode === 1 << width ? width + 1 : width);
  return sink.finish();
}
