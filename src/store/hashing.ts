import { createHash, type Hash } from "node:crypto";
import { asContent, type Content, readInPieces } from "../core/bytes/content.js";
import { SLICE_BYTES } from "../core/bytes/copy.js";
import { crcOf } from "../core/bytes/crc.js";
import { nextTurn } from "../core/work/event-loop.js";

/** Hands over the bytes in slices, so that working through them does not hold up the event loop. */
async function inSlices(bytes: Uint8Array, use: (slice: Uint8Array) => void): Promise<void> {
  for (let start = 0; start < bytes.length; start += SLICE_BYTES) {
    if (start > 0) await nextTurn();
    use(bytes.subarray(start, start + SLICE_BYTES));
  }
}

export async function addToHash(hash: Hash, bytes: Uint8Array): Promise<Hash> {
  await inSlices(bytes, (slice) => hash.update(slice));
  return hash;
}

/** In hex. That of a stored file is its id. */
export async function sha256(content: Uint8Array | Content): Promise<string> {
  const hash = createHash("sha256");
  for await (const piece of readInPieces(asContent(content))) await addToHash(hash, piece);
  return hash.digest("hex");
}

/** The CRC-32 of earlier bytes, carried on over these. */
export async function continueCrc(earlier: number, bytes: Uint8Array): Promise<number> {
  let crc = earlier;
  await inSlices(bytes, (slice) => {
    crc = crcOf(slice, crc);
  });
  return crc;
}
