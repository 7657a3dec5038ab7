// Checksums of a file's ranges. The running CRC-32 is kept at each cut, so one comparison checks any run of ranges.

import type { ByteRange, ByteSource } from "../../core/bytes/byte-source.js";
import { WavepoolError } from "../../core/errors.js";
import { at, lastAtOrBefore } from "../../core/lists.js";
import { pace } from "../../core/work/event-loop.js";
import type { Allocate } from "../../core/work/plan.js";
import { continueCrc } from "../../store/hashing.js";

/** A file is also cut at every multiple of this, which bounds what a read of any range takes beyond it. */
export const LONGEST_RANGE = 2 ** 16;
/** A file with more blocks has neighbours share a checksum. */
const MAX_BLOCK_CUTS = 2 ** 18;

const RANGES_BETWEEN_PAUSES = 32;

/** Cuts where the blocks start, so that decoding never reads a byte just to check another. */
export function cutsOf(blockOffsets: Float64Array, fileBytes: number): Float64Array {
  const shortest = blockOffsets.length > MAX_BLOCK_CUTS ? fileBytes / MAX_BLOCK_CUTS : 1;
  const cuts = [0];
  const cutAt = (offset: number): void => {
    const firstMultiple = (Math.floor(at(cuts, cuts.length - 1) / LONGEST_RANGE) + 1) * LONGEST_RANGE;
    for (let multiple = firstMultiple; multiple < offset; multiple += LONGEST_RANGE) cuts.push(multiple);
    cuts.push(offset);
  };
  for (const offset of blockOffsets)
    if (offset < fileBytes && offset - at(cuts, cuts.length - 1) >= shortest) cutAt(offset);
  cutAt(fileBytes);
  return new Float64Array(cuts);
}

export class Checksums {
  /** The cuts up to this one have been worked out. */
  private lastKnown: number;

  /** `cuts` rise from 0 to the file's length. `crcs` has the CRC-32 of everything before each. */
  constructor(
    private readonly cuts: Float64Array,
    readonly crcs: Uint32Array,
    private readonly lengthsLessOne: Uint16Array = new Uint16Array(0),
  ) {
    this.lastKnown = cuts.length - 1 - lengthsLessOne.length;
  }

  /** The lengths of the ranges are added up only as far as the file is read, which for a preview is not far. */
  static deserialise(lengthsLessOne: Uint16Array, crcs: Uint32Array): Checksums {
    return new Checksums(new Float64Array(crcs.length), crcs, lengthsLessOne);
  }

  /** `source` must be known to be sound. */
  static async of(source: ByteSource, cuts: Float64Array): Promise<Checksums> {
    const crcs = new Uint32Array(cuts.length);
    for (let cut = 1; cut < cuts.length; cut++) {
      const [start, length] = [at(cuts, cut - 1), at(cuts, cut) - at(cuts, cut - 1)];
      if (cut % RANGES_BETWEEN_PAUSES === 0) await pace();
      crcs[cut] = await continueCrc(at(crcs, cut - 1), (await source.read(start, length)).subarray(0, length));
    }
    return new Checksums(cuts, crcs);
  }

  get fileBytes(): number {
    return this.clamp(Number.POSITIVE_INFINITY);
  }

  /** `offset`, or the file's length if that is less. */
  clamp(offset: number): number {
    this.findCutAfter(offset);
    return Math.min(offset, at(this.cuts, this.lastKnown));
  }

  /** The length of each range, less one. None may be longer than `LONGEST_RANGE`. */
  serialise(): Uint16Array {
    const { cuts } = this;
    this.findCutAfter(Number.POSITIVE_INFINITY);
    return new Uint16Array(cuts.length - 1).map((_, range) => at(cuts, range + 1) - at(cuts, range) - 1);
  }

  /** The smallest run of whole ranges around these bytes. */
  cover(offset: number, length: number): ByteRange {
    const start = at(this.cuts, this.cutAtOrBefore(offset));
    const end = at(this.cuts, this.cutAtOrBefore(this.clamp(offset + length) - 1) + 1);
    return { offset: start, length: end - start };
  }

  /** The bytes of a run of whole ranges, if they are as they were. */
  async check({ offset, length }: ByteRange, bytes: Uint8Array): Promise<Uint8Array> {
    const crc = await continueCrc(at(this.crcs, this.cutAtOrBefore(offset)), bytes);
    if (bytes.length === length && crc === at(this.crcs, this.cutAtOrBefore(offset + length))) return bytes;
    throw new WavepoolError("damaged", `Bytes ${offset} to ${offset + length - 1} fail their checksum.`);
  }

  private cutAtOrBefore(offset: number): number {
    this.findCutAfter(offset);
    return lastAtOrBefore(this.lastKnown + 1, (cut) => at(this.cuts, cut), offset);
  }

  private findCutAfter(offset: number): void {
    const { cuts, lengthsLessOne } = this;
    let cut = this.lastKnown;
    for (let end = at(cuts, cut); end <= offset && cut < lengthsLessOne.length; ) {
      end += (lengthsLessOne[cut] as number) + 1;
      cuts[++cut] = end;
    }
    this.lastKnown = cut;
  }
}

/** A source that gives only bytes that have passed their checksum. */
export function checkedSource(
  checksums: Checksums,
  read: (range: ByteRange, lend?: Allocate) => Promise<Uint8Array>,
): ByteSource {
  return {
    async read(offset: number, length: number, lend?: Allocate): Promise<Uint8Array> {
      if (checksums.clamp(offset + length) <= offset) return new Uint8Array(0);
      const range = checksums.cover(offset, length);
      return (await checksums.check(range, await read(range, lend))).subarray(offset - range.offset);
    },
  };
}
