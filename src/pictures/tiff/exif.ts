import { copyOf } from "../../core/bytes/bytes.js";
import { hasCode } from "../../core/errors.js";
import { type Entry, type Field, TiffReader } from "./directory.js";
import { TAG } from "./tags.js";
import { writeTiffStructure } from "./write-directory.js";

/** Fields of a picture's own directory that describe it, as opposed to the layout of its pixels. */
const DESCRIPTIVE_TAGS: readonly number[] = [
  269, 270, 271, 272, 285, 305, 306, 315, 316, 318, 319, 18246, 33432, 40091, 40092, 40093, 40094, 40095,
];
/** GeoTIFF's, which place a scientific picture on the map. */
export const GEO_PLACING_TAGS: readonly number[] = [33550, 33922, 34264];
const GEO_TAGS: readonly number[] = [...GEO_PLACING_TAGS, 34735, 34736, 34737, 42112, 42113];
/** Those that only say how the pixels lie in the file, beside the ones in `TAG`. */
const LAYOUT_TAGS: readonly number[] = [263, 297, 512, 513, 514, 531, 32998];
const UNKEPT_TAGS: readonly number[] = [TAG.photoshop, TAG.metaMorphPlanes];

export function isTagKept(tag: number): boolean {
  const lists = [Object.values(TAG), DESCRIPTIVE_TAGS, GEO_TAGS, LAYOUT_TAGS];
  return !UNKEPT_TAGS.includes(tag) && lists.some((list) => list.includes(tag));
}

function subdirectory(reader: TiffReader, pointer: Entry): Field {
  const entries = reader.entries(reader.numberOf(pointer) ?? 0);
  const children = entries.flatMap((entry) => {
    if (entry.tag !== TAG.interoperability) return reader.field(entry);
    return pointer.tag === TAG.exif ? subdirectory(reader, entry) : [];
  });
  return { ...reader.field(pointer), children };
}

export function descriptiveFields(reader: TiffReader, entries: readonly Entry[]): Field[] {
  return entries.flatMap((entry) => {
    if (entry.tag === TAG.exif || entry.tag === TAG.gps) return subdirectory(reader, entry);
    return DESCRIPTIVE_TAGS.includes(entry.tag) || GEO_TAGS.includes(entry.tag) ? reader.field(entry) : [];
  });
}

/** A TIFF file holds its EXIF among its other fields; this makes a block of it. */
export function exifOfTiff(reader: TiffReader, entries: readonly Entry[]): Uint8Array | undefined {
  const fields = descriptiveFields(reader, entries);
  return fields.length > 0 ? writeTiffStructure(fields) : undefined;
}

/** What `read` gives, or nothing if the structure is damaged. */
export function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (hasCode(error, "damaged")) return undefined;
    throw error;
  }
}

/** The orientation that EXIF asks for, and a copy that asks for none. Nothing else in it moves. */
export function takeOrientation(exif: Uint8Array): { orientation: number; upright: Uint8Array } {
  const upright = copyOf(exif);
  const orientation = unlessDamaged(() => {
    const reader = new TiffReader(upright);
    const entry = reader.entries().find(({ tag }) => tag === TAG.orientation);
    const asked = reader.numberOf(entry);
    if (entry) reader.setSmallNumber(entry, 1);
    return asked;
  });
  return { orientation: orientation ?? 1, upright };
}
