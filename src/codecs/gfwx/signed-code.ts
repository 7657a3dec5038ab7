// The code S(2, x), in which the header holds the channel program. Bits fill 32-bit words from the top.

import { viewOf } from "../../core/bytes/views.js";

const FIRST_ORDER = 2;
const ESCAPE_ZEROS = 12;

function widened(order: number): number {
  return Math.min(order + 4, 24);
}

export function writeSignedCodes(values: readonly number[]): Uint8Array {
  let bits = "";
  for (const value of values) {
    let rest = Math.abs(value);
    let order = FIRST_ORDER;
    for (; rest >= ESCAPE_ZEROS * 2 ** order; order = widened(order)) {
      bits += "0".repeat(ESCAPE_ZEROS);
      rest -= ESCAPE_ZEROS * 2 ** order;
    }
    bits += "0".repeat(rest >> order) + (2 ** order + (rest % 2 ** order)).toString(2);
    if (value !== 0) bits += value > 0 ? "1" : "0";
  }
  const bytes = new Uint8Array(4 * Math.ceil(bits.length / 32));
  for (let word = 0; 32 * word < bits.length; word++) {
    viewOf(bytes).setUint32(4 * word, Number.parseInt(bits.slice(32 * word, 32 * word + 32).padEnd(32, "0"), 2), true);
  }
  return bytes;
}

export class SignedCodeReader {
  private position = 0;
  private readonly view: DataView;

  /** `onEnd` makes the error for running out of bytes. */
  constructor(
    bytes: Uint8Array,
    private readonly onEnd: () => Error,
  ) {
    this.view = viewOf(bytes);
  }

  get bytesUsed(): number {
    return 4 * Math.ceil(this.position / 32);
  }

  /** Values beyond 32 bits wrap, as in the planes. */
  next(): number {
    let magnitude = 0;
    for (let order = FIRST_ORDER; ; order = widened(order)) {
      let zeros = 0;
      while (zeros < ESCAPE_ZEROS && this.read(1) === 0) zeros++;
      magnitude += zeros * 2 ** order;
      if (zeros === ESCAPE_ZEROS) continue;
      magnitude += this.read(order);
      return (magnitude !== 0 && this.read(1) === 0 ? -magnitude : magnitude) | 0;
    }
  }

  private read(count: number): number {
    let value = 0;
    for (const end = this.position + count; this.position < end; this.position++) {
      const offset = 4 * (this.position >> 5);
      if (offset + 4 > this.view.byteLength) throw this.onEnd();
      value = 2 * value + ((this.view.getUint32(offset, true) >>> (31 - (this.position & 31))) & 1);
    }
    return value;
  }
}
