import { createHash } from "node:crypto";
import { nextTurn, SLICE_BYTES } from "../core/bytes.js";

/** A picture's id: the SHA-256 of its stored bytes. It does not hold up the event loop. */
export async function idOf(bytes: Uint8Array): Promise<string> {
  const hash = createHash("sha256");
  for (let start = 0; start < bytes.length; start += SLICE_BYTES) {
    if (start > 0) await nextTurn();
    hash.update(bytes.subarray(start, start + SLICE_BYTES));
  }
  return hash.digest("hex");
}
