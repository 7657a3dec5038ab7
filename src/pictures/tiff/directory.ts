// TIFF's directories of tagged fields. An EXIF block is the same structure without pixels.

import { concat, copyOf } from "../../core/bytes/bytes.js";
import { asContent, type LocalContent } from "../../core/bytes/content.js";
import { viewOf } from "../../core/bytes/views.js";
import { damaged } from "../../core/errors.js";
import { checkMetadataBytes, MAX_METADATA_BYTES } from "../../core/limits.js";
import { range } from "../../core/lists.js";

export const TYPE = {
  byte: 1,
  ascii: 2,
  short: 3,
  long: 4,
  rational: 5,
  undefined: 7,
  directory: 13,
  long8: 16,
  directory8: 18,
  utf8: 129,
} as const;
/** For each type, the bytes of a value and of the numbers in it. */
export const TYPE_SIZES: Record<number, readonly [value: number, number: number]> = {
  1: [1, 1],
  2: [1, 1],
  3: [2, 2],
  4: [4, 4],
  5: [8, 4],
  6: [1, 1],
  7: [1, 1],
  8: [2, 2],
  9: [4, 4],
  10: [8, 4],
  11: [4, 4],
  12: [8, 8],
  13: [4, 4],
  16: [8, 8],
  17: [8, 8],
  18: [8, 8],
  // UTF-8 text, since EXIF 3.0.
  129: [1, 1],
};
const MAX_FIELDS = 4096;
const WINDOW_BYTES = 2 ** 12;

export interface Field {
  tag: number;
  type: number;
  /** Little-endian. */
  value: Uint8Array;
  /** For a field that points at another directory. */
  children?: Field[];
  /** For a maker note that may hold offsets in its file: where it lay. */
  origin?: number;
}

/** A field where it lies in a file. */
export interface Entry {
  tag: number;
  type: number;
  offset: number;
  length: number;
}

export interface Directory {
  entries: Entry[];
  /** Of the fields that have an unknown type, or point outside the file. */
  brokenTags: number[];
}

export class TiffReader {
  readonly isLittleEndian: boolean;
  readonly file: LocalContent;
  /** The part of the file that was read last, from `windowStart` on. */
  private window: DataView = new DataView(new ArrayBuffer(0));
  private windowStart = 0;
  /** 8 in BigTIFF. */
  private readonly offsetBytes: number;
  /** By `field`, which holds it to the limit on metadata. */
  bytesCopied: number = 0;

  constructor(file: Uint8Array | LocalContent) {
    this.file = asContent(file);
    this.isLittleEndian = this.number(0, 1) === 0x49;
    this.offsetBytes = this.number(2, 2) === 43 ? 8 : 4;
  }

  /** A view, if the file is in memory. */
  bytesAt(offset: number, length: number): Uint8Array {
    return this.file.readNow(offset, length).subarray(0, length);
  }

  get firstOffset(): number {
    return this.number(this.offsetBytes, this.offsetBytes);
  }

  /** Where the directory after the one at `offset` lies, or 0. */
  nextOffset(offset: number): number {
    const { countBytes, entryBytes, count } = this.shapeAt(offset);
    return this.number(offset + countBytes + count * entryBytes, this.offsetBytes);
  }

  endChainAt(offset: number): void {
    const { countBytes, entryBytes, count } = this.shapeAt(offset);
    this.bytesAt(offset + countBytes + count * entryBytes, this.offsetBytes).fill(0);
  }

  /** Takes the fields out of the directory at `offset`, and blanks their values. Nothing else moves. */
  removeFields(offset: number, tags: readonly number[]): void {
    const { countBytes, entryBytes, count } = this.shapeAt(offset);
    const startOf = (index: number): number => offset + countBytes + index * entryBytes;
    const kept = range(0, count).filter((index) => !tags.includes(this.number(startOf(index), 2)));
    const rest = concat([
      ...kept.map((index) => this.bytesAt(startOf(index), entryBytes)),
      this.bytesAt(startOf(count), this.offsetBytes),
    ]);
    for (const entry of this.entries(offset))
      if (tags.includes(entry.tag)) this.bytesAt(entry.offset, entry.length).fill(0);
    this.bytesAt(startOf(0), count * entryBytes + this.offsetBytes)
      .fill(0)
      .set(rest);
    this.write(offset, countBytes, kept.length);
  }

