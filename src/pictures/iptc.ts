// IPTC records come bare, or as one of Photoshop's resources:
//
//   "8BIM" | u16 number | name, with its length first | u32 length | data        Both are padded to an even length.

import { concat, hasText, latin1Bytes } from "../core/bytes/bytes.js";
import { viewOf } from "../core/bytes/views.js";

/** It belongs to the JPEG segment, and other tools stumble over it elsewhere. */
export const JPEG_IPTC_PREFIX = "Photoshop 3.0\0";
const RESOURCE_MARK = "8BIM";
const IPTC_RESOURCE = 0x0404;
const SHORTEST_HEAD_BYTES = 12;

export function isInResources(iptc: Uint8Array): boolean {
  return hasText(iptc, RESOURCE_MARK);
}

export function asResources(iptc: Uint8Array): Uint8Array {
  if (isInResources(iptc)) return iptc;
  const head = concat([latin1Bytes(RESOURCE_MARK), new Uint8Array(SHORTEST_HEAD_BYTES - RESOURCE_MARK.length)]);
  viewOf(head).setUint16(4, IPTC_RESOURCE);
  viewOf(head).setUint32(8, iptc.length);
  return concat([head, iptc, new Uint8Array(iptc.length % 2)]);
}

export function bareRecords(iptc: Uint8Array): Uint8Array | undefined {
  if (!isInResources(iptc)) return iptc;
  const view = viewOf(iptc);
  for (let offset = 0; hasText(iptc, RESOURCE_MARK, offset); ) {
    const start = offset + SHORTEST_HEAD_BYTES + ((iptc[offset + 6] ?? 0) & ~1);
    if (start > iptc.length) break;
    const length = view.getUint32(start - 4);
    if (view.getUint16(offset + 4) === IPTC_RESOURCE) return iptc.subarray(start, start + length);
    offset = start + length + (length % 2);
  }
  return undefined;
}
