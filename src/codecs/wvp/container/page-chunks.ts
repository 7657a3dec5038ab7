// A page around its tiles:
//
//   PAGE ( HEAD or HIST | iccp, look, titl, time | DATA ( tiers ) | user, text, anno )

import type { Reading } from "../../../core/bytes/byte-source.js";
import { need, readNow } from "../../../core/bytes/byte-source.js";
import { concat, copyOf } from "../../../core/bytes/bytes.js";
import { damaged, hasCode, WavepoolError } from "../../../core/errors.js";
import type { PageLabel } from "../../../core/image/page-fields.js";
import { MAX_METADATA_BYTES } from "../../../core/limits.js";
import { at, range, sum } from "../../../core/lists.js";
import type { PageHead } from "../page.js";
import { CHUNK_HEAD_BYTES, type ChunkPlace, chunkHead, leafChunk, readLeaf } from "./chunks.js";
import { type Directory, startOf } from "./directory.js";
import { FIELD_TAGS, type Leaves, labelIn } from "./field-chunks.js";
import { readHead, writeHead } from "./head.js";
import { USER_DATA_TAGS } from "./user-chunks.js";
import { expectChunk, readOptional, walkChunks } from "./walk.js";

const KNOWN_TAGS: readonly string[] = [...USER_DATA_TAGS, ...Object.values(FIELD_TAGS)];

export interface PlacedPage {
  number: number;
  head: PageHead;
  /** Those before the pixels. */
  leaves: Leaves;
  label: PageLabel;
  /** Where each tier starts, and where the last one ends. */
  tierOffsets: number[];
  start: number;
  end: number;
  /** Set if a chunk before the pixels could not be read, which only a partial decode overlooks. */
  fault?: WavepoolError;
}

/** All of a file of one page that comes before its tiers. */
export function leadOf(head: PageHead, before: Uint8Array, afterBytes: number): Uint8Array {
  const tierBytes = sum(head.tierBytes);
  const lead = concat([
    leafChunk(head.coding.isHistogramPacked ? "HIST" : "HEAD", writeHead(head)),
    before,
    chunkHead("DATA", tierBytes),
  ]);
  const pageBytes = lead.length + tierBytes + afterBytes;
  return concat([startOf([CHUNK_HEAD_BYTES + pageBytes]), chunkHead("PAGE", pageBytes), lead]);
}

function* placeOfPage({ offsets }: Directory, number: number): Reading<ChunkPlace> {
  const end = at(offsets, number + 1);
  const page = yield* expectChunk(["PAGE"], at(offsets, number), end);
  if (page.offset + page.length !== end) throw damaged(`page ${number} does not fill its place`);
  return page;
}

function* readInto(leaves: Leaves, place: ChunkPlace): Reading<boolean> {
  const content = yield* readOptional(place);
  if (KNOWN_TAGS.includes(place.tag) && !leaves.has(place.tag)) leaves.set(place.tag, copyOf(content));
  return false;
}

/** Reads what comes before the page's pixels. */
export function* readLeading(directory: Directory, number: number): Reading<PlacedPage> {
  try {
    return yield* walkLeading(directory, number);
  } catch (error) {
    if (!hasCode(error, "damaged") || directory.offsets.length === 2) throw error;
    throw new WavepoolError("damaged", `Page ${number} cannot be opened. ${error.message}`, { cause: error });
  }
}

function* walkLeading(directory: Directory, number: number): Reading<PlacedPage> {
  const { offset, length } = yield* placeOfPage(directory, number);
  const [start, end] = [offset - CHUNK_HEAD_BYTES, offset + length];
  const headPlace = yield* expectChunk(["HEAD", "HIST"], offset, end);
  const head = readHead(yield* readLeaf(headPlace), headPlace.tag === "HIST");
  const page: PlacedPage = { number, head, leaves: new Map(), label: {}, tierOffsets: [], start, end };
  yield* walkChunks(headPlace.offset + headPlace.length, end, (place) => visitLeading(page, place));
  if (page.tierOffsets.length === 0) throw damaged(`page ${number} has no pixels`);
  return page;
}

function* visitLeading(page: PlacedPage, place: ChunkPlace): Reading<boolean> {
  if (place.tag === "DATA") {
    const { tierBytes } = page.head;
    if (sum(tierBytes) !== place.length) throw damaged(`the levels of page ${page.number} do not fill their place`);
    page.tierOffsets = range(0, tierBytes.length + 1).map((tier) => place.offset + sum(tierBytes.slice(0, tier)));
  }
  try {
    if (place.tag === "DATA") page.label = labelIn(page.leaves);
    else yield* readInto(page.leaves, place);
  } catch (error) {
    if (!hasCode(error, "damaged")) throw error;
    page.fault = error;
  }
  return place.tag === "DATA";
}

/** Reads what comes after the page's pixels, and gives the chunks of both sides. */
export function* readAllLeaves(page: PlacedPage): Reading<Leaves> {
  const leaves = new Map(page.leaves);
  const start = at(page.tierOffsets, page.tierOffsets.length - 1);
  const walking = walkChunks(start, page.end, (place) => readInto(leaves, place));
  // One read serves them all, which matters in a bucket.
  if (page.end - start > MAX_METADATA_BYTES) yield* walking;
  else readNow(walking, yield* need(start, page.end - start, "inside its metadata"), start);
  return leaves;
}
