// What a JPEG's segments hold that sharp does not hand over.

import { hasText } from "../../../core/bytes/bytes.js";
import { viewOf } from "../../../core/bytes/views.js";
import type { Metadata } from "../../../core/image/image.js";
import { MARKER, segmentsOf } from "./segments.js";

/** By JFIF's unit. Unit 0 gives only the shape of a pixel. */
const UNITS_PER_INCH: readonly number[] = [0, 1, 2.54];

export interface JpegExtras {
  density?: Metadata["density"];
  comments: Uint8Array[];
  /** What was left out, in words. */
  leftOut: Set<string>;
}

function jfifDensity(data: Uint8Array): Metadata["density"] {
  const scale = UNITS_PER_INCH[data[7] ?? 0] ?? 0;
  const [x, y] = [viewOf(data).getUint16(8) * scale, viewOf(data).getUint16(10) * scale];
  return x > 0 && y > 0 ? { x, y } : undefined;
}

export function jpegExtras(jpeg: Uint8Array): JpegExtras {
  const extras: JpegExtras = { comments: [], leftOut: new Set() };
  for (const { marker, data } of segmentsOf(jpeg)) {
    if (marker === MARKER.jfif && hasText(data, "JFIF\0") && data.length >= 12) extras.density = jfifDensity(data);
    if (marker === MARKER.xmp && hasText(data, "http://ns.adobe.com/xmp/extension/\0"))
      extras.leftOut.add("The JPEG's extended XMP, which may hold a depth map or edits, was left out.");
    if (marker === MARKER.multiPicture && hasText(data, "MPF\0"))
      extras.leftOut.add("The JPEG's attached pictures, such as a preview or an HDR gain map, were left out.");
    if (marker === MARKER.comment) extras.comments.push(data);
  }
  return extras;
}
