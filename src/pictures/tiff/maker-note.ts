// Most maker notes hold offsets that count from the start of their file, and each maker has its own layout. So a note
// goes where it lay before if it can. Otherwise its offsets are corrected where all are known, or the loss is reported.

import { copyOf, latin1Text } from "../../core/bytes/bytes.js";
import { viewOf } from "../../core/bytes/views.js";
import { range } from "../../core/lists.js";
import { type Loss, loss } from "../../core/notes.js";
import { type Field, TYPE, TYPE_SIZES } from "./directory.js";

/** These count their offsets from their own start. */
const SELF_CONTAINED = ["Nikon\0\x02", "OLYMPUS\0", "OM SYSTEM\0", "FUJIFILM", "GENERALE", "Apple iOS\0", "PENTAX \0"];
/** Where the directory starts, and whether that has all the offsets. Canon's notes and others have no signature. */
const LAYOUTS: readonly [signature: RegExp, start: number, isFlat: boolean][] = [
  [/^(SONY (DSC|CAM) |Panasonic)\0/, 12, true],
  [/^(OLYMP|EPSON|SANYO|Nikon|AGFA )\0/, 8, false],
  [/^(AOC|QVC)\0/, 6, false],
  [/^/, 0, true],
];
const [ENTRY_BYTES, FOOTER_BYTES] = [12, 8];
/** The bytes before a pinned note are filled with zeros, and start with a header of up to 16 bytes. */
const PINNED_ORIGINS = { min: 16, max: 2 ** 16 } as const;

export const MOVED_MAKER_NOTE: Loss = loss(
  "metadata",
  "The camera's maker note had to be moved, and some of its values may no longer be readable.",
);

interface NoteDirectory {
  isLittleEndian: boolean;
  isFlat: boolean;
  /** Where each offset stands in the note, and the value that it points at. */
  pointers: { slot: number; offset: number; length: number }[];
}

function directoryOf(note: Uint8Array): NoteDirectory | undefined {
  const [, start = 0, isFlat = false] = LAYOUTS.find(([sign]) => sign.test(latin1Text(note.subarray(0, 12)))) ?? [];
  if (note.length < start + 2 + ENTRY_BYTES) return undefined;
  const view = viewOf(note);
  const isLittleEndian = view.getUint16(start, true) < view.getUint16(start);
  const count = view.getUint16(start, isLittleEndian);
  if (count === 0 || start + 2 + count * ENTRY_BYTES > note.length) return undefined;
  const entries = range(0, count).map((index) => {
    const slot = start + 2 + index * ENTRY_BYTES + 8;
    const [type, values] = [view.getUint16(slot - 6, isLittleEndian), view.getUint32(slot - 4, isLittleEndian)];
    const length = values && values * (TYPE_SIZES[type]?.[0] ?? Number.NaN);
    return { slot, type, offset: view.getUint32(slot, isLittleEndian), length };
  });
  if (entries.some(({ length }) => Number.isNaN(length))) return undefined;
  const pointers = entries.filter(({ length }) => length > 4);
  return { isLittleEndian, isFlat: isFlat && !entries.some(({ type }) => type === TYPE.directory), pointers };
}

function pointsInside({ pointers }: NoteDirectory, note: Uint8Array, origin: number): boolean {
  return pointers.every(({ offset, length }) => offset >= origin && offset + length <= origin + note.length);
}

export function isSelfContained(note: Uint8Array, origin: number): boolean {
  const start = latin1Text(note.subarray(0, 12));
  if (SELF_CONTAINED.some((signature) => start.startsWith(signature))) return true;
  const directory = directoryOf(note);
  if (directory) return directory.isFlat && pointsInside(directory, note, 0) && !pointsInside(directory, note, origin);
  return note.length <= 4 || note.every((byte) => byte === 0 || (byte >= 9 && byte < 127));
}

/** The value of a field for the place `offset`. */
export function valueAt({ value, origin }: Field, offset: number): Uint8Array {
  const directory = origin === undefined ? undefined : directoryOf(value);
  if (origin === undefined || !directory || !pointsInside(directory, value, origin)) return value;
  const [moved, { isLittleEndian }] = [copyOf(value), directory];
  const view = viewOf(moved);
  for (const pointer of directory.pointers)
    view.setUint32(pointer.slot, pointer.offset - origin + offset, isLittleEndian);
  // Canon ends a note with a TIFF header that says where the note lies.
  const footer = moved.length - FOOTER_BYTES;
  if (
    /^(II\*\0|MM\0\*)/.test(latin1Text(moved.subarray(footer))) &&
    view.getUint32(footer + 4, isLittleEndian) === origin
  )
    view.setUint32(footer + 4, offset, isLittleEndian);
  return moved;
}

function noteIn(fields: readonly Field[]): (Field & { origin: number }) | undefined {
  return fields
    .flatMap(({ children = [] }) => children)
    .find((field): field is Field & { origin: number } => field.origin !== undefined);
}

/** The note that can stay in its place, if these are the fields of a file's first page. */
export function pinnedNoteIn(fields: readonly Field[]): (Field & { origin: number }) | undefined {
  const note = noteIn(fields);
  return note && note.origin >= PINNED_ORIGINS.min && note.origin <= PINNED_ORIGINS.max ? note : undefined;
}

export function makerNoteLosses(fields: readonly Field[], isFirstPage: boolean): Loss[] {
  const note = noteIn(fields);
  if (!note) return [];
  const directory = directoryOf(note.value);
  const isWhole = !directory || pointsInside(directory, note.value, note.origin);
  return isWhole && ((isFirstPage && pinnedNoteIn(fields)) || directory?.isFlat) ? [] : [MOVED_MAKER_NOTE];
}
