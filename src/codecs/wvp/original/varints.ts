// A recipe's fields: whole numbers with 7 bits to a byte, lowest first. They stay bytes, so that deflate finds what repeats.

import { concat, copyOf } from "../../../core/bytes/bytes.js";
import { damaged, type WavepoolError } from "../../../core/errors.js";
import { at, range } from "../../../core/lists.js";

export class VarintWriter {
  readonly parts: Uint8Array[] = [];
  private open: number[] = [];
  length: number = 0;

  numbers(values: Iterable<number>): void {
    for (let value of values) {
      for (; value > 127; value = Math.floor(value / 128), this.length++) this.open.push(128 + (value % 128));
      this.open.push(value);
      this.length++;
    }
  }

  /** With their count in front. */
  bytes(bytes: Uint8Array): void {
    this.numbers([bytes.length]);
    this.parts.push(Uint8Array.from(this.open.splice(0)), copyOf(bytes));
    this.length += bytes.length;
  }

  finish(): Uint8Array {
    return concat([...this.parts, Uint8Array.from(this.open)]);
  }
}

export function badRecipe(what: string): WavepoolError {
  return damaged(`the recipe of its original has ${what}`);
}

export class VarintReader {
  private next = 0;

  constructor(private readonly source: Uint8Array) {}

  get left(): number {
    return this.source.length - this.next;
  }

  /** `what` names the field in the error for one outside its range. */
  number(what: string, max: number = Number.MAX_SAFE_INTEGER, min: number = 0): number {
    let value = 0;
    for (let unit = 1, byte = 128; byte > 127; unit *= 128) {
      byte = this.source[this.next++] ?? Number.NaN;
      value += (byte > 127 ? byte - 128 : byte) * unit;
    }
    if (value >= min && value <= max) return value;
    throw badRecipe(`an impossible ${what}`);
  }

  flag(what: string): boolean {
    return this.number(what, 1) === 1;
  }

  choice<Choice>(what: string, choices: readonly Choice[]): Choice {
    return at(choices, this.number(what, choices.length - 1));
  }

  /** With their count in front. */
  list(what: string): number[] {
    return range(0, this.number("count", this.left)).map(() => this.number(what));
  }

  bytes(): Uint8Array {
    const length = this.number("length");
    if (length > this.left) throw badRecipe("an impossible length");
    this.next += length;
    return this.source.subarray(this.next - length, this.next);
  }
}
