// Reads and edits an EXIF block. An edit moves nothing, since a maker note may hold offsets.

import { copyOf } from "../../core/bytes/bytes.js";
import { hasCode } from "../../core/errors.js";
import type { Size } from "../../core/image/geometry.js";
import { type Entry, TiffReader, TYPE } from "./directory.js";
import { isStackDescription } from "./stack-text.js";
import { GEO_TAGS, VALUE_TAGS } from "./tag-kinds.js";
import { TAG } from "./tags.js";

/** Where a thumbnail lies and how long it is, as a JPEG or as a strip. */
const THUMBNAIL_TAGS = [
  [513, 514],
  [TAG.stripOffsets, TAG.stripByteCounts],
] as const;

/** Of the main picture. A damaged block has none. */
function entriesOf(exif: Uint8Array | undefined): Entry[] {
  return (exif && unlessDamaged(() => new TiffReader(exif).entries())) ?? [];
}

export function hasAnyTag(exif: Uint8Array | undefined, tags: readonly number[]): boolean {
  return entriesOf(exif).some(({ tag }) => tags.includes(tag));
}

export function textIn(exif: Uint8Array | undefined, wanted: number): string {
  const entry = entriesOf(exif).find(({ tag }) => tag === wanted);
  return exif && entry ? new TiffReader(exif).textOf(entry) : "";
}

/** Whether other programs take the samples for measured values. */
export function describesMeasurements(exif: Uint8Array | undefined): boolean {
  return hasAnyTag(exif, [...GEO_TAGS, ...VALUE_TAGS]) || isStackDescription(textIn(exif, TAG.description));
}

/** A copy that `edit` has changed, or the same block if it is damaged. */
export function edited(exif: Uint8Array, edit: (reader: TiffReader) => void): Uint8Array {
  const copy = copyOf(exif);
  const isEdited = unlessDamaged(() => {
    edit(new TiffReader(copy));
    return true;
  });
  return isEdited ? copy : exif;
}

export function withoutTags(exif: Uint8Array, tags: readonly number[]): Uint8Array {
  return edited(exif, (reader) => reader.removeFields(reader.firstOffset, tags));
}

export function withPixelSize(exif: Uint8Array, { width, height }: Size): Uint8Array {
  const sides: Record<number, number> = { [TAG.exifWidth]: width, [TAG.exifHeight]: height };
  return edited(exif, (reader) => {
    const offset = reader.numberOf(reader.entries().find(({ tag }) => tag === TAG.exif));
    for (const entry of offset ? reader.entries(offset) : [])
      if (entry.tag in sides) reader.setNumber(entry, 0, sides[entry.tag] ?? 0);
  });
}

/** Gives EXIF 3's UTF-8 fields the type of other text, for a parser that does not know theirs. */
export function withPlainTextTypes(exif: Uint8Array): Uint8Array {
  return edited(exif, (reader) => {
    const offset = reader.numberOf(reader.entries().find(({ tag }) => tag === TAG.exif));
    for (const start of [reader.firstOffset, ...(offset ? [offset] : [])]) reader.retype(start, TYPE.utf8, TYPE.ascii);
  });
}

/** Whether a second directory follows, which is that of a thumbnail. */
export function hasThumbnail(exif: Uint8Array): boolean {
  const count = unlessDamaged(() => {
    const reader = new TiffReader(exif);
    const next = reader.nextOffset(reader.firstOffset);
    return next && reader.entries(next).length;
  });
  return Boolean(count);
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

/** A copy with its thumbnail blanked and unlinked. */
export function withoutThumbnail(exif: Uint8Array): Uint8Array {
  return edited(exif, (reader) => {
    const next = reader.nextOffset(reader.firstOffset);
    if (next === 0) return;
    const entries = reader.entries(next);
    const numberOf = (tag: number): number => reader.numberOf(entries.find((entry) => entry.tag === tag)) ?? 0;
    for (const [offset, length] of THUMBNAIL_TAGS) reader.bytesAt(numberOf(offset), numberOf(length)).fill(0);
    reader.endChainAt(reader.firstOffset);
  });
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

/** The orientation that EXIF asks for, and a copy that asks for none. */
export function takeOrientation(exif: Uint8Array): { orientation: number; upright: Uint8Array } {
  let orientation = 1;
  const upright = edited(exif, (reader) => {
    const entry = reader.entries().find(({ tag }) => tag === TAG.orientation);
    orientation = reader.numberOf(entry) ?? 1;
    if (entry) reader.setNumber(entry, 0, 1);
  });
  return { orientation, upright };
}
