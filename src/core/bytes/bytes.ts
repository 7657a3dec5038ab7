import { sum } from "../lists.js";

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
  if (first === second || first.length !== second.length) return first === second;
  let index = 0;
  while (index < first.length && first[index] === second[index]) index++;
  return index === first.length;
}

const REVERSED_BITS = Uint8Array.from({ length: 256 }, (_, byte) =>
  sum([0, 1, 2, 3, 4, 5, 6, 7].map((bit) => ((byte >> bit) & 1) << (7 - bit))),
);

/** A copy with the bits of each byte in the opposite order. */
export function reverseBits(bytes: Uint8Array): Uint8Array {
  return bytes.map((byte) => REVERSED_BITS[byte] as number);
}
