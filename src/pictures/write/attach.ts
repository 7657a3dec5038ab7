// Puts metadata into files that sharp writes.

import { concat, hasText, latin1Bytes, sameBytes } from "../../core/bytes/bytes.js";
import { viewOf } from "../../core/bytes/views.js";
import type { Metadata } from "../../core/image/image.js";
import { EXIF_PREFIX, withoutExifPrefix } from "../../core/metadata/metadata-chunks.js";
import { loss, type Note, someOf } from "../../core/notes.js";
import type { WorkHost } from "../../core/work/executor.js";
import { offloadTo } from "../../core/work/offload.js";
import { MARKER, segmentsOf } from "../../jpeg/segments.js";
import type { OutputFormat } from "../formats.js";
import { asResources, JPEG_IPTC_PREFIX } from "../iptc.js";
import { type Sharp, sharpOf } from "../sharp.js";
import { hasThumbnail, tagsOf, unlessDamaged } from "../tiff/exif.js";
import { MOVED_MAKER_NOTE } from "../tiff/maker-note.js";
import { TAG } from "../tiff/tags.js";
import { withWebpExif } from "../webp.js";
import { WRITE_PNG_METADATA } from "./png-metadata.js";

/** Signature, and the header chunk. */
const PNG_HEADER_BYTES = 33;
const PNG_DENSITY_CHUNK_BYTES = 21;
const LONGEST_JPEG_SEGMENT = 2 ** 16 - 1;
const NAMES = { exif: "EXIF", xmp: "XMP", iptc: "IPTC" } as const;

export function withChunks(png: Uint8Array, chunks: Uint8Array): Uint8Array[] {
  // sharp states a resolution that nobody gave it.
  const rest = PNG_HEADER_BYTES + (hasText(png, "pHYs", PNG_HEADER_BYTES + 4) ? PNG_DENSITY_CHUNK_BYTES : 0);
  return [png.subarray(0, PNG_HEADER_BYTES), chunks, png.subarray(rest)];
}

function fitsSegment(prefix: string, data: Uint8Array): boolean {
  return 2 + prefix.length + data.length <= LONGEST_JPEG_SEGMENT;
}

/** Puts it before the first segment with a marker that is not below its own. The same file, if it does not fit. */
function withSegment(jpeg: Uint8Array, marker: number, prefix: string, data: Uint8Array): Uint8Array {
  const next = [...segmentsOf(jpeg)].find((other) => other.marker < MARKER.jfif || other.marker >= marker);
  if (!next || !fitsSegment(prefix, data)) return jpeg;
  const segment = concat([Uint8Array.of(0xff, marker, 0, 0), latin1Bytes(prefix), data]);
  viewOf(segment).setUint16(2, segment.length - 2);
  return concat([jpeg.subarray(0, next.offset), segment, jpeg.subarray(next.offset)]);
}

/** libvips writes the EXIF anew. It leaves out the fields that it does not know or that are too long, and moves the rest. */
function exifLosses(given: Uint8Array, found: Uint8Array, format: OutputFormat): Note[] {
  const written = unlessDamaged(() => tagsOf(withoutExifPrefix(found)));
  const lost = unlessDamaged(() => tagsOf(given))?.filter((tag) => !written?.includes(tag)) ?? [];
  if (hasThumbnail(given) && !hasThumbnail(withoutExifPrefix(found))) lost.push("the thumbnail");
  return [
    ...(lost.length > 0
      ? [loss("metadata", `These EXIF tags are left out of this ${format} file: ${someOf(lost)}.`)]
      : []),
    ...(written?.includes(`${TAG.makerNote}`) ? [MOVED_MAKER_NOTE] : []),
  ];
}

/** sharp takes a block of EXIF only from an input file, so the finished pixels pass through a PNG that has it. */
export async function writeWithMetadata(
  pipeline: Sharp,
  metadata: Pick<Metadata, keyof typeof NAMES>,
  format: OutputFormat,
  notes: Note[],
  host: WorkHost,
  finish: (pipeline: Sharp) => Promise<Uint8Array>,
): Promise<Uint8Array[]> {
  const chunks = await offloadTo(host, WRITE_PNG_METADATA, [metadata, []]);
  if (format === "png") return withChunks(await finish(pipeline), chunks);
  const { exif, iptc } = metadata;
  const carrier = sharpOf(concat(withChunks(await pipeline.png({ compressionLevel: 0 }).toBuffer(), chunks)), {
    failOn: "error",
  });
  const hasOwnSegment = format === "jpeg" && exif && fitsSegment(EXIF_PREFIX, exif);
  if (exif && !hasOwnSegment) carrier.keepExif();
  let file = await finish(carrier.keepXmp());
  if (hasOwnSegment) file = withSegment(file, MARKER.exif, EXIF_PREFIX, exif);
  if (format === "jpeg" && iptc) file = withSegment(file, MARKER.photoshop, JPEG_IPTC_PREFIX, asResources(iptc));
  if (format === "webp" && exif) file = withWebpExif(file, exif);
  const found = await sharpOf(file).metadata();
  for (const [field, name] of Object.entries(NAMES) as [keyof typeof NAMES, string][])
    if (metadata[field] && !found[field])
      notes.push(loss("metadata", `The ${name} has no place in this ${format} file, and is left out.`));
  if (exif && found.exif && !sameBytes(exif, withoutExifPrefix(found.exif)))
    notes.push(...exifLosses(exif, found.exif, format));
  return [file];
}
