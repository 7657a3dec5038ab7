// An XMP packet is stored as it came. In a TIFF that may be UTF-16 or UTF-32, in either byte order.

import { viewOf } from "../core/bytes/views.js";
import type { Metadata } from "../core/image/image.js";
import { declaringUtf8, wideEncodingOf } from "../core/text.js";

const ORIENTATION = /(tiff:Orientation(?:\s*=\s*["']|>)\s*)[2-8]/g;
/** Those of the Metadata Working Group, of Microsoft and of IPTC. */
const REGION = /[<\s](mwg-rs:Area|MPReg:Rectangle|Iptc4xmpExt:RegionBoundary)\b/;

/** Its code units, as numbers. */
function unitsOf(xmp: Uint8Array): { units: Uint32Array | Uint8Array; unitBytes: number; isLittleEndian: boolean } {
  const { unitBytes, isLittleEndian } = wideEncodingOf(xmp) ?? { unitBytes: 1, isLittleEndian: true };
  if (unitBytes === 1) return { units: xmp, unitBytes, isLittleEndian };
  const view = viewOf(xmp);
  const units = new Uint32Array(Math.floor(xmp.length / unitBytes)).map((_, index) =>
    unitBytes === 2 ? view.getUint16(2 * index, isLittleEndian) : view.getUint32(4 * index, isLittleEndian),
  );
  return { units, unitBytes, isLittleEndian };
}

/** Without a byte-order mark or padding. */
export function xmpAsUtf8(xmp: Uint8Array): Uint8Array {
  const { units, unitBytes } = unitsOf(xmp);
  const text =
    unitBytes === 1
      ? Buffer.from(xmp).toString()
      : Array.from(units, (unit) => String.fromCodePoint(Math.min(unit, 0x10ffff))).join("");
  return Buffer.from(declaringUtf8(text.replace(/^\ufeff/, "").replaceAll("\0", "")));
}

/** PNG, JPEG, WebP and AVIF allow only UTF-8. */
export function withNarrowXmp(metadata: Metadata): Metadata {
  return metadata.xmp && wideEncodingOf(metadata.xmp) ? { ...metadata, xmp: xmpAsUtf8(metadata.xmp) } : metadata;
}

export function marksRegions(xmp: Uint8Array): boolean {
  return REGION.test(Buffer.from(xmpAsUtf8(xmp)).toString("latin1"));
}

/** XMP repeats the orientation. One digit changes, so every other byte stays as it is. */
export function uprightXmp(xmp: Uint8Array): Uint8Array {
  const { units, unitBytes, isLittleEndian } = unitsOf(xmp);
  const upright = Buffer.from(xmp);
  const ascii = Buffer.from(unitBytes === 1 ? xmp : units.map((unit) => Math.min(unit, 255))).toString("latin1");
  for (const { index, 1: name = "" } of ascii.matchAll(ORIENTATION))
    upright.write("1", (index + name.length) * unitBytes + (isLittleEndian ? 0 : unitBytes - 1));
  return upright;
}
