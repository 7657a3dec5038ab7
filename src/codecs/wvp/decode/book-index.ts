// What a store keeps beside a file, so that a tile or a table of contents needs no walk through it:
//
//   u32 length of the JSON | JSON of each page's summary | for each page, the u32 offset of its tables | the tables

import type { Reading } from "../../../core/bytes/byte-source.js";
import { concat, totalLength } from "../../../core/bytes/bytes.js";
import { bytesOf, viewOf } from "../../../core/bytes/views.js";
import type { PageSummary } from "../../../core/codec/description.js";
import { showsAlpha } from "../../../core/image/channel-roles.js";
import { at, range } from "../../../core/lists.js";
import { checkEnd } from "../container/binding.js";
import type { Directory } from "../container/directory.js";
import { FIELD_TAGS, type Leaves, textKindIn } from "../container/field-chunks.js";
import { type PlacedPage, readAllLeaves, readLeading } from "../container/page-chunks.js";
import { joinUserData } from "../container/user-chunks.js";
import { PageDecoder } from "./page-decoder.js";

const NUMBER_BYTES = 4;

function summaryOf({ head: { coding, channelRoles }, label }: PlacedPage, leaves: Leaves): PageSummary {
  const { width, height, format } = coding;
  return {
    width,
    height,
    mode: format.mode,
    hasAlpha: showsAlpha({ channelRoles, ...format }),
    ...label,
    textKind: textKindIn(leaves),
    hasAnnotations: leaves.has(FIELD_TAGS.annotations) || undefined,
  };
}

/** Walks the whole file. Also gives where each piece starts that is read whole. */
export function* indexBook(directory: Directory): Reading<[index: Uint8Array, blockOffsets: number[]]> {
  const pageCount = directory.offsets.length - 1;
  const [summaries, tables, offsets]: [PageSummary[], Uint8Array[], number[][]] = [[], [], []];
  const tableOffsets = new Uint32Array(pageCount + 1);
  for (const number of range(0, pageCount)) {
    const page = yield* readLeading(directory, number);
    if (page.fault) throw page.fault;
    const own: Uint8Array[] = [];
    offsets.push([page.start]);
    for (const table of new PageDecoder(page).tables) {
      own.push(yield* table.readAll());
      offsets.push(table.allOffsets);
    }
    tables.push(...own);
    tableOffsets[number + 1] = at(tableOffsets, number) + totalLength(own);
    const leaves = yield* readAllLeaves(page);
    joinUserData(leaves);
    summaries.push(summaryOf(page, leaves));
    offsets.push([at(page.tierOffsets, page.tierOffsets.length - 1)]);
  }
  yield* checkEnd(directory);
  const json = new TextEncoder().encode(JSON.stringify(summaries));
  const lead = [bytesOf(Uint32Array.of(json.length)), json, bytesOf(tableOffsets)];
  return [concat(lead.concat(tables)), [...new Set(offsets.flat())]];
}

export function summariesIn(index: Uint8Array): PageSummary[] {
  const json = index.subarray(NUMBER_BYTES, NUMBER_BYTES + viewOf(index).getUint32(0, true));
  return JSON.parse(new TextDecoder().decode(json)) as PageSummary[];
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
