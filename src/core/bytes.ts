import { sum } from "./lists.js";
import { copyBytes } from "./raster.js";

/** How much is copied or hashed before other work on the event loop gets a turn. */
export const SLICE_BYTES: number = 4 * 2 ** 20;

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    // Unlike a timer, a message comes back at once, and every runtime has it.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

export function totalLength(parts: readonly Uint8Array[]): number {
  return sum(parts.map((part) => part.length));
}

export function concat(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(totalLength(parts));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

/** `concat` for large amounts: it does not hold up the event loop. */
export async function concatInSlices(
  parts: readonly Uint8Array[],
  joined: Uint8Array = new Uint8Array(totalLength(parts)),
): Promise<Uint8Array> {
  let offset = 0;
  let pausedAt = 0;
  for (const part of parts) {
    for (let start = 0; start < part.length; start += SLICE_BYTES) {
      if (offset - pausedAt >= SLICE_BYTES) {
        await nextTurn();
        pausedAt = offset;
      }
      const length = Math.min(SLICE_BYTES, part.length - start);
      copyBytes(part, start, length, joined, offset);
      offset += length;
    }
  }
  return joined;
}

/** A copy in memory of its own. A Buffer's `slice` would only be a view. */
export function copyOf(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes);
}

export function latin1Bytes(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

/** For short fields. */
export function latin1Text(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes);
}

export function hasText(bytes: Uint8Array, text: string, offset: number = 0): boolean {
  for (let index = 0; index < text.length; index++) {
    if (bytes[offset + index] !== text.charCodeAt(index)) return false;
  }
  return true;
}

export function sameBytes(first: Uint8Array | undefined, second: Uint8Array | undefined): boolean {
  if (!first || !second) return first === second;
  return first.length === second.length && first.every((byte, index) => byte === second[index]);
}
