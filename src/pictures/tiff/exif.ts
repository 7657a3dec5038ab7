import { copyOf } from "../../core/bytes.js";
import { hasCode } from "../../core/errors.js";
import { type Entry, type Field, TiffReader, writeTiffStructure } from "./directory.js";

export const TAG = {
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  stripOffsets: 273,
  orientation: 274,
  samplesPerPixel: 277,
  rowsPerStrip: 278,
  stripByteCounts: 279,
  xResolution: 282,
  yResolution: 283,
  resolutionUnit: 296,
  palette: 320,
  tileWidth: 322,
  tileHeight: 323,
  xmp: 700,
  extraSamples: 338,
  iptc: 33723,
  photoshop: 34377,
  exif: 34665,
  icc: 34675,
  gps: 34853,
  interoperability: 40965,
} as const;

export const PHOTOMETRIC = { gray: 1, rgb: 2, palette: 3, cmyk: 5, yCbCr: 6, lab: 8 } as const;
export const EXTRA_SAMPLE = { unspecified: 0, premultipliedAlpha: 1, alpha: 2 } as const;

/** Fields of a picture's own directory that describe it, as opposed to the layout of its pixels. */
const DESCRIPTIVE_TAGS: readonly number[] = [
  269, 270, 271, 272, 285, 305, 306, 315, 316, 318, 319, 18246, 33432, 40091, 40092, 40093, 40094, 40095,
];
/** GeoTIFF's, which place a scientific picture on the map. */
export const GEO_PLACING_TAGS: readonly number[] = [33550, 33922, 34264];
const GEO_TAGS: readonly number[] = [...GEO_PLACING_TAGS, 34735, 34736, 34737, 42112, 42113];
/** Those that only say how the pixels lie in the file, beside the ones in `TAG`. */
const LAYOUT_TAGS: readonly number[] = [
  254, 255, 263, 266, 284, 292, 293, 297, 317, 324, 325, 332, 339, 347, 512, 513, 514, 529, 530, 531, 532,
];

export function isTagKept(tag: number): boolean {
  const lists = [Object.values(TAG), DESCRIPTIVE_TAGS, GEO_TAGS, LAYOUT_TAGS];
  return tag !== TAG.photoshop && lists.some((list) => list.includes(tag));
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
    const entry = reader.page(0).find(({ tag }) => tag === TAG.orientation);
    const asked = reader.numberOf(entry);
    if (entry) reader.setSmallNumber(entry, 1);
    return asked;
  });
  return { orientation: orientation ?? 1, upright };
}
