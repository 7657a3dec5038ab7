// Finds a page's metadata among an original's other bytes, so that it is not stored twice. A file may have cut it into
// segments, and reading may have changed a tag, so this looks for any long run that the two share.

import { viewOf } from "../../../core/bytes/views.js";
import type { Metadata } from "../../../core/image/image.js";
import { METADATA_SOURCES, type Segment } from "./segments.js";

const KEY_BYTES = 8;
/** A field is indexed at every so many bytes. */
const STRIDE = 16;
const MIN_MATCH_BYTES = 40;

interface IndexedField {
  page: number;
  field: (typeof METADATA_SOURCES)[number];
  bytes: Uint8Array;
  /** By a key's hash: where the field first has it, plus 1. */
  places: Int32Array;
}

function hashAt(view: DataView, offset: number): number {
  return (
    Math.imul(view.getInt32(offset, true) ^ Math.imul(view.getInt32(offset + 4, true), 0x85ebca6b), 0x9e3779b1) >>> 8
  );
}

export function indexMetadata(page: number, metadata: Metadata): IndexedField[] {
  return METADATA_SOURCES.flatMap((field) => {
    const bytes = metadata[field];
    if (!bytes || bytes.length < MIN_MATCH_BYTES) return [];
    const [view, places] = [viewOf(bytes), new Int32Array(2 ** Math.ceil(Math.log2((4 * bytes.length) / STRIDE)))];
    for (let offset = 0; offset + KEY_BYTES <= bytes.length; offset += STRIDE)
      places[hashAt(view, offset) & (places.length - 1)] ||= offset + 1;
    return { page, field, bytes, places };
  });
}

export type MetadataIndex = readonly IndexedField[];

/** Gives the bytes as literal and metadata segments. */
export function* matchMetadata(bytes: Uint8Array, index: MetadataIndex): Generator<Segment> {
  const view = viewOf(bytes);
  let done = 0;
  for (let next = 0; index.length > 0 && next + KEY_BYTES <= bytes.length; next++) {
    const hash = hashAt(view, next);
    for (const { page, field, bytes: known, places } of index) {
      const shift = (places[hash & (places.length - 1)] as number) - 1 - next;
      if (shift < -next || known[next + shift] !== bytes[next]) continue;
      let [start, end] = [next, next];
      while (end < bytes.length && bytes[end] === known[end + shift]) end++;
      while (start > done && bytes[start - 1] === known[start - 1 + shift]) start--;
      if (end - start < MIN_MATCH_BYTES) continue;
      if (start > done) yield { kind: "literal", bytes: bytes.subarray(done, start), length: start - done };
      yield { kind: "metadata", page, field, offset: start + shift, length: end - start };
      [done, next] = [end, end - 1];
      break;
    }
  }
  if (done < bytes.length) yield { kind: "literal", bytes: bytes.subarray(done), length: bytes.length - done };
}
