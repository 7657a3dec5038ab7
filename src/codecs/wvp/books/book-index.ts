// What a store keeps beside a file, so that a tile or a table of contents needs no walk through it:
//
//   u32 length of the JSON | JSON of each page's summary | for each page, the u32 offset of its tables | the tables

import type { Reading } from "../../../core/bytes/byte-source.js";
import { concat, latin1Bytes, totalLength } from "../../../core/bytes/bytes.js";
import { copyInSlices, SLICE_BYTES } from "../../../core/bytes/copy.js";
import { bytesOf, viewOf } from "../../../core/bytes/views.js";
import { at } from "../../../core/lists.js";
import { offload, reserve } from "../../../core/work/offload.js";
import { checkEnd, type Directory } from "../container/directory.js";
import { CHECK_USER_DATA, fingerprintOf } from "../container/user-chunks.js";
import { readAllLeaves, readLeading, tilesOf } from "../pages/open.js";
import { summaryOf } from "./summaries.js";

const NUMBER_BYTES = 4;
const PAGES_IN_BATCH = 256;
/** The parts, the index, and the copy that a store makes of it. */
const INDEX_COPIES = 3;

/** Walks the whole file. Also gives where each piece starts that is read whole. */
export function* indexBook(directory: Directory): Reading<[index: Uint8Array, blockOffsets: number[]]> {
  const pageCount = directory.offsets.length - 1;
  const [lists, tables, offsets]: [Uint8Array[], Uint8Array[], number[]] = [[], [], []];
  const tableOffsets = new Uint32Array(pageCount + 1);
  const checkedUserData = new Set<string>();
  const addOffset = (offset: number): unknown => offsets.at(-1) === offset || offsets.push(offset);
  for (let first = 0; first < pageCount; first += PAGES_IN_BATCH) {
    const [entries, ofBatch]: [string[], Uint8Array[]] = [[], []];
    for (let number = first; number < Math.min(pageCount, first + PAGES_IN_BATCH); number++) {
      const page = yield* readLeading(directory, number);
      if (page.fault) throw page.fault;
      addOffset(page.start);
      const own: Uint8Array[] = [];
      for (const table of tilesOf(page).tables) {
        own.push(yield* table.readAll());
        for (const offset of table.allOffsets) addOffset(offset);
      }
      ofBatch.push(...own);
      tableOffsets[number + 1] = at(tableOffsets, number) + totalLength(own);
      const leaves = yield* readAllLeaves(page);
      const fingerprint = fingerprintOf(leaves);
      if (!checkedUserData.has(fingerprint)) yield* offload(CHECK_USER_DATA, leaves);
      checkedUserData.add(fingerprint);
      entries.push(JSON.stringify(summaryOf(page, leaves)));
      addOffset(at(page.levelOffsets, page.levelOffsets.length - 1));
    }
    const list = new TextEncoder().encode(`${first === 0 ? "[" : ","}${entries.join()}`);
    // A single page takes too little to count.
    if (pageCount > 1) yield* reserve(INDEX_COPIES * (list.length + totalLength(ofBatch)));
    lists.push(list);
    tables.push(concat(ofBatch));
  }
  yield* checkEnd(directory, false);
  const json = [...lists, latin1Bytes("]")];
  const parts = [bytesOf(Uint32Array.of(totalLength(json))), ...json, bytesOf(tableOffsets), ...tables];
  const index = new Uint8Array(totalLength(parts));
  // Each step lets the event loop take a turn.
  for (const _ of copyInSlices(parts, index, SLICE_BYTES)) yield* reserve(0);
  return [index, offsets];
}

/** One page's tables, or nothing if the index is too short to be this file's. */
export function tablesIn(index: Uint8Array, page: number, pageCount: number): Uint8Array | undefined {
  if (index.length < NUMBER_BYTES) return undefined;
  const view = viewOf(index);
  const offsetsStart = NUMBER_BYTES + view.getUint32(0, true);
  const tablesStart = offsetsStart + NUMBER_BYTES * (pageCount + 1);
  if (tablesStart > index.length) return undefined;
  const offsetOf = (number: number): number => tablesStart + view.getUint32(offsetsStart + NUMBER_BYTES * number, true);
  return index.subarray(offsetOf(page), offsetOf(page + 1));
}
