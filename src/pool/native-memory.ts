import { Buffer } from "node:buffer";
import { useBulkCopy } from "../core/bytes/copy.js";

const LEAST_NATIVE_BYTES = 256;

/** `set` copies shared memory a word at a time, and a byte at a time when misaligned. `fill` is a plain memcpy. */
export function useNativeCopy(): void {
  useBulkCopy((source, target, targetOffset) => {
    if (source.length < LEAST_NATIVE_BYTES) target.set(source, targetOffset);
    else Buffer.prototype.fill.call(target, source, targetOffset, targetOffset + source.length);
  });
}

/** Skips the clearing, which would be one more pass over a result that is about to be written whole. */
export function allocateUncleared(length: number): Uint8Array {
  return new Uint8Array(Buffer.allocUnsafeSlow(length).buffer, 0, length);
}
