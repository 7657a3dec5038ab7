// Reads the chunks of a page, as container/assembly.ts draws them.

import { need, type Reading, readNow } from "../../../core/bytes/byte-source.js";
import { copyOf } from "../../../core/bytes/bytes.js";
import { damaged, hasCode, WavepoolError } from "../../../core/errors.js";
import type { PageLabel } from "../../../core/image/page-fields.js";
import { MAX_METADATA_BYTES } from "../../../core/limits.js";
import { at, range, sum } from "../../../core/lists.js";
import { CHUNK_HEAD_BYTES, type ChunkPlace, readLeaf } from "../container/chunks.js";
import type { Directory } from "../container/directory.js";
import { FIELD_TAGS, type Leaves, labelIn } from "../container/field-chunks.js";
import { USER_DATA_TAGS } from "../container/user-chunks.js";
import { expectChunk, readOptional, walkChunks } from "../container/walk.js";
import { StoredTiles } from "../tiles/stored-tiles.js";
import type { PageHead } from "./kind.js";
import { kindOf, PAGE_KINDS } from "./kinds.js";

const HEAD_TAGS: readonly string[] = PAGE_KINDS.map(({ headTag }) => headTag);
const KNOWN_TAGS: readonly string[] = [...USER_DATA_TAGS, ...Object.values(FIELD_TAGS)];

export interface PlacedPage {
  number: number;
  head: PageHead;
  /** Those before the pixels. */
  leaves: Leaves;
  label: PageLabel;
  /** Where each stored level starts, and where the last one ends. */
  levelOffsets: number[];
  start: number;
  end: number;
  /** Set if a chunk before the pixels could not be read, which only a partial decode overlooks. */
  fault?: WavepoolError;
}

function readHead(tag: string, bytes: Uint8Array): PageHead {
  for (const kind of PAGE_KINDS) {
    const head = kind.headTag === tag && kind.readHead(bytes);
    if (head) return head;
  }
  throw damaged("a page's head has an impossible kind");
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
  const headPlace = yield* expectChunk(HEAD_TAGS, offset, end);
  const head = readHead(headPlace.tag, yield* readLeaf(headPlace));
  const page: PlacedPage = { number, head, leaves: new Map(), label: {}, levelOffsets: [], start, end };
  yield* walkChunks(headPlace.offset + headPlace.length, end, (place) => visitLeading(page, place));
  if (page.levelOffsets.length === 0) throw damaged(`page ${number} has no pixels`);
  return page;
}

function* visitLeading(page: PlacedPage, place: ChunkPlace): Reading<boolean> {
  if (place.tag === "DATA") {
    const { levelBytes } = page.head;
    if (sum(levelBytes) !== place.length) throw damaged(`the levels of page ${page.number} do not fill their place`);
    page.levelOffsets = range(0, levelBytes.length + 1).map((index) => place.offset + sum(levelBytes.slice(0, index)));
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
  const start = at(page.levelOffsets, page.levelOffsets.length - 1);
  const walking = walkChunks(start, page.end, (place) => readInto(leaves, place));
  // One read serves them all, which matters in a bucket.
  if (page.end - start > MAX_METADATA_BYTES) yield* walking;
  else
    readNow(
      walking,
      yield* need(start, page.end - start, "before the end of its metadata, which follows the pixels"),
      start,
    );
  return leaves;
}

export function tilesOf({ number, head, levelOffsets }: PlacedPage): StoredTiles {
  return new StoredTiles(number, head.grids, levelOffsets, (name) =>
    kindOf(head.coding).areaOfTile?.(head.coding, name),
  );
}
