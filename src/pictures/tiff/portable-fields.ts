// Takes a picture's tags out of their file, for another one. Every tag is either taken, or named as left out.

import { hasText } from "../../core/bytes/bytes.js";
import { type Loss, loss, someOf } from "../../core/notes.js";
import { type Directory, type Entry, type Field, type TiffReader, TYPE } from "./directory.js";
import { unlessDamaged } from "./exif.js";
import { isSelfContained } from "./maker-note.js";
import { LAYOUT_TAGS, PORTABLE_TAGS } from "./tag-kinds.js";
import { TAG } from "./tags.js";

export interface PortableFields {
  fields: Field[];
  leftOut: string[];
}

export const UNICODE_MARK = "UNICODE\0";
const CFA_PATTERN = 41730;
/** Tables of mixed numbers in the file's byte order, which their type does not show. */
const ORDERED_TABLES: readonly number[] = [34856, 41484, 41995, 42082];
const DIRECTORY_NAMES: Record<number, string> = {
  [TAG.exif]: "EXIF",
  [TAG.gps]: "GPS",
  [TAG.interoperability]: "Interoperability",
};
const TAG_NAMES: Record<number, string> = {
  [TAG.xmp]: "XMP",
  [TAG.icc]: "the colour profile",
  [TAG.photoshop]: "Photoshop resources",
  37724: "Photoshop layers",
  [TAG.gdalMetadata]: "42112 (GDAL's scale, offset and band names)",
  [TAG.noData]: "42113 (nodata)",
  50839: "50839 (ImageJ's slice labels, lookup tables and ranges)",
};

export function tagInWords(tag: number): string {
  return TAG_NAMES[tag] ?? `${tag}`;
}

function swapPairs(bytes: Uint8Array): void {
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length - (bytes.length % 2)).swap16();
}

function fieldOf(reader: TiffReader, entry: Entry): Field | undefined {
  if (entry.type === TYPE.directory || entry.type === TYPE.directory8) return undefined;
  const field = reader.field(entry);
  const { tag, type, value } = field;
  if (tag === TAG.makerNote) return isSelfContained(value, entry.offset) ? field : { ...field, origin: entry.offset };
  if (reader.isLittleEndian || type !== TYPE.undefined) return field;
  if (hasText(value, UNICODE_MARK)) swapPairs(value.subarray(UNICODE_MARK.length));
  if (tag === CFA_PATTERN && value[0] === 0) swapPairs(value.subarray(0, 4));
  return ORDERED_TABLES.includes(tag) ? undefined : field;
}

/** `parent` is the tag that points at the directory, or 0 for a picture's own. */
function takeFields(
  reader: TiffReader,
  { entries, brokenTags }: Directory,
  parent: number,
  leftOut: string[],
): Field[] {
  const nameOf = (tag: number): string =>
    DIRECTORY_NAMES[tag] ?? (parent ? `${DIRECTORY_NAMES[parent]} ${tag}` : tagInWords(tag));
  const subdirectories: number[] = { 0: [TAG.exif, TAG.gps], [TAG.exif]: [TAG.interoperability] }[parent] ?? [];
  const take = (entry: Entry): Field | undefined => {
    const { tag, type } = entry;
    if (!subdirectories.includes(tag))
      return !DIRECTORY_NAMES[tag] && (parent || PORTABLE_TAGS.has(tag)) ? fieldOf(reader, entry) : undefined;
    const offset = reader.numberOf(entry) ?? 0;
    const directory = offset === 0 ? { entries: [], brokenTags: [] } : unlessDamaged(() => reader.directory(offset));
    return directory && { tag, type, value: new Uint8Array(0), children: takeFields(reader, directory, tag, leftOut) };
  };
  const fields = new Map<number, Field>();
  for (const entry of entries.filter(({ tag }) => parent || !LAYOUT_TAGS.includes(tag))) {
    const field = fields.has(entry.tag) ? undefined : take(entry);
    if (field) fields.set(entry.tag, field);
    else leftOut.push(nameOf(entry.tag));
  }
  leftOut.push(...brokenTags.map(nameOf));
  return [...fields.values()];
}

export function portableFieldsOf(reader: TiffReader, directory: Directory): PortableFields {
  const leftOut: string[] = [];
  return { fields: takeFields(reader, directory, 0, leftOut), leftOut };
}

export function tagLosses(owner: string, leftOut: readonly string[]): Loss[] {
  return leftOut.length > 0 ? [loss("metadata", `These ${owner} tags were left out: ${someOf(leftOut)}.`)] : [];
}
