// A stored file whose hash has been found to be its id, without ever holding all of a large one.

import { createHash } from "node:crypto";
import { type ByteRange, type ByteSource, readingAhead } from "../../core/bytes/byte-source.js";
import { WavepoolError } from "../../core/errors.js";
import { at } from "../../core/lists.js";
import { addToHash, continueCrc } from "../../store/hashing.js";
import { Checksums, checkedSource } from "./checksums.js";

export function changedError(): WavepoolError {
  return new WavepoolError("damaged", "Its SHA-256 is no longer its id.");
}

/** Reads the file through once. What the result gives later is checked against what was hashed. */
export async function proveFile(
  id: string,
  fileBytes: number,
  pieceBytes: number,
  read: (range: ByteRange) => Promise<Uint8Array>,
): Promise<ByteSource> {
  const hash = createHash("sha256");
  const [cuts, crcs] = [[0], [0]];
  let piece: Uint8Array = new Uint8Array(0);
  for (let offset = 0; offset < fileBytes; offset += pieceBytes) {
    const length = Math.min(pieceBytes, fileBytes - offset);
    piece = await read({ offset, length });
    await addToHash(hash, piece);
    cuts.push(offset + length);
    crcs.push(await continueCrc(at(crcs, crcs.length - 1), piece));
  }
  if (hash.digest("hex") !== id) throw changedError();
  if (fileBytes <= pieceBytes) return { read: async (offset) => piece.subarray(offset) };
  return readingAhead(checkedSource(new Checksums(Float64Array.from(cuts), Uint32Array.from(crcs)), read), 1);
}
