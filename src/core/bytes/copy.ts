import { nextTurn } from "../work/event-loop.js";
import { totalLength } from "./bytes.js";

export type BulkCopy = (source: Uint8Array, target: Uint8Array, targetOffset: number) => void;

/** How much is copied or hashed before other work on the event loop gets a turn. */
export const SLICE_BYTES: number = 4 * 2 ** 20;

let bulkCopy: BulkCopy = (source, target, targetOffset) => target.set(source, targetOffset);

/** Lets a runtime supply a faster copy than `set`, which crawls on shared memory. */
export function useBulkCopy(copy: BulkCopy): void {
  bulkCopy = copy;
}

export function copyBytes(
  source: Uint8Array,
  start: number,
  length: number,
  target: Uint8Array,
  targetOffset: number,
): void {
  bulkCopy(source.subarray(start, start + length), target, targetOffset);
}

/** Joins the parts. After about every `sliceBytes` it yields how far it is. */
export function* copyInSlices(parts: readonly Uint8Array[], joined: Uint8Array, sliceBytes: number): Generator<number> {
  let [offset, pausedAt] = [0, 0];
  for (const part of parts) {
    for (let start = 0; start < part.length; start += sliceBytes) {
      if (offset - pausedAt >= sliceBytes) {
        yield offset;
        pausedAt = offset;
      }
      const length = Math.min(sliceBytes, part.length - start);
      copyBytes(part, start, length, joined, offset);
      offset += length;
    }
  }
}

/** `concat` for large amounts: it does not hold up the event loop. */
export async function concatInSlices(
  parts: readonly Uint8Array[],
  joined: Uint8Array = new Uint8Array(totalLength(parts)),
): Promise<Uint8Array> {
  for (const _ of copyInSlices(parts, joined, SLICE_BYTES)) await nextTurn();
  return joined;
}

/** `concat` into memory from `allocate`, for parts that may lie in shared memory. */
export function concatInto(parts: readonly Uint8Array[], allocate: (length: number) => Uint8Array): Uint8Array {
  const joined = allocate(totalLength(parts));
  copyInSlices(parts, joined, Number.MAX_SAFE_INTEGER).next();
  return joined;
}
