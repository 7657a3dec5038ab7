// TIFF's directories of tagged fields. An EXIF block is the same structure without pixels.

import { concat, copyOf } from "../../core/bytes/bytes.js";
import { bytesOf, viewOf } from "../../core/bytes/views.js";
import { damaged } from "../../core/errors.js";
import { checkMetadataBytes } from "../../core/limits.js";
import { range } from "../../core/lists.js";
import { TAG } from "./tags.js";

export const TYPE = { byte: 1, short: 3, long: 4, rational: 5, undefined: 7 } as const;
/** For each type, the bytes of a value and of the numbers in it. */
const TYPE_SIZES: Record<number, readonly [value: number, number: number]> = {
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
};
const MOST_FIELDS = 4096;

export interface Field {
  tag: number;
  type: number;
  /** Little-endian. */
  value: Uint8Array;
  /** For a field that points at another directory. */
  children?: Field[];
}

/** A field where it lies in a file. */
export interface Entry {
  tag: number;
  type: number;
  offset: number;
  length: number;
}

export class TiffReader {
  readonly isLittleEndian: boolean;
  private readonly view: DataView;
  /** 8 in BigTIFF. */
  private readonly offsetBytes: number;
  private bytesCopied = 0;

  constructor(readonly bytes: Uint8Array) {
    this.view = viewOf(bytes);
    this.isLittleEndian = bytes[0] === 0x49;
    this.offsetBytes = this.number(2, 2) === 43 ? 8 : 4;
  }

  get firstOffset(): number {
    return this.number(this.offsetBytes, this.offsetBytes);
  }

  /** Where the directory after the one at `offset` lies, or 0. */
  nextOffset(offset: number): number {
    const { countBytes, entryBytes, count } = this.shapeAt(offset);
    return this.number(offset + countBytes + count * entryBytes, this.offsetBytes);
  }

  /** The directory at `offset`. Fields of unknown type, or that point outside the file, are only named. */
  directory(offset: number): { entries: Entry[]; brokenTags: number[] } {
    const { countBytes, entryBytes, count } = this.shapeAt(offset);
    const entries: Entry[] = [];
    const brokenTags: number[] = [];
    for (const index of range(0, count)) {
      const start = offset + countBytes + index * entryBytes;
      const [tag, type] = [this.number(start, 2), this.number(start + 2, 2)];
      const length = (TYPE_SIZES[type]?.[0] ?? Number.NaN) * this.number(start + 4, this.offsetBytes);
      const slot = start + 4 + this.offsetBytes;
      const valueOffset = length <= this.offsetBytes ? slot : this.number(slot, this.offsetBytes);
      if (!(valueOffset + length <= this.bytes.length)) brokenTags.push(tag);
      else if (length > 0) entries.push({ tag, type, offset: valueOffset, length });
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

  /** Overwrites an entry's first number, which must be under 256. */
  setSmallNumber(entry: Entry, value: number): void {
    const size = TYPE_SIZES[entry.type]?.[1] ?? 1;
    this.bytes.fill(0, entry.offset, entry.offset + size);
    this.bytes[entry.offset + (this.isLittleEndian ? 0 : size - 1)] = value;
  }

  field({ tag, type, offset, length }: Entry): Field {
    // Many entries can point at the same bytes.
    this.bytesCopied += length;
    checkMetadataBytes(this.bytesCopied);
    const value = copyOf(this.bytes.subarray(offset, offset + length));
    const size = TYPE_SIZES[type]?.[1] ?? 1;
    for (let start = 0; !this.isLittleEndian && size > 1 && start < length; start += size)
      value.subarray(start, start + size).reverse();
    return { tag, type, value };
  }

  private shapeAt(offset: number): { countBytes: number; entryBytes: number; count: number } {
    const countBytes = this.offsetBytes === 8 ? 8 : 2;
    const count = this.number(offset, countBytes);
    if (count > MOST_FIELDS) throw damaged(`a TIFF directory claims ${count} fields`);
    return { countBytes, entryBytes: 4 + 2 * this.offsetBytes, count };
  }

  private number(offset: number, size: number): number {
    if (offset + size > this.bytes.length) throw damaged("a TIFF directory lies outside its bytes");
    if (size === 8) return Number(this.view.getBigUint64(offset, this.isLittleEndian));
    if (size === 4) return this.view.getUint32(offset, this.isLittleEndian);
    return size === 2 ? this.view.getUint16(offset, this.isLittleEndian) : this.view.getUint8(offset);
  }
}

export function shortField(tag: number, ...values: number[]): Field {
  return { tag, type: TYPE.short, value: bytesOf(Uint16Array.from(values)) };
}

export function longField(tag: number, values: readonly number[], type: number = TYPE.long): Field {
  return { tag, type, value: bytesOf(Uint32Array.from(values)) };
}

function writeDirectory(fields: readonly Field[], start: number): Uint8Array {
  const table = new Uint8Array(2 + 12 * fields.length + 4);
  const view = viewOf(table);
  const parts: Uint8Array[] = [table];
  let end = start + table.length;
  view.setUint16(0, fields.length, true);
  for (const [index, { tag, type, value, children }] of fields.toSorted((a, b) => a.tag - b.tag).entries()) {
    const entry = 2 + 12 * index;
    view.setUint16(entry, tag, true);
    view.setUint16(entry + 2, children ? TYPE.long : type, true);
    view.setUint32(entry + 4, children ? 1 : value.length / (TYPE_SIZES[type]?.[0] ?? 1), true);
    if (!children && value.length <= 4) {
      table.set(value, entry + 8);
      continue;
    }
    const outside = children ? writeDirectory(children, end) : value;
    view.setUint32(entry + 8, end, true);
    parts.push(outside, new Uint8Array(outside.length % 2));
    end += outside.length + (outside.length % 2);
  }
  return concat(parts);
}

/** A little-endian TIFF with one directory. Its length is even. */
export function writeTiffStructure(fields: readonly Field[]): Uint8Array {
  return concat([Uint8Array.of(0x49, 0x49, 42, 0, 8, 0, 0, 0), writeDirectory(fields, 8)]);
}

/** Everything of a TIFF before its strips, which must follow it in order. */
export function writeStripsHeader(fields: readonly Field[], stripLengths: readonly number[]): Uint8Array {
  const headerWith = (firstOffset: number): Uint8Array => {
    let end = firstOffset;
    const offsets = stripLengths.map((length) => {
      end += length;
      return end - length;
    });
    return writeTiffStructure([
      ...fields,
      longField(TAG.stripByteCounts, stripLengths),
      longField(TAG.stripOffsets, offsets),
    ]);
  };
  return headerWith(headerWith(0).length);
}
