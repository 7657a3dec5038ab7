import { readingAhead } from "../../core/bytes/byte-source.js";
import { concat, copyOf, latin1Text } from "../../core/bytes/bytes.js";
import { type Content, readExactly } from "../../core/bytes/content.js";
import { SLICE_BYTES } from "../../core/bytes/copy.js";
import { viewOf } from "../../core/bytes/views.js";
import { checkMetadataBytes } from "../../core/limits.js";
import { EXACT_DENSITY_CHUNK } from "../../core/metadata/metadata-chunks.js";
import { CHUNK_OVERHEAD, PNG_SIGNATURE, writeChunk } from "../../core/metadata/png-chunks.js";

const PIXEL_CHUNKS = ["IDAT", "fdAT"];
/** Other programs' private chunks can be large, and are never read. Those of an animation only look private. */
const PRIVATE_CHUNK = new RegExp(`^(?!acTL|fcTL|${EXACT_DENSITY_CHUNK})[a-z]{2}`);
/** Of what follows the end, enough to tell data from padding. */
const TRAILER_BYTES = 2 ** 16;

/** A PNG on a disk, with one empty chunk in the place of its pixels. If it is cut short, so is the result. */
export async function withoutPixels(png: Content): Promise<Uint8Array> {
  const source = readingAhead(png, SLICE_BYTES);
  const parts = [copyOf(await readExactly(source, 0, PNG_SIGNATURE.length))];
  let [keptBytes, hasPixels] = [0, false];
  for (let offset = PNG_SIGNATURE.length; offset + CHUNK_OVERHEAD <= png.length; ) {
    const head = await readExactly(source, offset, CHUNK_OVERHEAD);
    const length = CHUNK_OVERHEAD + viewOf(head).getUint32(0);
    if (offset + length > png.length) break;
    const type = latin1Text(head.subarray(4, 8));
    if (PIXEL_CHUNKS.includes(type)) {
      if (!hasPixels) parts.push(writeChunk({ type: "IDAT", data: new Uint8Array(0) }));
      hasPixels = true;
    } else {
      const isPrivate = PRIVATE_CHUNK.test(type);
      keptBytes += isPrivate ? CHUNK_OVERHEAD : length;
      checkMetadataBytes(keptBytes);
      parts.push(
        isPrivate ? writeChunk({ type, data: new Uint8Array(0) }) : copyOf(await readExactly(source, offset, length)),
      );
    }
    offset += length;
    if (type === "IEND")
      return concat([...parts, await readExactly(source, offset, Math.min(TRAILER_BYTES, png.length - offset))]);
  }
  return concat(parts);
}
