// The chunks of a WebP file.

import { concat, latin1Bytes, latin1Text } from "../core/bytes/bytes.js";
import { bytesOf, viewOf } from "../core/bytes/views.js";
import { truncated } from "../core/errors.js";
import type { Metadata } from "../core/image/image.js";
import { type Extras, trailerOf } from "./read/extras.js";

const [HEADER_BYTES, CHUNK_HEADER_BYTES] = [12, 8];
const PIXEL_CHUNKS: readonly string[] = ["VP8X", "VP8 ", "VP8L", "ALPH", "ANIM", "ANMF"];
const FIELDS: Record<string, keyof Metadata> = { ICCP: "icc", EXIF: "exif", "XMP ": "xmp" };
const MAX_NAMED_PARTS = 64;

function endOf(webp: Uint8Array): number {
  return viewOf(webp).getUint32(4, true) + CHUNK_HEADER_BYTES;
}

function* chunksOf(webp: Uint8Array): Generator<{ type: string; data: Uint8Array }> {
  for (let offset = HEADER_BYTES; offset + CHUNK_HEADER_BYTES <= Math.min(webp.length, endOf(webp)); ) {
    const [start, length] = [offset + CHUNK_HEADER_BYTES, viewOf(webp).getUint32(offset + 4, true)];
    yield { type: latin1Text(webp.subarray(offset, offset + 4)), data: webp.subarray(start, start + length) };
    offset = start + length + (length % 2);
  }
}

export function checkWebpComplete(webp: Uint8Array): void {
  if (endOf(webp) > webp.length + 1) throw truncated("inside its WebP data");
}

/** `found` is what the decoder has handed over. */
export function webpExtras(webp: Uint8Array, found: Metadata): Extras {
  const [leftOut, seen] = [trailerOf(webp, endOf(webp)), new Set<string>()];
  for (const { type } of chunksOf(webp)) {
    const field = FIELDS[type];
    if (field && found[field] && !seen.has(type)) seen.add(type);
    else if (!PIXEL_CHUNKS.includes(type) && leftOut.push(`a ${type.replace(/\W/g, "")} chunk`) > MAX_NAMED_PARTS)
      break;
  }
  return { leftOut };
}

/** The file must have an EXIF chunk already, so that its header announces one. */
export function withWebpExif(webp: Uint8Array, exif: Uint8Array): Uint8Array {
  const chunk = (type: string, data: Uint8Array): Uint8Array =>
    concat([latin1Bytes(type), bytesOf(Uint32Array.of(data.length)), data, new Uint8Array(data.length % 2)]);
  const chunks = Array.from(chunksOf(webp), ({ type, data }) => chunk(type, type === "EXIF" ? exif : data));
  return chunk("RIFF", concat([latin1Bytes("WEBP"), ...chunks]));
}
