// The chunk before the first page that says which original a recipe rebuilds. The recipe itself lies behind the last page.
//
//   u64 length of the recipe | u64 length of the original | u8 format | u8 what the pages lack | SHA-256

import { concat } from "../../../core/bytes/bytes.js";
import { hexOf } from "../../../core/bytes/sha256.js";
import { ORIGINAL_FORMATS, type Original, type OriginalFormat } from "../../../core/codec/original.js";
import { damaged } from "../../../core/errors.js";
import { at, sum } from "../../../core/lists.js";
import type { LossCode } from "../../../core/notes.js";
import { CHUNK_HEAD_BYTES, CRC_BYTES, leafChunk, readU64, u64Bytes } from "./chunks.js";

export const ORIGINAL_TAG = "ORIG";
export const RECIPE_TAG = "RECI";
const CONTENT_BYTES = 50;
export const ORIGINAL_CHUNK_BYTES: number = CHUNK_HEAD_BYTES + CONTENT_BYTES + CRC_BYTES;
const FORMATS = Object.keys(ORIGINAL_FORMATS) as OriginalFormat[];
/** By their bits. */
const LACKS: readonly LossCode[] = ["pages", "depth", "alpha", "channels", "colours", "metadata", "pixels"];

export interface KeptOriginal {
  original: Original;
  recipeBytes: number;
}

export function originalChunkOf({
  original: { format, bytes, sha256, beyondPages = [] },
  recipeBytes,
}: KeptOriginal): Uint8Array {
  const lacks = sum(LACKS.map((code, bit) => Number(beyondPages.includes(code)) << bit));
  const hash = (sha256.match(/../g) ?? []).map((byte) => Number.parseInt(byte, 16));
  return leafChunk(
    ORIGINAL_TAG,
    concat([u64Bytes(recipeBytes), u64Bytes(bytes), Uint8Array.of(FORMATS.indexOf(format), lacks, ...hash)]),
  );
}

/** A format that a later release adds is still bytes. */
export function readOriginalChunk(content: Uint8Array): KeptOriginal {
  if (content.length !== CONTENT_BYTES) throw damaged("the chunk that names its original has an impossible length");
  const beyondPages = LACKS.filter((_, bit) => (at(content, 17) >> bit) & 1);
  const original = {
    format: FORMATS[at(content, 16)] ?? "raw",
    bytes: readU64(content, 8),
    sha256: hexOf(content.subarray(18)),
  };
  return {
    original: beyondPages.length > 0 ? { ...original, beyondPages } : original,
    recipeBytes: readU64(content, 0),
  };
}
