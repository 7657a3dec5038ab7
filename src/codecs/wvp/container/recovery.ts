// Finds the pages of a file whose directory is lost, by the tags and checksums of their own chunks.

import type { Reading } from "../../../core/bytes/byte-source.js";
import { hasText } from "../../../core/bytes/bytes.js";
import { viewOf } from "../../../core/bytes/views.js";
import type { OpenOptions } from "../../../core/codec/reader.js";
import { hasCode, WavepoolError } from "../../../core/errors.js";
import { checkPageCount, MAX_PAGES } from "../../../core/limits.js";
import { at } from "../../../core/lists.js";
import { CHUNK_HEAD_BYTES, endsInCrc } from "./chunks.js";
import { type Directory, ENTRIES_OFFSET, readDirectory, SIGNATURE, startBytesFor } from "./directory.js";

const SEARCHED_BYTES = 2 ** 18;

/** A page, or the stretch between two pages in which one or more are lost. */
interface Span {
  start: number;
  isLost: boolean;
  pages: number;
}

function u64At(bytes: Uint8Array, offset: number): number {
  return Number(viewOf(bytes).getBigUint64(offset, true));
}

function isChunkHead(bytes: Uint8Array, offset: number, tag: string): boolean {
  const end = offset + CHUNK_HEAD_BYTES;
  return end <= bytes.length && hasText(bytes, tag, offset) && endsInCrc(bytes.subarray(offset, end));
}

/** The first page from `start` on. Without one, both numbers are the file's end. */
function* findPage(start: number): Reading<[start: number, end: number]> {
  // The next page usually follows at once.
  for (
    let [offset, length] = [start, CHUNK_HEAD_BYTES];
    ;
    [offset, length] = [offset + length - CHUNK_HEAD_BYTES + 1, SEARCHED_BYTES]
  ) {
    const bytes = (yield { offset, length }).subarray(0, length);
    for (let index = bytes.indexOf(0x50); index >= 0; index = bytes.indexOf(0x50, index + 1)) {
      const end = isChunkHead(bytes, index, "PAGE")
        ? offset + index + CHUNK_HEAD_BYTES + u64At(bytes, index + 4)
        : undefined;
      if (end !== undefined && Number.isSafeInteger(end)) return [offset + index, end];
    }
    if (bytes.length < length) return [offset + bytes.length, offset + bytes.length];
  }
}

/** The first span also holds the directory. */
function* findSpans(): Reading<[spans: Span[], end: number]> {
  const spans: Span[] = [];
  for (let [offset, found] = [0, 0]; ; checkPageCount(++found)) {
    const [start, end] = yield* findPage(offset);
    if (start > offset || offset === 0) spans.push({ start: offset, isLost: true, pages: 1 });
    if (start === end) return [spans, end];
    spans.push({ start, isLost: false, pages: 1 });
    offset = end;
  }
}

/** How many pages each lost span held, by what is left of the directory. Says whether all numbers are then certain. */
function countLostPages(spans: Span[], remains: Uint8Array, knownCount: number | undefined): boolean {
  const numbers = new Map<number, number>();
  for (let entry = ENTRIES_OFFSET; entry + 8 <= remains.length; entry += 8)
    numbers.set(u64At(remains, entry), (entry - ENTRIES_OFFSET) / 8);
  const [first, firstPage] = [at(spans, 0), at(spans, 1)];
  const isDirectoryOnly =
    numbers.get(firstPage.start) === 0 || firstPage.start <= startBytesFor(knownCount ?? spans.length - 1);
  if (isDirectoryOnly) first.pages = 0;
  let [count, doubtful]: [number, Span | undefined] = [0, undefined];
  const takeNumber = (number: number | undefined): void => {
    if (!doubtful || number === undefined || number < count) return;
    doubtful.pages += number - count;
    [count, doubtful] = [number, undefined];
  };
  for (const span of spans) {
    if (!span.isLost) takeNumber(numbers.get(span.start));
    else if (span.pages > 0) doubtful = span;
    count += span.pages;
  }
  const statedLength = isChunkHead(remains, SIGNATURE.length, "DIRE")
    ? u64At(remains, SIGNATURE.length + 4)
    : undefined;
  takeNumber(
    knownCount ??
      (statedLength && statedLength % 8 === 0 && statedLength <= 8 * MAX_PAGES ? statedLength / 8 - 2 : undefined),
  );
  checkPageCount(count);
  return doubtful === undefined;
}

function* searchPages(knownCount: number | undefined): Reading<Directory | undefined> {
  const [spans, end] = yield* findSpans();
  if (spans.length < 2) return undefined;
  const length = Math.min(at(spans, 1).start, startBytesFor(MAX_PAGES));
  const isCertain = countLostPages(spans, (yield { offset: 0, length }).subarray(0, length), knownCount);
  const offsets = spans.flatMap(({ start, pages }) => Array<number>(pages).fill(start));
  const doubt = isCertain
    ? ""
    : " More pages may be lost than are named: several in a row count as one, and those behind them then have lower numbers.";
  return {
    offsets: [...offsets, end],
    extras: [],
    warning: { code: "directory", detail: `The file's directory is damaged, so its pages were searched for.${doubt}` },
  };
}

export function* findDirectory({ partial, pageCount }: OpenOptions): Reading<Directory> {
  try {
    return yield* readDirectory();
  } catch (error) {
    if (!hasCode(error, "damaged")) throw error;
    const found = partial ? yield* searchPages(pageCount) : undefined;
    if (found) return found;
    throw partial
      ? error
      : new WavepoolError("damaged", `${error.message} Option partial finds the pages that are whole.`);
  }
}
