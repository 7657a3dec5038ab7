// Puts metadata into files that sharp writes.

import { concat, hasText, latin1Bytes } from "../../core/bytes/bytes.js";
import { viewOf } from "../../core/bytes/views.js";
import type { Metadata } from "../../core/image/image.js";
import { metadataChunks, withoutExifPrefix } from "../../core/metadata/metadata-chunks.js";
import type { PngChunk } from "../../core/metadata/png-chunks.js";
import { writeChunk } from "../../core/metadata/png-chunks.js";
import type { Note } from "../../core/notes.js";
import { loss, someOf } from "../../core/notes.js";
import type { OutputFormat } from "../formats.js";
import { asResources, JPEG_IPTC_PREFIX } from "../iptc.js";
import { MARKER, segmentsOf } from "../read/jpeg/segments.js";
import type { Sharp } from "../sharp.js";
import { sharpOf } from "../sharp.js";
import { tagsOf, unlessDamaged } from "../tiff/exif.js";

/** Signature, and the header chunk. */
const PNG_HEADER_BYTES = 33;
const PNG_DENSITY_CHUNK_BYTES = 21;
const JPEG_IPTC_MARKER = 0xed;
const LONGEST_JPEG_SEGMENT = 2 ** 16 - 1;
const NAMES = { exif: "EXIF", xmp: "XMP", iptc: "IPTC" } as const;

export function withChunks(png: Uint8Array, chunks: readonly PngChunk[]): Uint8Array[] {
  // sharp states a resolution that nobody gave it.
  const rest = PNG_HEADER_BYTES + (hasText(png, "pHYs", PNG_HEADER_BYTES + 4) ? PNG_DENSITY_CHUNK_BYTES : 0);
  return [png.subarray(0, PNG_HEADER_BYTES), ...chunks.map(writeChunk), png.subarray(rest)];
}

/** The same file, if the IPTC does not fit a segment. */
function withIptcSegment(jpeg: Uint8Array, iptc: Uint8Array): Uint8Array {
  const segment = concat([
    Uint8Array.of(0xff, JPEG_IPTC_MARKER, 0, 0),
    latin1Bytes(JPEG_IPTC_PREFIX),
    asResources(iptc),
  ]);
  const tables = [...segmentsOf(jpeg)].find(({ marker }) => marker < MARKER.jfif);
  if (!tables || segment.length - 2 > LONGEST_JPEG_SEGMENT) return jpeg;
  viewOf(segment).setUint16(2, segment.length - 2);
  return concat([jpeg.subarray(0, tables.offset), segment, jpeg.subarray(tables.offset)]);
}

/** libvips writes the EXIF anew, and leaves out the fields that it does not know or that are too long. */
function exifLosses(given: Uint8Array, found: Uint8Array, format: OutputFormat): Note[] {
  const written = unlessDamaged(() => tagsOf(withoutExifPrefix(found)));
  const lost = unlessDamaged(() => tagsOf(given))?.filter((tag) => !written?.includes(tag)) ?? [];
  return lost.length > 0
    ? [loss("metadata", `These EXIF tags are left out of this ${format} file: ${someOf(lost)}.`)]
    : [];
}

/** sharp takes a block of EXIF only from an input file, so the finished pixels pass through a PNG that has it. */
export async function writeWithMetadata(
  pipeline: Sharp,
  metadata: Pick<Metadata, keyof typeof NAMES>,
  format: OutputFormat,
  notes: Note[],
  finish: (pipeline: Sharp) => Promise<Uint8Array>,
): Promise<Uint8Array[]> {
  const chunks = metadataChunks(metadata, true);
  if (format === "png") return withChunks(await finish(pipeline), chunks);
  const carrier = sharpOf(concat(withChunks(await pipeline.png({ compressionLevel: 0 }).toBuffer(), chunks)), {
    failOn: "error",
  });
  if (metadata.exif) carrier.keepExif();
  const written = await finish(carrier.keepXmp());
  const file = format === "jpeg" && metadata.iptc ? withIptcSegment(written, metadata.iptc) : written;
  const found = await sharpOf(file).metadata();
  for (const [field, name] of Object.entries(NAMES) as [keyof typeof NAMES, string][])
    if (metadata[field] && !found[field])
      notes.push(loss("metadata", `The ${name} has no place in this ${format} file, and is left out.`));
  if (metadata.exif && found.exif) notes.push(...exifLosses(metadata.exif, found.exif, format));
  return [file];
}
