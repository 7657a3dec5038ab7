// What the segments before a JPEG's first scan hold.

import { concat, hasText, sameBytes } from "../../../core/bytes/bytes.js";
import { viewOf } from "../../../core/bytes/views.js";
import type { Metadata } from "../../../core/image/image.js";
import { withoutExifPrefix } from "../../../core/metadata/metadata-chunks.js";
import { isMetadataSegment, MARKER, type Segment, segmentsOf } from "../../../jpeg/segments.js";
import { JPEG_IPTC_PREFIX } from "../../iptc.js";
import { type Extras, signatureOf } from "../extras.js";

/** By JFIF's unit. Unit 0 gives only the shape of a pixel. */
const UNITS_PER_INCH: readonly number[] = [0, 1, 2.54];
const XMP_PREFIX = "http://ns.adobe.com/xap/1.0/\0";
const SEGMENT_NAMES: Record<string, string> = {
  "http://ns.adobe.com/xmp/extension/": "extended XMP, which may hold a depth map or edits",
  MPF: "attached pictures, such as a preview or an HDR gain map",
  JFXX: "a thumbnail",
};

export interface JpegExtras
  extends Required<Pick<Extras, "comments" | "leftOut">>,
    Pick<Metadata, "density" | "xmp" | "iptc"> {}

export function nameOfSegment({ marker, data }: Segment): string {
  if (marker === MARKER.comment) return "a comment";
  return SEGMENT_NAMES[signatureOf(data)] ?? `segment APP${marker - MARKER.jfif} ${signatureOf(data)}`.trim();
}

function readJfif(data: Uint8Array, extras: JpegExtras): void {
  const [scale = 0, x, y] = [UNITS_PER_INCH[data[7] ?? 0], viewOf(data).getUint16(8), viewOf(data).getUint16(10)];
  if (scale * x * y > 0) extras.density = { x: scale * x, y: scale * y };
  else if (x * y > 0 && x !== y) extras.leftOut.push("the shape of pixels that are not square");
  if (data[12] && data[13]) extras.leftOut.push("a thumbnail");
}

/** `found` is what the decoder has handed over. */
export function jpegExtras(jpeg: Uint8Array, found: Metadata): JpegExtras {
  const extras: JpegExtras = { comments: [], leftOut: [] };
  const resources: Uint8Array[] = [];
  for (const segment of [...segmentsOf(jpeg)].filter(isMetadataSegment)) {
    const { marker, data } = segment;
    const is = (wanted: number, prefix: string): boolean => marker === wanted && hasText(data, prefix);
    const isHandedOver =
      (is(MARKER.exif, "Exif") && sameBytes(withoutExifPrefix(data), found.exif)) ||
      (is(MARKER.icc, "ICC_PROFILE\0") && found.icc) ||
      is(MARKER.adobe, "Adobe");
    if (marker === MARKER.comment) extras.comments.push(data);
    else if (is(MARKER.jfif, "JFIF\0") && data.length >= 12) readJfif(data, extras);
    else if (is(MARKER.exif, XMP_PREFIX) && !extras.xmp) extras.xmp = data.subarray(XMP_PREFIX.length);
    // Photoshop's resources go on from one segment to the next.
    else if (is(MARKER.photoshop, JPEG_IPTC_PREFIX)) resources.push(data.subarray(JPEG_IPTC_PREFIX.length));
    else if (!isHandedOver && data.some((byte) => byte !== 0)) extras.leftOut.push(nameOfSegment(segment));
  }
  return { ...extras, iptc: resources.length > 0 ? concat(resources) : undefined };
}
