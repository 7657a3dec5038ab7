// Bytes of a known length that need not be in memory: a file on a disk, or one that is put together from parts.

import { truncated } from "../errors.js";
import { at, lastAtOrBefore, range } from "../lists.js";
import { mapLimited } from "../work/concurrency.js";
import { pace } from "../work/event-loop.js";
import type { ByteSource } from "./byte-source.js";
import { concatInSlices, copyBytes, SLICE_BYTES } from "./copy.js";

export interface Content extends ByteSource {
  readonly length: number;
  /** Set where all of it is in memory. */
  readonly parts?: readonly Uint8Array[];
}

/** Content in memory or on this machine's disk, where a small read need not be waited for. */
export interface LocalContent extends Content {
  readNow(offset: number, length: number): Uint8Array;
  /** For a decoder that opens files by itself. */
  readonly path?: string;
}

const READS_AT_ONCE = 4;

export function memoryContent(bytes: Uint8Array): LocalContent {
  const readNow = (offset: number): Uint8Array => bytes.subarray(offset);
  return { length: bytes.length, parts: [bytes], readNow, read: async (offset) => readNow(offset) };
}

export function asContent<Given extends Content>(given: Given | Uint8Array): Given | LocalContent {
  return given instanceof Uint8Array ? memoryContent(given) : given;
}

/** Exactly these bytes. */
export async function readExactly(source: ByteSource, offset: number, length: number): Promise<Uint8Array> {
  const bytes = await source.read(offset, length);
  if (bytes.length < length) throw truncated(`at byte ${offset + bytes.length}`);
  return bytes.subarray(0, length);
}

export function contentWithin(source: ByteSource, start: number, length: number): Content {
  return {
    length,
    read: async (offset, wanted) =>
      offset < length ? readExactly(source, start + offset, Math.min(wanted, length - offset)) : new Uint8Array(0),
  };
}

/** A book may have half a million parts, so nothing is made for each. */
export function joinContents(given: readonly (Content | Uint8Array)[]): Content {
  const parts = given.filter(({ length }) => length > 0);
  const starts = new Float64Array(parts.length + 1);
  for (let part = 0; part < parts.length; part++) starts[part + 1] = at(starts, part) + at(parts, part).length;
  const length = at(starts, parts.length);
  const partAt = (offset: number): number => lastAtOrBefore(parts.length, (part) => at(starts, part), offset);
  const memoryOf = (part: Content | Uint8Array): readonly Uint8Array[] | undefined =>
    part instanceof Uint8Array ? [part] : part.parts;
  return {
    length,
    parts: parts.every(memoryOf) ? parts.flatMap((part) => memoryOf(part) ?? []) : undefined,
    async read(offset, wanted): Promise<Uint8Array> {
      const end = Math.min(length, offset + wanted);
      if (end <= offset) return new Uint8Array(0);
      const [first, last] = [partAt(offset), partAt(end - 1)];
      if (first === last) return asContent(at(parts, first)).read(offset - at(starts, first), end - offset);
      const joined = new Uint8Array(end - offset);
      await mapLimited(range(0, last - first + 1), READS_AT_ONCE, async (index) => {
        await pace();
        const start = at(starts, first + index);
        const [from, to] = [Math.max(offset, start), Math.min(end, at(starts, first + index + 1))];
        const bytes = await readExactly(asContent(at(parts, first + index)), from - start, to - from);
        copyBytes(bytes, 0, bytes.length, joined, from - offset);
      });
      return joined;
    },
  };
}

/** From start to end, without holding more than a piece. */
export async function* readInPieces(content: Content, pieceBytes: number = SLICE_BYTES): AsyncGenerator<Uint8Array> {
  if (content.parts) return yield* content.parts;
  for (let offset = 0; offset < content.length; offset += pieceBytes)
    yield await readExactly(content, offset, Math.min(pieceBytes, content.length - offset));
}

/** The bytes themselves, where they lie in one piece of memory. */
export function bytesInMemory({ parts }: Content): Uint8Array | undefined {
  return parts?.length === 1 ? parts[0] : undefined;
}

export async function copyContent(
  content: Content,
  target: Uint8Array = new Uint8Array(content.length),
): Promise<Uint8Array> {
  let offset = 0;
  for await (const piece of readInPieces(content)) {
    await concatInSlices([piece], target.subarray(offset));
    offset += piece.length;
  }
  return target;
}

/** Takes bytes that are only lent, and gives them back later: from memory while they are few, and then from a disk. */
export type Keep = (bytes: Uint8Array) => Promise<Content>;
