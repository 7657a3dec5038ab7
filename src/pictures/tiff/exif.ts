import { copyOf } from "../../core/bytes/bytes.js";
import { hasCode } from "../../core/errors.js";
import { type Entry, type Field, TiffReader } from "./directory.js";
import { hasBareResolution, RESOLUTION_TAGS } from "./resolution.js";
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
/** Where a thumbnail lies and how long it is, as a JPEG or as a strip. */
const THUMBNAIL_TAGS = [
  [513, 514],
  [TAG.stripOffsets, TAG.stripByteCounts],
] as const;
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
  const kept = [...DESCRIPTIVE_TAGS, ...GEO_TAGS, ...(hasBareResolution(reader, entries) ? RESOLUTION_TAGS : [])];
  return entries.flatMap((entry) => {
    if (entry.tag === TAG.exif || entry.tag === TAG.gps) return subdirectory(reader, entry);
    return kept.includes(entry.tag) ? reader.field(entry) : [];
  });
}

/** A TIFF file holds its EXIF among its other fields; this makes a block of it. */
export function exifOfTiff(reader: TiffReader, entries: readonly Entry[]): Uint8Array | undefined {
  const fields = descriptiveFields(reader, entries);
  return fields.length > 0 ? writeTiffStructure(fields) : undefined;
}

/** The tags of an EXIF block's main picture, with those of its camera and its location. */
export function tagsOf(exif: Uint8Array): string[] {
  const reader = new TiffReader(exif);
  return reader.entries().flatMap((entry) => {
    if (entry.tag !== TAG.exif && entry.tag !== TAG.gps) return `${entry.tag}`;
    const prefix = entry.tag === TAG.gps ? "GPS " : "";
    return reader.entries(reader.numberOf(entry) ?? 0).map(({ tag }) => `${prefix}${tag}`);
  });
}

/** A copy with its thumbnail blanked and unlinked. Nothing else in it moves. */
export function withoutThumbnail(exif: Uint8Array): Uint8Array {
  const reader = new TiffReader(copyOf(exif));
  const next = reader.nextOffset(reader.firstOffset);
  if (next === 0) return exif;
  const entries = reader.entries(next);
  const numberOf = (tag: number): number => reader.numberOf(entries.find((entry) => entry.tag === tag)) ?? 0;
  for (const [offset, length] of THUMBNAIL_TAGS) reader.bytesAt(numberOf(offset), numberOf(length)).fill(0);
  reader.endChainAt(reader.firstOffset);
  return reader.bytesAt(0, exif.length);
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
