// Going from one chunk to the next.

import type { Reading } from "../../../core/bytes/byte-source.js";
import { damaged, WavepoolError } from "../../../core/errors.js";
import { type ChunkPlace, readChunkHead, readLeaf, refuseIfRequired } from "./chunks.js";

const STRUCTURE_TAGS = ["DIRE", "PAGE", "HEAD", "DATA"];
/** Before a page's pixels, after them, or before the first page. */
const MAX_CHUNKS = 256;

export function checkChunkCount(count: number): void {
  if (count > MAX_CHUNKS)
    throw new WavepoolError("too_large", `The WVP file has over ${MAX_CHUNKS} chunks in a row, which is the limit.`);
}

export function* expectChunk(tags: readonly string[], offset: number, end: number): Reading<ChunkPlace> {
  const place = yield* readChunkHead(offset, end);
  if (tags.includes(place.tag)) return place;
  if (/^[A-Z]/.test(place.tag) && !STRUCTURE_TAGS.includes(place.tag)) refuseIfRequired(place);
  throw damaged(`a ${tags[0]} chunk is missing at byte ${offset}`);
}

/** Hands each chunk up to `end` to `visit`, until that returns true. */
export function* walkChunks(start: number, end: number, visit: (place: ChunkPlace) => Reading<boolean>): Reading<void> {
  for (let offset = start, count = 1; offset < end; count++) {
    checkChunkCount(count);
    const place = yield* readChunkHead(offset, end);
    if (yield* visit(place)) return;
    offset = place.offset + place.length;
  }
}

export function* readOptional(place: ChunkPlace): Reading<Uint8Array> {
  refuseIfRequired(place);
  return yield* readLeaf(place);
}