  retype(offset: number, from: number, to: number): void {
    const { countBytes, entryBytes, count } = this.shapeAt(offset);
    for (const index of range(0, count)) {
      const place = offset + countBytes + index * entryBytes + 2;
      if (this.number(place, 2) === from) this.write(place, 2, to);
    }
  }

  directory(offset: number = this.firstOffset): Directory {
    const { countBytes, entryBytes, count } = this.shapeAt(offset);
    const entries: Entry[] = [];
    const brokenTags: number[] = [];
    for (const index of range(0, count)) {
      const start = offset + countBytes + index * entryBytes;
      const [tag, type] = [this.number(start, 2), this.number(start + 2, 2)];
      const length = (TYPE_SIZES[type]?.[0] ?? Number.NaN) * this.number(start + 4, this.offsetBytes);
      const slot = start + 4 + this.offsetBytes;
      const valueOffset = length <= this.offsetBytes ? slot : this.number(slot, this.offsetBytes);
      if (!(valueOffset + length <= this.file.length)) brokenTags.push(tag);
      else entries.push({ tag, type, offset: valueOffset, length });
    }
    return { entries, brokenTags };
  }

  entries(offset: number = this.firstOffset): Entry[] {
    return this.directory(offset).entries;
  }

  /** Number `index` of an entry; a rational is two numbers. */
  numberOf(entry: Entry | undefined, index: number = 0): number | undefined {
    const size = TYPE_SIZES[entry?.type ?? 0]?.[1] ?? 0;
    return entry && (index + 1) * size <= entry.length ? this.number(entry.offset + index * size, size) : undefined;
  }

  /** Overwrites number `index` of an entry, if it has one. */
  setNumber(entry: Entry, index: number, value: number): void {
    const size = TYPE_SIZES[entry.type]?.[1] ?? 1;
    if ((index + 1) * size <= entry.length) this.write(entry.offset + index * size, size, value);
  }

  /** Up to its first `maxBytes`, as Latin-1. */
  textOf(entry: Entry | undefined, maxBytes: number = MAX_METADATA_BYTES): string {
    return entry ? Buffer.from(this.bytesAt(entry.offset, Math.min(entry.length, maxBytes))).toString("latin1") : "";
  }

  field({ tag, type, offset, length }: Entry): Field {
    // Many entries can point at the same bytes.
    this.bytesCopied += length;
    checkMetadataBytes(this.bytesCopied);
    const value = copyOf(this.bytesAt(offset, length));
    const size = TYPE_SIZES[type]?.[1] ?? 1;
    if (!this.isLittleEndian && size > 1)
      Buffer.from(value.buffer)[size === 2 ? "swap16" : size === 4 ? "swap32" : "swap64"]();
    return { tag, type, value };
  }

  private write(offset: number, size: number, value: number): void {
    const bytes = range(0, size).map((byte) => Math.floor(value / 256 ** byte) % 256);
    this.bytesAt(offset, size).set(this.isLittleEndian ? bytes : bytes.reverse());
  }

  private shapeAt(offset: number): { countBytes: number; entryBytes: number; count: number } {
    const countBytes = this.offsetBytes === 8 ? 8 : 2;
    const count = this.number(offset, countBytes);
    if (count > MAX_FIELDS) throw damaged(`a TIFF directory claims ${count} fields`);
    return { countBytes, entryBytes: 4 + 2 * this.offsetBytes, count };
  }

  private number(offset: number, size: number): number {
    const isInside = (): boolean =>
      offset >= this.windowStart && offset + size <= this.windowStart + this.window.byteLength;
    if (!isInside() && offset < this.file.length) {
      this.windowStart = offset - (offset % WINDOW_BYTES);
      this.window = viewOf(this.file.readNow(this.windowStart, 2 * WINDOW_BYTES));
    }
    if (!isInside()) throw damaged("a TIFF directory lies outside its bytes");
    const [{ window }, place] = [this, offset - this.windowStart];
    if (size === 8) return Number(window.getBigUint64(place, this.isLittleEndian));
    if (size === 4) return window.getUint32(place, this.isLittleEndian);
    return size === 2 ? window.getUint16(place, this.isLittleEndian) : window.getUint8(place);
  }
}
