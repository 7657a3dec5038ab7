// Writes TIFF's directories, little-endian.

import { concat } from "../../core/bytes/bytes.js";
import { bytesOf, viewOf } from "../../core/bytes/views.js";
import { type Field, TYPE, TYPE_SIZES } from "./directory.js";
import { pinnedNoteIn, valueAt } from "./maker-note.js";
import { TAG } from "./tags.js";

export function shortField(tag: number, ...values: number[]): Field {
  return { tag, type: TYPE.short, value: bytesOf(Uint16Array.from(values)) };
}

export function longField(tag: number, values: readonly number[], type: number = TYPE.long): Field {
  return { tag, type, value: bytesOf(Uint32Array.from(values)) };
}

/** A place or a length in the file. */
export function offsetField(tag: number, values: readonly number[], isBig: boolean): Field {
  return isBig
    ? { tag, type: TYPE.long8, value: bytesOf(BigUint64Array.from(values, BigInt)) }
    : longField(tag, values);
}

export function writeHeader(firstOffset: number, isBig: boolean): Uint8Array {
  const lead = isBig ? [0x49, 0x49, 43, 0, 8, 0, 0, 0] : [0x49, 0x49, 42, 0];
  return concat([Uint8Array.from(lead), offsetField(0, [firstOffset], isBig).value]);
}

/** What must follow the header so that the first page's maker note lies where it did. Its length is even. */
export function writePinnedNote(fields: readonly Field[], isBig: boolean): Uint8Array {
  const { origin, value } = pinnedNoteIn(fields) ?? {};
  if (origin === undefined || !value) return new Uint8Array(0);
  return concat([
    new Uint8Array(origin - writeHeader(0, isBig).length),
    value,
    new Uint8Array((origin + value.length) % 2),
  ]);
}

interface Placing {
  isBig?: boolean;
  /** The next directory must then follow at once. */
  hasNext?: boolean;
  /** A field whose value lies at its origin already. */
  pinned?: Field;
}

/** For the offset `start`, with its values after it. */
export function writeDirectory(
  fields: readonly Field[],
  start: number,
  { isBig = false, hasNext = false, pinned }: Placing = {},
): Uint8Array {
  const [countBytes, slotBytes] = isBig ? [8, 8] : [2, 4];
  const entryBytes = 4 + 2 * slotBytes;
  const table = new Uint8Array(countBytes + entryBytes * fields.length + slotBytes);
  const view = viewOf(table);
  const setSlot = (offset: number, value: number): void => table.set(offsetField(0, [value], isBig).value, offset);
  const parts: Uint8Array[] = [table];
  let end = start + table.length;
  view.setUint16(0, fields.length, true);
  for (const [index, field] of fields.toSorted((a, b) => a.tag - b.tag).entries()) {
    const { tag, type, value } = field.children ? offsetField(field.tag, [end], isBig) : field;
    const entry = countBytes + entryBytes * index;
    view.setUint16(entry, tag, true);
    view.setUint16(entry + 2, type, true);
    setSlot(entry + 4, value.length / (TYPE_SIZES[type]?.[0] ?? 1));
    if (value.length <= slotBytes) table.set(value, entry + 4 + slotBytes);
    else setSlot(entry + 4 + slotBytes, (field === pinned && field.origin) || end);
    if (field === pinned || (!field.children && value.length <= slotBytes)) continue;
    const outside = field.children ? writeDirectory(field.children, end, { isBig, pinned }) : valueAt(field, end);
    parts.push(outside, new Uint8Array(outside.length % 2));
    end += outside.length + (outside.length % 2);
  }
  if (hasNext) setSlot(table.length - slotBytes, end);
  return concat(parts);
}

/** A little-endian TIFF with one directory. Its length is even. */
export function writeTiffStructure(fields: readonly Field[]): Uint8Array {
  const note = writePinnedNote(fields, false);
  const start = writeHeader(0, false).length + note.length;
  return concat([writeHeader(start, false), note, writeDirectory(fields, start, { pinned: pinnedNoteIn(fields) })]);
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
