// Finds the parts of an original that its pages give: each strip, tile and table is made and compared with the file.

import { readingAhead } from "../../../core/bytes/byte-source.js";
import { sameBytes } from "../../../core/bytes/bytes.js";
import { type Content, readExactly } from "../../../core/bytes/content.js";
import { SLICE_BYTES } from "../../../core/bytes/copy.js";
import type { KeptFile, PiecePlace, TablePlace } from "../../../core/codec/original.js";
import { formatOf } from "../../../core/image/modes.js";
import type { SampleLayout } from "../../../core/image/sample-layout.js";
import { at, range } from "../../../core/lists.js";
import { mapLimited } from "../../../core/work/concurrency.js";
import { pace } from "../../../core/work/event-loop.js";
import type { ReadScan } from "../../../jpeg/read-coefficients.js";
import type { WvpReader } from "../reader.js";
import type { SourcePages } from "./pages.js";
import { fitsPage, PieceGrid } from "./piece-grid.js";
import { PieceBatch } from "./pieces.js";
import type { SamplesSegment, Segment } from "./segments.js";

/** A segment, and where the original has its bytes. */
export interface Derived {
  offset: number;
  segment: Segment;
}

interface Match extends PiecePlace {
  layout: SampleLayout;
}

/** So that a segment fits a block of the recipe. */
const MAX_LISTED = 2 ** 16;

/** Gives those of the places that hold what the layout makes of the page. */
async function matchPieces(
  pages: SourcePages,
  reader: WvpReader,
  layout: SampleLayout,
  places: readonly PiecePlace[],
  file: Content,
): Promise<Set<PiecePlace>> {
  const [grid, matching] = [new PieceGrid(layout, reader.header), new Set<PiecePlace>()];
  if (!fitsPage(layout, reader.header, pages.host.limits.maxPixels)) return matching;
  const possible = places.filter(
    ({ piece, offset, length }) => piece < grid.count && grid.canHave(piece, length) && offset + length <= file.length,
  );
  const source = readingAhead(file, SLICE_BYTES / 4);
  for (let start = 0; start < possible.length; ) {
    const batch = new PieceBatch(pages, reader);
    let end = start;
    while (end < possible.length && batch.add({ grid, piece: at(possible, end).piece })) end++;
    await batch.make(async (made) => {
      for (const [index, place] of possible.slice(start, end).entries()) {
        await pace();
        if (sameBytes(made[index], await readExactly(source, place.offset, place.length))) matching.add(place);
      }
    });
    start = end;
  }
  return matching;
}

function runsOf(page: number, matches: Match[]): Derived[] {
  const runs: { offset: number; segment: SamplesSegment }[] = [];
  for (const { layout, piece, offset, length } of matches.sort((a, b) => a.offset - b.offset)) {
    const last = runs.at(-1);
    const follows =
      last?.segment.layout === layout &&
      last.segment.first + last.segment.count === piece &&
      last.offset + last.segment.length === offset;
    if (!follows || last.segment.lengths.length === MAX_LISTED)
      runs.push({ offset, segment: { kind: "samples", page, layout, first: piece, count: 0, lengths: [], length: 0 } });
    const { segment } = at(runs, runs.length - 1);
    segment.count++;
    segment.length += length;
    if (layout.compression !== "none") segment.lengths.push(length);
  }
  return runs;
}

/** Tables repeat the lengths that the runs have, and in this form deflate sees that. */
async function tablesAt(
  { offset, length, numberBytes, isLittleEndian, isRising }: TablePlace,
  file: Content,
): Promise<Derived[]> {
  const tables: Derived[] = [];
  for (
    let start = offset;
    start < offset + length && offset + length <= file.length;
    start += MAX_LISTED * numberBytes
  ) {
    const bytes = await readExactly(file, start, Math.min(MAX_LISTED * numberBytes, offset + length - start));
    const values = range(0, Math.floor(bytes.length / numberBytes)).map((index) => {
      let value = 0;
      for (let byte = 0; byte < numberBytes; byte++)
        value = 256 * value + (bytes[index * numberBytes + (isLittleEndian ? numberBytes - 1 - byte : byte)] as number);
      return value;
    });
    const rises = isRising && values.every((value, index) => value >= (values[index - 1] ?? 0));
    const numbers = values.map((value, index) => (rises ? value - (values[index - 1] ?? 0) : value));
    if (values.length > 2 && values.every(Number.isSafeInteger))
      tables.push({
        offset: start,
        segment: {
          kind: "table",
          numberBytes,
          isLittleEndian,
          isRising: rises,
          numbers,
          length: numberBytes * numbers.length,
        },
      });
    await pace();
  }
  return tables;
}

async function derivePage(pages: SourcePages, page: number, file: KeptFile): Promise<Derived[] | undefined> {
  const { reader } = await pages.at(page);
  const hints = await file.hintsFor(page, formatOf(reader.header));
  if (!hints) return undefined;
  const matches: Match[] = [];
  for (const { layouts, places } of hints.planes) {
    let left = places;
    for (const layout of layouts) {
      const matching = await matchPieces(pages, reader, layout, left, file.content);
      for (const place of matching) matches.push({ layout, ...place });
      left = left.filter((place) => !matching.has(place));
    }
  }
  return [
    ...runsOf(page, matches),
    ...(await mapLimited(hints.tables, 1, (table) => tablesAt(table, file.content))).flat(),
  ];
}

/** In the order of the file. Scans are not compared here: the proof will do that. */
export async function deriveSegments(pages: SourcePages, file: KeptFile): Promise<Derived[]> {
  const scans = (file.findings ?? []) as ReadScan[];
  const found = scans.map(({ start, end, irregularities, ...scan }): Derived[] =>
    irregularities ? [{ offset: start, segment: { kind: "scan", scan, irregularities, length: end - start } }] : [],
  );
  for (let page = 0; scans.length === 0 && page < pages.first.pageCount; page++) {
    const derived = await derivePage(pages, page, file);
    if (!derived) break;
    found.push(derived);
  }
  let end = 0;
  return found
    .flat()
    .sort((a, b) => a.offset - b.offset)
    .filter(({ offset, segment }) => {
      if (offset < end) return false;
      end = offset + segment.length;
      return true;
    });
}
