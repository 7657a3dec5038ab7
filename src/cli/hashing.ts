import { createHash } from "node:crypto";
import type { Content } from "../core/bytes/content.js";
import { readInPieces } from "../core/bytes/content.js";

/** The SHA-256 in hexadecimal. `take` gets each piece too. */
export async function hashPieces(content: Content, take: (bytes: Uint8Array) => unknown = () => {}): Promise<string> {
  const hash = createHash("sha256");
  for await (const piece of readInPieces(content)) await Promise.all([take(piece), hash.update(piece)]);
  return hash.digest("hex");
}
