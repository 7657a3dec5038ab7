// The start of a file, which says where its pages lie:
//
//   signature | DIRE | ORIG | other chunks | PAGE | PAGE ... | RECI | RECI ...

import { need, type Reading } from "../../../core/bytes/byte-source.js";
import { concat, hasText, latin1Bytes, totalLength } from "../../../core/bytes/bytes.js";
import { bytesOf, viewOf } from "../../../core/bytes/views.js";
import { damaged, hasCode, WavepoolError } from "../../../core/errors.js";
import { checkPageCount } from "../../../core/limits.js";
import { at, range } from "../../../core/lists.js";
import type { Warning } from "../../../core/notes.js";
import { CHUNK_HEAD_BYTES, CRC_BYTES, leafChunk, readChunkHead, readLeaf } from "./chunks.js";
import { type KeptOriginal, ORIGINAL_CHUNK_BYTES, ORIGINAL_TAG, readOriginalChunk } from "./original-chunk.js";
import { checkChunkCount, expectChunk, readOptional, walkChunks } from "./walk.js";

export const SIGNATURE = "\x89WVP\r\n\x1a\n";
const VERSION = 1;
const VERSION_BYTES = 4;

export interface Directory {
  /** Where each page starts, and where the last one ends. */
  offsets: number[];
  /** The chunks before the first page, which this release does not know. */
  extras: Uint8Array[];
  /** Set where it keeps an original, unless the chunk that says so is damaged. The pages can then still be read. */
  kept?: KeptOriginal;
  keptFault?: WavepoolError;
  /** Set where the pages had to be searched for. It says so. */
  warning?: Warning;
}

/** Where the offsets start. */
export const ENTRIES_OFFSET: number = SIGNATURE.length + CHUNK_HEAD_BYTES + VERSION_BYTES;

/** The length of the signature and the directory. */
export function startBytesFor(pageCount: number): number {
  return ENTRIES_OFFSET + 8 * (pageCount + 1) + CRC_BYTES;
}

export function startOf(pageLengths: readonly number[], extras: readonly Uint8Array[] = []): Uint8Array {
  checkPageCount(pageLengths.length);
  checkChunkCount(extras.length);
  const offsets = new BigUint64Array(pageLengths.length + 1);
  const ownBytes = startBytesFor(pageLengths.length);
  for (let page = 0, offset = ownBytes + totalLength(extras); page < offsets.length; offset += pageLengths[page++] ?? 0)
    offsets[page] = BigInt(offset);
  const directory = leafChunk("DIRE", concat([Uint32Array.of(VERSION), offsets].map(bytesOf)));
  return concat([latin1Bytes(SIGNATURE), directory, ...extras]);
}

export function* readDirectory(): Reading<Directory> {
  const place = yield* expectChunk(["DIRE"], SIGNATURE.length, Number.MAX_SAFE_INTEGER);
  const bytes = yield* readLeaf(place);
  const version = bytes.length < VERSION_BYTES ? VERSION : viewOf(bytes).getUint32(0, true);
  if (version !== VERSION)
    throw new WavepoolError(
      "unsupported",
      `The WVP file has version ${version}, which this version of wavepool cannot read.`,
    );
  const pages = (bytes.length - VERSION_BYTES) / 8 - 1;
  if (!Number.isInteger(pages) || pages < 1) throw damaged("its directory lists no page");
  checkPageCount(pages);
  const view = viewOf(bytes.subarray(VERSION_BYTES));
  const offsets = range(0, pages + 1).map(
    (page) => view.getUint32(8 * page, true) + 2 ** 32 * view.getUint32(8 * page + 4, true),
  );
  if (!offsets.every(Number.isSafeInteger)) throw damaged("a length is impossibly large");
  const end = place.offset + place.length;
  if (offsets.some((offset, page) => offset < (page > 0 ? at(offsets, page - 1) + CHUNK_HEAD_BYTES : end)))
    throw damaged("its directory is out of order");
  const extras: Uint8Array[] = [];
  const about = yield* readAboutOriginal(end, at(offsets, 0));
  yield* walkChunks(about ? end + ORIGINAL_CHUNK_BYTES : end, at(offsets, 0), function* (extra) {
    extras.push(leafChunk(extra.tag, yield* readOptional(extra)));
    return false;
  });
  return { offsets, extras, ...about };
}

function* readAboutOriginal(start: number, end: number): Reading<Pick<Directory, "kept" | "keptFault"> | undefined> {
  if (end - start < ORIGINAL_CHUNK_BYTES) return undefined;
  const isTagged = hasText(yield* need(start, ORIGINAL_TAG.length, "between its chunks"), ORIGINAL_TAG);
  try {
    const place = yield* readChunkHead(start, end);
    return isTagged ? { kept: readOriginalChunk(yield* readLeaf(place)) } : undefined;
  } catch (error) {
    if (hasCode(error, "damaged") && (isTagged || end - start === ORIGINAL_CHUNK_BYTES)) return { keptFault: error };
    throw error;
  }
}

/** Of the whole file. */
export function lengthOf({ offsets, kept }: Directory): number {
  return at(offsets, offsets.length - 1) + (kept?.recipeBytes ?? 0);
}

export function* reaches(end: number): Reading<boolean> {
  return (yield { offset: end - 1, length: 1 }).length > 0;
}

/** Without `needsRecipe`, the pages are enough. */
export function* checkEnd(directory: Directory, needsRecipe: boolean = true): Reading<void> {
  const [{ offsets, keptFault }, end] = [directory, lengthOf(directory)];
  yield* need(at(offsets, offsets.length - 1) - 1, 1, "inside its pixel data");
  if (keptFault && needsRecipe) throw keptFault;
  if (needsRecipe) yield* need(end - 1, 1, "inside the recipe of its original");
  if (!keptFault && (yield* reaches(end + 1))) throw damaged("it goes on after its last page");
}
