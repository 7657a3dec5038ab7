import CRC32 from "crc-32";

type Crc = (bytes: Uint8Array, seed: number) => number;

let crc: Crc = (bytes, seed) => CRC32.buf(bytes, seed);

/** Lets a runtime supply zlib's own, which is ten times as fast. */
export function useCrc(native: Crc): void {
  crc = native;
}

/** A CRC-32 that goes on from `seed`. */
export function crcOf(bytes: Uint8Array, seed: number = 0): number {
  // zlib takes an empty buffer as a request for the first seed.
  return (bytes.length === 0 ? seed : crc(bytes, seed >>> 0)) >>> 0;
}
