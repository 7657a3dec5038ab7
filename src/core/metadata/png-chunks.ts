import { concat, hasText, latin1Bytes, latin1Text, totalLength } from "../bytes/bytes.js";
import { crcOf } from "../bytes/crc.js";
import { viewOf } from "../bytes/views.js";
import { damaged, hasCode } from "../errors.js";
import { COST_PER_BYTE, spend } from "../work/offload.js";

export const PNG_SIGNATURE = "\x89PNG\r\n\x1a\n";
/** Length, type and checksum. */
export const CHUNK_OVERHEAD = 12;

const CHUNK_COST = 64;
/** User data is looked through often, so its chunks beyond this many are not read. */
export const MAX_USER_CHUNKS = 4096;

/** PNG chunks that say how samples turn into colours, as a profile does. */
export const COLOUR_CHUNKS: readonly string[] = ["gAMA", "cHRM", "sRGB", "cICP", "mDCV", "cLLI"];
export const TEXT_CHUNKS: readonly string[] = ["tEXt", "zTXt", "iTXt", "tIME"];

export interface PngChunk {
  type: string;
  data: Uint8Array;
}

export function isPng(bytes: Uint8Array): boolean {
  return hasText(bytes, PNG_SIGNATURE);
}

/** The chunks before IEND, as views. Throws `damaged` on reaching one that is cut off. */
export function* pngChunks(png: Uint8Array): Generator<PngChunk> {
  const view = viewOf(png);
  for (let offset = PNG_SIGNATURE.length; ; ) {
    const end = offset + CHUNK_OVERHEAD + (offset + 4 <= png.length ? view.getUint32(offset) : 0);
    if (end > png.length) throw damaged("a PNG chunk is cut off");
    spend(CHUNK_COST);
    const type = latin1Text(png.subarray(offset + 4, offset + 8));
    if (type === "IEND") return;
    yield { type, data: png.subarray(offset + 8, end - 4) };
    offset = end;
  }
}

/** The chunks before any damage. Other bytes than a PNG have none. */
export function soundChunksOf(png: Uint8Array | undefined, limit: number = MAX_USER_CHUNKS): PngChunk[] {
  const chunks: PngChunk[] = [];
  try {
    for (const chunk of png && isPng(png) ? pngChunks(png) : []) if (chunks.push(chunk) >= limit) break;
  } catch (error) {
    if (!hasCode(error, "damaged")) throw error;
  }
  return chunks;
}

export function writeChunk({ type, data }: PngChunk): Uint8Array {
  spend(CHUNK_COST + COST_PER_BYTE.copy * data.length);
  const bytes = new Uint8Array(CHUNK_OVERHEAD + data.length);
  bytes.set(latin1Bytes(type), 4);
  bytes.set(data, 8);
  viewOf(bytes).setUint32(0, data.length);
  viewOf(bytes).setUint32(8 + data.length, crcOf(bytes.subarray(4, 8 + data.length)));
  return bytes;
}

export function writePng(chunks: readonly PngChunk[]): Uint8Array {
  return concat([
    latin1Bytes(PNG_SIGNATURE),
    ...[...chunks, { type: "IEND", data: new Uint8Array(0) }].map(writeChunk),
  ]);
}

/** Of a PNG that has these chunks before its IEND. */
export function pngLengthOf(chunks: readonly PngChunk[]): number {
  return PNG_SIGNATURE.length + CHUNK_OVERHEAD * (chunks.length + 1) + totalLength(chunks.map(({ data }) => data));
}
