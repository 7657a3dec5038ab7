import type { ByteRange, ByteSource } from "./byte-source.js";
import { truncated } from "./errors.js";
import type { Borrow } from "./job.js";
import { at, lastAtOrBefore, sum } from "./lists.js";
import { copyBytes } from "./raster.js";

/** Fewer reads are worth some unused bytes: up to this many times the wanted ones and this share of their span. */
const SPARE_FACTOR = 2;
const SPARE_SHARE = 1 / 25;
const LARGEST_GAP = 2 ** 18;
const READS_AT_ONCE = 16;

/** Joins ranges across their smallest gaps. */
function coalesce(ranges: readonly ByteRange[]): ByteRange[] {
  const sorted = ranges.filter(({ length }) => length > 0).sort((a, b) => a.offset - b.offset);
  const joinWithin = (list: ByteRange[], gap: number): ByteRange[] => {
    const joined: ByteRange[] = [];
    for (const { offset, length } of list) {
      const last = joined.at(-1);
      if (last && offset - last.offset - last.length <= gap)
        last.length = Math.max(last.length, offset + length - last.offset);
      else joined.push({ offset, length });
    }
    return joined;
  };
  const apart = joinWithin(sorted, 0);
  const gaps = apart.slice(1).map(({ offset }, index) => offset - at(apart, index).offset - at(apart, index).length);
  const wanted = sum(apart.map(({ length }) => length));
  let spare = Math.min(SPARE_FACTOR * wanted, SPARE_SHARE * (wanted + sum(gaps)));
  let widest = 0;
  for (const gap of gaps.sort((a, b) => a - b)) {
    spare -= gap;
    if (spare < 0 || gap > LARGEST_GAP) break;
    widest = gap;
  }
  return joinWithin(apart, widest);
}

/** Adds a range to a list, as part of the last one if it follows on. */
export function appendRange(ranges: ByteRange[], offset: number, length: number): void {
  const last = ranges.at(-1);
  if (last && last.offset + last.length === offset) last.length += length;
  else ranges.push({ offset, length });
}

/** The parts of a file that a plan needs, fetched in few reads. */
export class LoadedRanges {
  static readonly NONE: LoadedRanges = new LoadedRanges([]);

  private constructor(private readonly pieces: { offset: number; bytes: Uint8Array }[]) {}

  static async load(source: ByteSource, ranges: readonly ByteRange[]): Promise<LoadedRanges> {
    const reads = coalesce(ranges);
    const pieces: { offset: number; bytes: Uint8Array }[] = [];
    let next = 0;
    const readInTurn = async (): Promise<void> => {
      for (let index = next++; index < reads.length; index = next++) {
        const { offset, length } = at(reads, index);
        const bytes = await source.read(offset, length);
        if (bytes.length < length) throw truncated("inside its pixel data");
        pieces[index] = { offset, bytes };
      }
    };
    await Promise.all(Array.from({ length: Math.min(READS_AT_ONCE, reads.length) }, readInTurn));
    return new LoadedRanges(pieces);
  }

  /** Copies the ranges, one after the other, into borrowed memory. */
  gather(ranges: readonly ByteRange[], borrow: Borrow): Uint8Array {
    const gathered = borrow(sum(ranges.map(({ length }) => length)));
    let filled = 0;
    for (const { offset, length } of ranges) {
      if (length === 0) continue;
      const piece = at(
        this.pieces,
        lastAtOrBefore(this.pieces.length, (index) => at(this.pieces, index).offset, offset),
      );
      copyBytes(piece.bytes, offset - piece.offset, length, gathered, filled);
      filled += length;
    }
    return gathered;
  }
}
