// A picture's index: where its blocks lie, and the checksums of its ranges. docs/storage.md has the layout.

import type { OpenFile } from "../../coding/open-file.js";
import { readingAhead } from "../../core/bytes/byte-source.js";
import { concat, copyOf, latin1Bytes, sameBytes } from "../../core/bytes/bytes.js";
import { type Content, joinContents } from "../../core/bytes/content.js";
import { concatInSlices, SLICE_BYTES } from "../../core/bytes/copy.js";
import { bytesOf, viewOf } from "../../core/bytes/views.js";
import { continueCrc } from "../../store/hashing.js";
import { Checksums, cutsOf } from "./checksums.js";

export interface PictureIndex {
  /** In the codec's own form. */
  blocks: Uint8Array;
  checksums: Checksums;
}

const SIGNATURE = "wpI2";
const CRC_BYTES = 4;

function labelOf(id: string): Uint8Array {
  return concat([latin1Bytes(SIGNATURE), Buffer.from(id, "hex")]);
}

/** The file's bytes must be known to have its id as their hash. */
export async function buildIndex(file: OpenFile, fileBytes: number): Promise<PictureIndex> {
  const blocks = await file.buildIndex();
  return {
    blocks,
    checksums: await Checksums.of(readingAhead(file.source, SLICE_BYTES), cutsOf(file.blockOffsets(), fileBytes)),
  };
}

export async function writeIndex(id: string, { blocks, checksums }: PictureIndex): Promise<Content> {
  const [lengths, { crcs }] = [checksums.serialise(), checksums];
  const lead = concat([labelOf(id), ...[Uint32Array.of(lengths.length), crcs.subarray(1), lengths].map(bytesOf)]);
  const crc = await continueCrc(await continueCrc(0, lead), blocks);
  return joinContents([concat([bytesOf(Uint32Array.of(crc)), lead]), blocks]);
}

export async function isDamagedIndex(stored: Uint8Array): Promise<boolean> {
  return (
    stored.length < CRC_BYTES ||
    viewOf(stored).getUint32(0, true) !== (await continueCrc(0, stored.subarray(CRC_BYTES)))
  );
}

/** Nothing for an index that is damaged, is another picture's, or is of the first kind, which has no checksums. */
export async function readIndex(id: string, stored: Uint8Array | undefined): Promise<PictureIndex | undefined> {
  const label = labelOf(id);
  const countOffset = CRC_BYTES + label.length;
  if (!stored || (await isDamagedIndex(stored)) || !sameBytes(stored.subarray(CRC_BYTES, countOffset), label))
    return undefined;
  const ranges = stored.length >= countOffset + 4 ? viewOf(stored).getUint32(countOffset, true) : 0;
  const [crcsOffset, lengthsOffset] = [countOffset + 4, countOffset + 4 + 4 * ranges];
  if (stored.length < lengthsOffset + 2 * ranges) return undefined;
  const crcs = new Uint32Array(ranges + 1);
  const lengths = new Uint16Array(copyOf(stored.subarray(lengthsOffset, lengthsOffset + 2 * ranges)).buffer);
  bytesOf(crcs).set(stored.subarray(crcsOffset, lengthsOffset), CRC_BYTES);
  return {
    blocks: await concatInSlices([stored.subarray(lengthsOffset + 2 * ranges)]),
    checksums: Checksums.deserialise(lengths, crcs),
  };
}
