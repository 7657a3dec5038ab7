// The fields of a page's head: bits from the top of each byte, and exp-Golomb codes for numbers below 2^53.

import { damaged } from "../../../core/errors.js";
import { at, range } from "../../../core/lists.js";

const MAX_BITS = 53;
const POWERS: readonly number[] = range(0, 2 * MAX_BITS).map((exponent) => 2 ** exponent);

export class BitWriter {
  private readonly written: number[] = [];
  private count = 0;

  /** Padded with zeros. */
  get bytes(): Uint8Array {
    return Uint8Array.from(this.written);
  }

  bits(value: number, count: number): void {
    for (let unit = at(POWERS, count - 1); unit >= 1; unit /= 2) {
      const byte = this.count >> 3;
      this.written[byte] = (this.written[byte] ?? 0) | ((Math.floor(value / unit) % 2) << (7 - (this.count++ & 7)));
    }
  }

  flag(value: boolean): void {
    this.bits(Number(value), 1);
  }

  unsigned(value: number, order: number = 0): void {
    const word = value + (1 << order);
    let length = 1;
    while (at(POWERS, length) <= word) length++;
    this.bits(word, 2 * length - 1 - order);
  }

  signed(value: number, order: number = 0): void {
    this.unsigned(value > 0 ? 2 * value - 1 : -2 * value, order);
  }
}

export class BitReader {
  private position = 0;

  constructor(private readonly bytes: Uint8Array) {}

  get bytesRead(): number {
    return Math.ceil(this.position / 8);
  }

  get isAtEnd(): boolean {
    return this.bytesRead === this.bytes.length;
  }

  bits(count: number, value: number = 0): number {
    const end = this.position + count;
    if (end > 8 * this.bytes.length) throw damaged("a page's head ends too soon");
    for (; this.position < end; this.position++)
      value = 2 * value + (((this.bytes[this.position >> 3] as number) >> (7 - (this.position & 7))) & 1);
    return value;
  }

  flag(): boolean {
    return this.bits(1) === 1;
  }

  /** `what` names the field in the error for one above `max`. */
  unsigned(what: string, max: number, order: number = 0): number {
    let length = order;
    while (length < MAX_BITS && !this.flag()) length++;
    const value = this.bits(length, 1) - (1 << order);
    if (value > max || length === MAX_BITS) throw damaged(`a page's head has an impossible ${what}`);
    return value;
  }

  signed(what: string, max: number, order: number = 0): number {
    const word = this.unsigned(what, 2 * max, order);
    return word % 2 === 1 ? (word + 1) / 2 : 0 - word / 2;
  }
}

export const MAX_LEVEL_BYTES: number = 2 ** 48;

/** Each key names the field that is impossible if its rule does not hold. */
export function checkRules(rules: Record<string, unknown>): void {
  for (const [field, holds] of Object.entries(rules))
    if (!holds) throw damaged(`a page's head has an impossible ${field}`);
}
