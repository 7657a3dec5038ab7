import { truncated } from "../errors.js";
import { at, sum } from "../lists.js";
import { mapLimited } from "../work/concurrency.js";
import type { Allocate } from "../work/plan.js";
import type { ByteRange, ByteSource } from "./byte-source.js";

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

/** Fetches these parts of a file in few reads. The pieces come in the order of the file. */
export function readRanges(
  source: ByteSource,
  ranges: readonly ByteRange[],
  lend?: Allocate,
): Promise<{ offset: number; bytes: Uint8Array }[]> {
  return mapLimited(coalesce(ranges), READS_AT_ONCE, async ({ offset, length }) => {
    const bytes = await source.read(offset, length, lend);
    if (bytes.length < length) throw truncated("inside its pixel data");
    return { offset, bytes: bytes.subarray(0, length) };
  });
}
