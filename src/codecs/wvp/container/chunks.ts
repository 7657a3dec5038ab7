// A chunk:   tag (4 letters) | u64 length | u32 CRC of those | content | u32 CRC of the content, unless it is a container
//
// A reader must know a chunk whose tag starts with a capital, and passes over any other that it does not know.

import { need, type Reading } from "../../../core/bytes/byte-source.js";
import { concat, latin1Bytes, latin1Text } from "../../../core/bytes/bytes.js";
import { crcOf } from "../../../core/bytes/crc.js";
import { bytesOf, viewOf } from "../../../core/bytes/views.js";
import { damaged, WavepoolError } from "../../../core/errors.js";
import { checkMetadataBytes } from "../../../core/limits.js";
import { quote } from "../../../core/options/checks.js";

export const CHUNK_HEAD_BYTES = 16;
export const CRC_BYTES = 4;
/** What deflate can add to the largest metadata. */
const LARGEST_PACKING_BYTES = 2 ** 16;

export interface ChunkPlace {
  tag: string;
  /** Of its content. */
  offset: number;
  length: number;
}

/** Whether the bytes end in the CRC of the rest. */
export function endsInCrc(bytes: Uint8Array, seed: number = 0): boolean {
  const end = bytes.length - CRC_BYTES;
  return end >= 0 && viewOf(bytes).getUint32(end, true) === crcOf(bytes.subarray(0, end), seed);
}

/** Fills in the last four bytes. */
export function sealWithCrc(bytes: Uint8Array, seed: number = 0): Uint8Array {
  const end = bytes.length - CRC_BYTES;
  viewOf(bytes).setUint32(end, crcOf(bytes.subarray(0, end), seed), true);
  return bytes;
}

export function readU64(bytes: Uint8Array, offset: number): number {
  const view = viewOf(bytes);
  const value = view.getUint32(offset, true) + 2 ** 32 * view.getUint32(offset + 4, true);
  if (!Number.isSafeInteger(value)) throw damaged("a length is impossibly large");
  return value;
}

export function u64Bytes(value: number): Uint8Array {
  return bytesOf(BigUint64Array.of(BigInt(value)));
}

export function chunkHead(tag: string, length: number): Uint8Array {
  return sealWithCrc(concat([latin1Bytes(tag), u64Bytes(length), new Uint8Array(CRC_BYTES)]));
}

export function leafChunk(tag: string, content: Uint8Array): Uint8Array {
  return concat([
    chunkHead(tag, content.length + CRC_BYTES),
    sealWithCrc(concat([content, new Uint8Array(CRC_BYTES)])),
  ]);
}

/** `end` is where the chunks around it end. */
export function* readChunkHead(offset: number, end: number): Reading<ChunkPlace> {
  const bytes = yield* need(offset, CHUNK_HEAD_BYTES, "between its chunks");
  if (!endsInCrc(bytes)) throw damaged(`the head of the chunk at byte ${offset} fails its checksum`);
  const place = { tag: latin1Text(bytes.subarray(0, 4)), offset: offset + CHUNK_HEAD_BYTES, length: readU64(bytes, 4) };
  if (place.offset + place.length > end) throw damaged(`the chunk at byte ${offset} is longer than its place`);
  return place;
}

export function* readLeaf({ tag, offset, length }: ChunkPlace): Reading<Uint8Array> {
  checkMetadataBytes(length - LARGEST_PACKING_BYTES);
  const bytes = yield* need(offset, length, `inside its ${quote(tag)} chunk`);
  if (!endsInCrc(bytes))
    throw damaged(`the ${quote(tag)} chunk at byte ${offset - CHUNK_HEAD_BYTES} fails its checksum`);
  return bytes.subarray(0, -CRC_BYTES);
}

export function refuseIfRequired({ tag }: ChunkPlace): void {
  if (!/^[a-z]/.test(tag))
    throw new WavepoolError(
      "unsupported",
      `The WVP file needs its ${quote(tag)} chunk, which this version of wavepool does not know.`,
    );
}
