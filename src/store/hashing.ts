import { createHash } from "node:crypto";
import { nextTurn, SLICE_BYTES } from "../core/bytes.js";

/** In hex. That of a stored file is its id. It does not hold up the event loop. */
export async function sha256(bytes: Uint8Array): Promise<string> {
  const hash = createHash("sha256");
  for (let start = 0; start < bytes.length; start += SLICE_BYTES) {
    if (start > 0) await nextTurn();
    hash.update(bytes.subarray(start, start + SLICE_BYTES));
  }
  return hash.digest("hex");
}
