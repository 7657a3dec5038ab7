import { readingAhead } from "../../core/bytes/byte-source.js";
import { concat, copyOf, hasText } from "../../core/bytes/bytes.js";
import type { Content } from "../../core/bytes/content.js";
import { readExactly } from "../../core/bytes/content.js";
import { SLICE_BYTES } from "../../core/bytes/copy.js";
import { viewOf } from "../../core/bytes/views.js";
import { checkMetadataBytes } from "../../core/limits.js";
import { CHUNK_OVERHEAD, PNG_SIGNATURE, writeChunk } from "../../core/metadata/png-chunks.js";

const PIXEL_CHUNKS = ["IDAT", "fdAT"];

/** A PNG on a disk, with one empty chunk in the place of its pixels. If it is cut short, so is the result. */
export async function withoutPixels(png: Content): Promise<Uint8Array> {
  const source = readingAhead(png, SLICE_BYTES);
  const parts = [copyOf(await readExactly(source, 0, PNG_SIGNATURE.length))];
  let [keptBytes, hasPixels] = [0, false];
  for (let offset = PNG_SIGNATURE.length; offset + CHUNK_OVERHEAD <= png.length; ) {
    const head = await readExactly(source, offset, CHUNK_OVERHEAD);
    const length = CHUNK_OVERHEAD + viewOf(head).getUint32(0);
    if (offset + length > png.length) break;
    if (!PIXEL_CHUNKS.some((type) => hasText(head, type, 4))) {
      keptBytes += length;
      checkMetadataBytes(keptBytes);
      parts.push(copyOf(await readExactly(source, offset, length)));
    } else if (!hasPixels) {
      parts.push(writeChunk({ type: "IDAT", data: new Uint8Array(0) }));
      hasPixels = true;
    }
    if (hasText(head, "IEND", 4)) break;
    offset += length;
  }
  return concat(parts);
}
