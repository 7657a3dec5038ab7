import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { MessageChannel, type MessagePort } from "node:worker_threads";
import { crc32 } from "node:zlib";
import { useBulkCopy } from "../core/bytes/copy.js";
import { useCrc } from "../core/bytes/crc.js";
import { useByteSearch } from "../core/bytes/search.js";
import { useSha256 } from "../core/bytes/sha256.js";

const MIN_NATIVE_BYTES = 256;
/** Node 20 gives positions as 32-bit signed numbers. */
const MAX_SEARCHED_BYTES = 2 ** 31 - 1;

/** `set` copies shared memory a word at a time, and a byte at a time when misaligned. `fill` is a plain memcpy. */
export function useNativeHelpers(): void {
  useCrc(crc32);
  useSha256(() => createHash("sha256"));
  useByteSearch((bytes, value, from) =>
    bytes.length > MAX_SEARCHED_BYTES ? bytes.indexOf(value, from) : Buffer.prototype.indexOf.call(bytes, value, from),
  );
  useBulkCopy((source, target, targetOffset) => {
    if (source.length < MIN_NATIVE_BYTES) target.set(source, targetOffset);
    else Buffer.prototype.fill.call(target, source, targetOffset, targetOffset + source.length);
  });
}

const MIN_FREED_BYTES = 2 ** 14;
let closedPort: MessagePort | undefined;

/**
 * Frees bytes that fill a buffer of their own and that nothing else refers to. The next ones then reuse memory that is
 * in the processor's cache, and no collection is needed. A buffer that is sent to a closed port is freed at once.
 */
export function freeNow({ buffer, length }: Uint8Array): void {
  if (length < MIN_FREED_BYTES || !(buffer instanceof ArrayBuffer) || buffer.byteLength !== length) return;
  if (!closedPort) {
    closedPort = new MessageChannel().port1;
    closedPort.close();
  }
  closedPort.postMessage(undefined, [buffer]);
}

/** Skips the clearing, which would be one more pass over a result that is about to be written whole. */
export function allocateUncleared(length: number): Uint8Array {
  return new Uint8Array(Buffer.allocUnsafeSlow(length).buffer, 0, length);
}

/** Just under the most that glibc raises its thresholds to. */
const LARGEST_REUSED_BYTES = 2 ** 25 - 2 ** 16;

/**
 * V8 frees results several at a time. glibc then hands their memory back to the system, and the next results pay a page
 * fault for every 4 KiB. It keeps up to twice the largest block that it has seen freed, so this shows it one, untouched.
 */
export function keepFreedMemory(): void {
  freeNow(allocateUncleared(LARGEST_REUSED_BYTES));
}
