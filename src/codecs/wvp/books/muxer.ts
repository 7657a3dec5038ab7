// Takes pages out of a file. A page holds no offset in its file, so its pixels and unknown chunks are only copied.

import type { Reading } from "../../../core/bytes/byte-source.js";
import { totalLength } from "../../../core/bytes/bytes.js";
import type { PageSummary } from "../../../core/codec/description.js";
import type { Book, Muxer, PageEdits, PagePiece } from "../../../core/codec/muxer.js";
import type { OpenOptions } from "../../../core/codec/reader.js";
import { hasCode } from "../../../core/errors.js";
import { WRITTEN_FIELDS } from "../../../core/image/page-fields.js";
import { at, cutUp, sum } from "../../../core/lists.js";
import type { MetadataChange } from "../../../core/metadata/edits.js";
import type { Warning } from "../../../core/notes.js";
import { offload, reserve } from "../../../core/work/offload.js";
import { CHUNK_HEAD_BYTES, type ChunkPlace, chunkHead, readChunkHead } from "../container/chunks.js";
import { checkEnd, type Directory, lengthOf, reaches, startOf } from "../container/directory.js";
import { FIELD_TAGS, PACK_FIELDS } from "../container/field-chunks.js";
import { originalChunkOf } from "../container/original-chunk.js";
import { findDirectory } from "../container/recovery.js";
import { CHANGE_USER_DATA, USER_DATA_TAGS } from "../container/user-chunks.js";
import { checkChunkCount } from "../container/walk.js";
import { readAllLeaves, readLeading } from "../pages/open.js";
import { summariesIn, summaryOf } from "./summaries.js";

const NO_CHUNK = new Uint8Array(0);

function* chunksBetween(start: number, end: number): Reading<ChunkPlace[]> {
  const places: ChunkPlace[] = [];
  for (let offset = start; offset < end; ) {
    const place = yield* readChunkHead(offset, end);
    checkChunkCount(places.push(place));
    offset = place.offset + place.length;
  }
  return places;
}

class WvpBook implements Book {
  readonly pageCount: number;
  readonly extras: Uint8Array[];
  readonly warning?: Warning;
  /** A bundle may name a page many times. By the change, and then by the page. */
  private readonly changedUserData: Map<MetadataChange, Map<number, [Uint8Array, Uint8Array]>> = new Map();

  constructor(
    private readonly directory: Directory,
    readonly original: Book["original"],
  ) {
    this.pageCount = directory.offsets.length - 1;
    ({ extras: this.extras, warning: this.warning } = directory);
  }

  *takePage(number: number, edits: PageEdits): Reading<PagePiece[]> {
    const [start, end] = [at(this.directory.offsets, number), at(this.directory.offsets, number + 1)];
    if (Object.values(edits).every((edit) => edit === undefined)) return [{ offset: start, length: end - start }];
    const replaced: string[] = WRITTEN_FIELDS.filter((field) => edits[field] !== undefined).map(
      (field) => FIELD_TAGS[field],
    );
    if (edits.metadata) replaced.push(...USER_DATA_TAGS);
    else yield* this.checkHead(number);
    const [leading, trailing] = edits.metadata
      ? yield* this.userChunksAfter(edits.metadata, number)
      : [NO_CHUNK, NO_CHUNK];
    const pieces: PagePiece[] = [];
    for (const { tag, offset, length } of yield* chunksBetween(start + CHUNK_HEAD_BYTES, end)) {
      if (tag === "DATA") pieces.push(leading, edits.title ?? NO_CHUNK);
      if (!replaced.includes(tag))
        pieces.push({ offset: offset - CHUNK_HEAD_BYTES, length: length + CHUNK_HEAD_BYTES });
    }
    pieces.push(trailing, edits.text ?? NO_CHUNK, edits.annotations ?? NO_CHUNK);
    return [chunkHead("PAGE", sum(pieces.map(({ length }) => length))), ...pieces];
  }

  *checkHead(number: number): Reading<void> {
    yield* readLeading(this.directory, number);
  }

  *summarize(number: number): Reading<PageSummary> {
    const page = yield* readLeading(this.directory, number);
    try {
      return summaryOf(page, yield* readAllLeaves(page));
    } catch (error) {
      if (!hasCode(error, "damaged", "truncated")) throw error;
      return summaryOf(page, page.leaves);
    }
  }

  private *userChunksAfter(change: MetadataChange, number: number): Reading<[Uint8Array, Uint8Array]> {
    const byPage = this.changedUserData.get(change) ?? new Map();
    this.changedUserData.set(change, byPage);
    if (byPage.has(number)) return byPage.get(number);
    const page = yield* readLeading(this.directory, number);
    if (page.fault) throw page.fault;
    const chunks = yield* offload(CHANGE_USER_DATA, [yield* readAllLeaves(page), change]);
    yield* reserve(totalLength(chunks));
    byPage.set(number, chunks);
    return chunks;
  }
}

export const WVP_MUXER: Muxer = {
  *openBook(options: OpenOptions = {}): Reading<Book> {
    const directory = yield* findDirectory(options);
    if (!options.partial) yield* checkEnd(directory, false);
    const { kept, keptFault } = directory;
    const end = lengthOf(directory);
    if (!kept || !(yield* reaches(end))) return new WvpBook(directory, kept || keptFault ? {} : undefined);
    return new WvpBook(directory, {
      extra: originalChunkOf(kept),
      recipe: { offset: end - kept.recipeBytes, length: kept.recipeBytes },
    });
  },
  *packFields(field, texts): Reading<Uint8Array[]> {
    const { bytes, lengths } = yield* offload(PACK_FIELDS, [field, texts]);
    return cutUp(lengths, (offset, length) => bytes.subarray(offset, offset + length));
  },
  summariesIn,
  startOf,
};
