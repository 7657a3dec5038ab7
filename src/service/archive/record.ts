// A picture's record: its name, its date and its description, as JSON with a checksum.

import { crcOf } from "../../core/bytes/crc.js";
import type { Description } from "../../core/codec/description.js";
import type { Loss } from "../../core/notes.js";
import { jsonBytes, parseJson } from "../../store/layout.js";

export interface StoredImage {
  id: string;
  /** The name of the file that was uploaded first. */
  name?: string;
  created?: string;
  /** The date of the file that it was imported from. */
  modified?: string;
  /** Set where the picture is one `page` of an upload that had more `pages`. */
  pages?: number;
  page?: number;
  losses?: Loss[];
  description: Description;
}

/** The first release wrote records without a checksum. */
export type RecordReading =
  { state: "sound" | "unchecked"; image: StoredImage } | { state: "missing" | "damaged"; image?: undefined };

const FIELDS: readonly string[] = ["id", "name", "created", "description"];

export function writeRecord(image: StoredImage): Uint8Array {
  return jsonBytes({ ...image, crc32: crcOf(Buffer.from(JSON.stringify(image))) });
}

export function readRecord(id: string, stored: Uint8Array | undefined): RecordReading {
  if (!stored) return { state: "missing" };
  const { crc32: stated, ...fields } = parseJson(stored) ?? {};
  const image = fields as unknown as StoredImage;
  if (image.id !== id || !Array.isArray(image.description?.levels)) return { state: "damaged" };
  if (stated === crcOf(Buffer.from(JSON.stringify(image)))) return { state: "sound", image };
  // Damage to the checksum's own name shows as a field that no record has.
  const isFirstKind = stated === undefined && Object.keys(image).every((field) => FIELDS.includes(field));
  return isFirstKind ? { state: "unchecked", image } : { state: "damaged" };
}
