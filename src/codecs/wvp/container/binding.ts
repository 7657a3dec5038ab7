// Takes pages out of a file. A page holds no offset in its file, so its pixels and unknown chunks are only copied.

import type { Reading } from "../../../core/bytes/byte-source.js";
import { need } from "../../../core/bytes/byte-source.js";
import type { Binding, Book, PageEdits, PagePiece } from "../../../core/codec/binding.js";
import { damaged } from "../../../core/errors.js";
import type { WrittenField } from "../../../core/image/page-fields.js";
import { at, sum } from "../../../core/lists.js";
import { CHUNK_HEAD_BYTES, type ChunkPlace, chunkHead, readChunkHead } from "./chunks.js";
import { type Directory, readDirectory, startOf } from "./directory.js";
import { FIELD_TAGS, fieldChunk } from "./field-chunks.js";
import { readAllLeaves, readLeading } from "./page-chunks.js";
import { joinUserData, USER_DATA_TAGS, userChunksOf } from "./user-chunks.js";
import { checkChunkCount } from "./walk.js";

const WRITTEN_FIELDS: readonly WrittenField[] = ["title", "text", "annotations"];

function* chunksBetween(start: number, end: number): Reading<ChunkPlace[]> {
  const places: ChunkPlace[] = [];
  for (let offset = start; offset < end; ) {
    const place = yield* readChunkHead(offset, end);
    checkChunkCount(places.push(place));
    offset = place.offset + place.length;
  }
  return places;
}

function* editPage(directory: Directory, number: number, edits: PageEdits): Reading<PagePiece[]> {
  const page = yield* readLeading(directory, number);
  const replaced: string[] = WRITTEN_FIELDS.filter((field) => edits[field] !== undefined).map(
    (field) => FIELD_TAGS[field],
  );
  const before = [fieldChunk("title", edits.title)];
  const after = [fieldChunk("text", edits.text), fieldChunk("annotations", edits.annotations)];
  if (edits.userData) {
    if (page.fault) throw page.fault;
    const [leading, trailing] = userChunksOf(edits.userData(joinUserData(yield* readAllLeaves(page))));
    replaced.push(...USER_DATA_TAGS);
    before.unshift(leading);
    after.unshift(trailing);
  }
  const pieces: PagePiece[] = [];
  for (const { tag, offset, length } of yield* chunksBetween(page.start + CHUNK_HEAD_BYTES, page.end)) {
    if (tag === "DATA") pieces.push(...before);
    if (!replaced.includes(tag)) pieces.push({ offset: offset - CHUNK_HEAD_BYTES, length: length + CHUNK_HEAD_BYTES });
  }
  pieces.push(...after);
  return [chunkHead("PAGE", sum(pieces.map(({ length }) => length))), ...pieces];
}

export function* checkEnd({ offsets }: Directory): Reading<void> {
  const end = at(offsets, offsets.length - 1);
  yield* need(end - 1, 1, "inside its pixel data");
  if ((yield { offset: end, length: 1 }).length > 0) throw damaged("it goes on after its last page");
}

function* openBook(): Reading<Book> {
  const directory = yield* readDirectory();
  const { offsets, extras } = directory;
  yield* checkEnd(directory);
  return {
    pageCount: offsets.length - 1,
    extras,
    *takePage(page, edits): Reading<PagePiece[]> {
      if (Object.values(edits).some((edit) => edit !== undefined)) return yield* editPage(directory, page, edits);
      return [{ offset: at(offsets, page), length: at(offsets, page + 1) - at(offsets, page) }];
    },
  };
}

export const WVP_BINDING: Binding = { openBook, startOf };
