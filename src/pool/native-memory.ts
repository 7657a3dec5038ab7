import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { useBulkCopy } from "../core/bytes/copy.js";
import { useCrc } from "../core/bytes/crc.js";

const MIN_NATIVE_BYTES = 256;

/** `set` copies shared memory a word at a time, and a byte at a time when misaligned. `fill` is a plain memcpy. */
export function useNativeHelpers(): void {
  useCrc(crc32);
  useBulkCopy((source, target, targetOffset) => {
    if (source.length < MIN_NATIVE_BYTES) target.set(source, targetOffset);
    else Buffer.prototype.fill.call(target, source, targetOffset, targetOffset + source.length);
  });
}

/** Skips the clearing, which would be one more pass over a result that is about to be written whole. */
export function allocateUncleared(length: number): Uint8Array {
  return new Uint8Array(Buffer.allocUnsafeSlow(length).buffer, 0, length);
}
