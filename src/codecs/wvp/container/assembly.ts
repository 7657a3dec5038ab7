// From coded levels to a file of one page:
//
//   PAGE ( head | iccp, look, titl, time | DATA ( levels ) | user, text, anno )

import { concat } from "../../../core/bytes/bytes.js";
import type { EncodedFile } from "../../../core/codec/definition.js";
import type { PictureShape } from "../../../core/image/pixel-source.js";
import { sum } from "../../../core/lists.js";
import { type Composition, composeUserData } from "../../../core/metadata/user-data.js";
import type { Call } from "../../../core/work/call.js";
import type { Offloadable } from "../../../core/work/offload.js";
import { offloadTo } from "../../../core/work/offload.js";
import { CHUNK_HEAD_BYTES, chunkHead } from "./chunks.js";
import { startOf } from "./directory.js";
import { fieldChunksOf, maxErrorChunk } from "./field-chunks.js";
import { userChunksOf } from "./user-chunks.js";

/** A page's chunks before its pixels and after them. */
export interface Attached {
  before: Uint8Array;
  after: Uint8Array;
}

/** A stored level's table and tiles. They need not be in memory. */
export interface CodedLevel<Part> {
  level: number;
  parts: (Part | Uint8Array)[];
  length: number;
}

export type Assembled<Part> = Omit<EncodedFile, "bytes"> & { parts: (Part | Uint8Array)[] };

export const PACK_ATTACHMENTS: Offloadable<Composition, Attached> = {
  kind: "wvp.packAttachments",
  run({ metadata, userData, fields = {} }) {
    const chunks = [userChunksOf(composeUserData({ metadata, userData })), fieldChunksOf(fields)];
    return {
      before: concat(chunks.map(([leading]) => leading)),
      after: concat(chunks.map(([, trailing]) => trailing)),
    };
  },
};

/** `maxError` is for a lossless page whose samples have been rounded. */
export async function attachedTo(
  { metadata, userData, fields }: PictureShape,
  call: Call,
  maxError?: number,
): Promise<Attached> {
  const { before, after } = await offloadTo(call.host, PACK_ATTACHMENTS, { metadata, userData, fields });
  return { before: maxError ? concat([before, maxErrorChunk(maxError)]) : before, after };
}

export function assemblePage<Part>(
  head: Uint8Array,
  levels: readonly CodedLevel<Part>[],
  { before, after }: Attached,
): Assembled<Part> {
  const lengths = levels.map(({ length }) => length);
  const lead = concat([head, before, chunkHead("DATA", sum(lengths))]);
  const pageBytes = lead.length + sum(lengths) + after.length;
  const start = concat([startOf([CHUNK_HEAD_BYTES + pageBytes]), chunkHead("PAGE", pageBytes), lead]);
  const ends = lengths.map((_, index) => start.length + sum(lengths.slice(0, index + 1)));
  return {
    parts: [start, ...levels.flatMap(({ parts }) => parts), after],
    levelEnds: ends.with(-1, start.length + sum(lengths) + after.length),
    levels: levels.map(({ level }) => level),
  };
}
