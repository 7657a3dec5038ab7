// Brings an order's input to where its tasks can reach it. The copying is left to a feed, which runs beside the first tasks.

import type { ByteRange, ByteSource } from "../bytes/byte-source.js";
import { copyInSlices } from "../bytes/copy.js";
import { appendRange, readRanges } from "../bytes/read-ranges.js";
import { WavepoolError } from "../errors.js";
import { copyRows, type Raster, rasterFrom } from "../image/raster.js";
import { at, lastAtOrBefore, sum } from "../lists.js";
import type { Call } from "./call.js";
import type { Feed } from "./executor.js";
import type { Allocate } from "./plan.js";

const FEED_BYTES = 2 ** 20;
/** Small reads go into memory on loan. A new buffer for each would soon set off a full garbage collection. */
const MAX_LENT_BYTES = 2 ** 22;

export interface StagedRows {
  rasters: Raster[];
  feed?: Feed;
}

/** Numbered pieces of a file, such as macroblocks, in memory that tasks can reach. */
export interface StagedPieces {
  bytes: Uint8Array;
  /** For each piece, in rising order: its number, its offset in `bytes` and its length. */
  table: Float64Array;
}

export interface NumberedRange extends ByteRange {
  number: number;
}

/** The feed counts rows. */
export function stageRows(
  call: Call,
  given: readonly Raster[],
  rowBytes: number,
  height: number,
  allocate: Allocate = call.allocate,
): StagedRows {
  if (given.every(({ data }) => call.executor.canReach(data))) return { rasters: [...given] };
  const data = allocate(given.length * rowBytes * height);
  const rasters = given.map((_, index) => ({ data, offset: index * rowBytes * height, pitch: rowBytes }));
  return { rasters, feed: feedRows(given, rasters, rowBytes, height) };
}

function* feedRows(from: readonly Raster[], to: readonly Raster[], rowBytes: number, height: number): Feed {
  const sliceRows = Math.ceil(FEED_BYTES / rowBytes / from.length);
  for (let top = 0; top < height; top += sliceRows) {
    const rows = Math.min(sliceRows, height - top);
    for (const [index, raster] of from.entries())
      copyRows(rasterFrom(raster, top), rasterFrom(at(to, index), top), rowBytes, rows);
    yield top + rows;
  }
}

function* feedBytes(parts: readonly Uint8Array[], joined: Uint8Array): Feed {
  for (const copied of copyInSlices(parts, joined, FEED_BYTES)) yield Math.floor(copied / 1024);
}

/** Reads the pieces of a file that a decode needs. The feed counts kibibytes. */
export async function stagePieces(
  call: Call,
  source: ByteSource,
  pieces: readonly NumberedRange[],
  allocate: Allocate = call.allocate,
): Promise<[StagedPieces, Feed?]> {
  const ranges: ByteRange[] = [];
  for (const { offset, length } of pieces) appendRange(ranges, offset, length);
  const isSmall = sum(ranges.map(({ length }) => length)) <= MAX_LENT_BYTES;
  const reads = await readRanges(source, ranges, isSmall ? allocate : undefined);
  const parts = reads.map(({ bytes }) => bytes);
  let end = 0;
  const shifts = reads.map(({ offset, bytes }) => {
    end += bytes.length;
    return end - bytes.length - offset;
  });
  const table = new Float64Array(3 * pieces.length);
  const offsetOfRead = (index: number): number => at(reads, index).offset;
  for (let index = 0; index < pieces.length; index++) {
    const { number, offset, length } = at(pieces, index);
    table[3 * index] = number;
    table[3 * index + 1] = offset + (shifts[lastAtOrBefore(reads.length, offsetOfRead, offset)] ?? 0);
    table[3 * index + 2] = length;
  }
  const [only] = parts;
  if (only && parts.length === 1 && call.executor.canReach(only)) return [{ bytes: only, table }];
  const bytes = allocate(end);
  return [{ bytes, table }, feedBytes(parts, bytes)];
}

function entryOf(table: Float64Array, number: number): number {
  const entry = 3 * lastAtOrBefore(table.length / 3, (index) => at(table, 3 * index), number);
  if (table[entry] !== number) throw new WavepoolError("internal", `Piece ${number} of the file has not been read.`);
  return entry;
}

export function pieceOf({ bytes, table }: StagedPieces, number: number): Uint8Array {
  const entry = entryOf(table, number);
  return bytes.subarray(at(table, entry + 1), at(table, entry + 1) + at(table, entry + 2));
}

/** The `input` of a task that reads these pieces. Any may lie furthest, since a missing piece is empty and has no place. */
export function inputFor({ table }: StagedPieces, numbers: readonly number[]): number {
  let end = 0;
  for (const number of numbers) {
    const entry = entryOf(table, number);
    if (at(table, entry + 2) > 0) end = Math.max(end, at(table, entry + 1) + at(table, entry + 2));
  }
  return Math.ceil(end / 1024);
}
