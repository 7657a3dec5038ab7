// The file around the tiles:
//
//   signature | DIRE | other chunks | PAGE ( HEAD | iccp | DATA ( tiers ) | user ) | PAGE ...

import type { Reading } from "../../../core/bytes/byte-source.js";
import { need, readNow } from "../../../core/bytes/byte-source.js";
import { concat, copyOf, latin1Bytes, totalLength } from "../../../core/bytes/bytes.js";
import { bytesOf, viewOf } from "../../../core/bytes/views.js";
import { damaged, hasCode, WavepoolError } from "../../../core/errors.js";
import { MAX_METADATA_BYTES } from "../../../core/limits.js";
import { at, range, sum } from "../../../core/lists.js";
import type { PageHead } from "../page.js";
import type { ChunkPlace } from "./chunks.js";
import {
  CHUNK_HEAD_BYTES,
  chunkHead,
  leafChunk,
  readChunkHead,
  readLeaf,
  readU64,
  refuseIfRequired,
  u64Bytes,
} from "./chunks.js";
import { readHead, writeHead } from "./head.js";
import { joinUserData, LOOK_TAG, PROFILE_TAG, USER_TAG } from "./user-chunks.js";

export const SIGNATURE = "\x89WVP\r\n\x1a\n";
const VERSION = 1;
export const MAX_PAGES = 100_000;
/** In a page, or before the first one. */
const MOST_CHUNKS = 256;

/** Where each page starts, and where the last one ends. */
export type Directory = number[];

export interface PlacedPage {
  number: number;
  head: PageHead;
  profile?: Uint8Array;
  look?: Uint8Array;
  /** Where each tier starts, and where the last one ends. */
  tierOffsets: number[];
  end: number;
  /** Set if the profile could not be read, which only a partial decode overlooks. */
  fault?: WavepoolError;
}

/** A file of one page, in parts. */
export function fileParts(
  head: PageHead,
  before: Uint8Array,
  tiers: readonly Uint8Array[],
  after: Uint8Array,
): Uint8Array[] {
  const page = [leafChunk("HEAD", writeHead(head)), before, chunkHead("DATA", totalLength(tiers))].concat(tiers, [
    after,
  ]);
  const directoryAt = (start: number): Uint8Array =>
    leafChunk(
      "DIRE",
      concat([
        bytesOf(Uint32Array.of(VERSION)),
        u64Bytes(start),
        u64Bytes(start + CHUNK_HEAD_BYTES + totalLength(page)),
      ]),
    );
  const start = SIGNATURE.length + directoryAt(0).length;
  return [latin1Bytes(SIGNATURE), directoryAt(start), chunkHead("PAGE", totalLength(page))].concat(page);
}

function* expectChunk(tag: string, offset: number, end: number): Reading<ChunkPlace> {
  const place = yield* readChunkHead(offset, end);
  if (place.tag === tag) return place;
  if (/^[A-Z]/.test(place.tag) && !["DIRE", "PAGE", "HEAD", "DATA"].includes(place.tag)) refuseIfRequired(place);
  throw damaged(`a ${tag} chunk is missing at byte ${offset}`);
}

/** Hands each chunk up to `end` to `visit`, until that returns true. */
function* walkChunks(start: number, end: number, visit: (place: ChunkPlace) => Reading<boolean>): Reading<void> {
  for (let offset = start, count = 0; offset < end; count++) {
    if (count === MOST_CHUNKS)
      throw new WavepoolError("too_large", `The WVP file has over ${MOST_CHUNKS} chunks in a row, which is the limit.`);
    const place = yield* readChunkHead(offset, end);
    if (yield* visit(place)) return;
    offset = place.offset + place.length;
  }
}

function* passOver(place: ChunkPlace): Reading<boolean> {
  refuseIfRequired(place);
  yield* readLeaf(place);
  return false;
}

export function* readDirectory(): Reading<Directory> {
  const place = yield* expectChunk("DIRE", SIGNATURE.length, Number.MAX_SAFE_INTEGER);
  const bytes = yield* readLeaf(place);
  const version = bytes.length < 4 ? VERSION : viewOf(bytes).getUint32(0, true);
  if (version !== VERSION)
    throw new WavepoolError(
      "unsupported",
      `The WVP file has version ${version}, which this version of wavepool cannot read.`,
    );
  const pages = (bytes.length - 4) / 8 - 1;
  if (pages > MAX_PAGES)
    throw new WavepoolError("too_large", `The WVP file has ${pages} pages; the limit is ${MAX_PAGES}.`);
  if (!Number.isInteger(pages) || pages < 1) throw damaged("its directory lists no page");
  const directory = range(0, pages + 1).map((page) => readU64(bytes, 4 + 8 * page));
  if (directory.some((offset, page) => offset < (directory[page - 1] ?? place.offset + place.length)))
    throw damaged("its directory is out of order");
  yield* walkChunks(place.offset + place.length, at(directory, 0), passOver);
  return directory;
}

/** Reads what comes before the page's pixels. */
export function* readPage(directory: Directory, number: number): Reading<PlacedPage> {
  const end = at(directory, number + 1);
  const page = yield* expectChunk("PAGE", at(directory, number), end);
  if (page.offset + page.length !== end) throw damaged(`page ${number} does not fill its place`);
  const headPlace = yield* expectChunk("HEAD", page.offset, end);
  const placed: PlacedPage = { number, head: readHead(yield* readLeaf(headPlace)), tierOffsets: [], end };
  yield* walkChunks(headPlace.offset + headPlace.length, end, (place) => readLeading(placed, place));
  if (placed.tierOffsets.length === 0) throw damaged(`page ${number} has no pixels`);
  return placed;
}

function* readLeading(page: PlacedPage, place: ChunkPlace): Reading<boolean> {
  if (place.tag === "DATA") {
    const { tierBytes } = page.head;
    if (sum(tierBytes) !== place.length) throw damaged(`the levels of page ${page.number} do not fill their place`);
    page.tierOffsets = range(0, tierBytes.length + 1).map((tier) => place.offset + sum(tierBytes.slice(0, tier)));
    return true;
  }
  try {
    if (place.tag !== PROFILE_TAG && place.tag !== LOOK_TAG) return yield* passOver(place);
    page[place.tag === LOOK_TAG ? "look" : "profile"] = copyOf(yield* readLeaf(place));
  } catch (error) {
    if (!hasCode(error, "damaged")) throw error;
    page.fault = error;
  }
  return false;
}

/** Reads what comes after the page's pixels, and gives its whole user data. */
export function* readUserData(page: PlacedPage): Reading<Uint8Array> {
  const found: Uint8Array[] = [];
  const start = at(page.tierOffsets, page.tierOffsets.length - 1);
  const walking = walkChunks(start, page.end, (place) => readTrailing(found, place));
  // One read serves them all, which matters in a bucket.
  if (page.end - start > MAX_METADATA_BYTES) yield* walking;
  else readNow(walking, yield* need(start, page.end - start, "inside its metadata"), start);
  return joinUserData(page, found[0]);
}

function* readTrailing(found: Uint8Array[], place: ChunkPlace): Reading<boolean> {
  if (place.tag !== USER_TAG) return yield* passOver(place);
  found.push(yield* readLeaf(place));
  return false;
}
