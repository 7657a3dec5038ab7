// A recipe is a row of chunks, each with some segments in zlib. So it is read and written in pieces, however long it is.

import { zlibSync } from "fflate";
import { type ByteSource, readFrom } from "../../../core/bytes/byte-source.js";
import { copyOf } from "../../../core/bytes/bytes.js";
import { type Content, joinContents, type Keep } from "../../../core/bytes/content.js";
import { hasCode, throwIfAborted } from "../../../core/errors.js";
import { range } from "../../../core/lists.js";
import { inflate } from "../../../core/metadata/metadata-chunks.js";
import { pace } from "../../../core/work/event-loop.js";
import type { WorkHost } from "../../../core/work/executor.js";
import { COST_PER_BYTE, type Offloadable, offloadTo, spend } from "../../../core/work/offload.js";
import { STANDARD_TABLES } from "../../../jpeg/standard-tables.js";
import { leafChunk, readLeaf } from "../container/chunks.js";
import { RECIPE_TAG } from "../container/original-chunk.js";
import { expectChunk } from "../container/walk.js";
import { readSegment, type Segment, writeSegment } from "./segments.js";
import { badRecipe, VarintReader, VarintWriter } from "./varints.js";

const FULL_BLOCK_BYTES = 2 ** 20;
const MAX_BLOCK_BYTES = 2 ** 22;
/** So that the usual Huffman tables of a JPEG cost nothing. */
const DICTIONARY = STANDARD_TABLES;
const TRIED_BYTES = 2 ** 13;
const TRIES = 4;
const MAX_USEFUL_RATIO = 0.98;

/** A film or a PNG is not worth the time. */
function seemsCompressed(bytes: Uint8Array): boolean {
  return (
    bytes.length > 4 * TRIES * TRIED_BYTES &&
    range(0, TRIES).every((part) => {
      const start = Math.floor((part * (bytes.length - TRIED_BYTES)) / (TRIES - 1));
      return zlibSync(bytes.subarray(start, start + TRIED_BYTES)).length > MAX_USEFUL_RATIO * TRIED_BYTES;
    })
  );
}

export const PACK_RECIPE_BLOCK: Offloadable<Uint8Array, Uint8Array> = {
  kind: "wvp.packRecipeBlock",
  run(bytes) {
    spend(COST_PER_BYTE.deflate * bytes.length);
    return leafChunk(
      RECIPE_TAG,
      seemsCompressed(bytes) ? zlibSync(bytes, { level: 0 }) : zlibSync(bytes, { dictionary: DICTIONARY }),
    );
  },
};

export const UNPACK_RECIPE_BLOCK: Offloadable<Uint8Array, Uint8Array> = {
  kind: "wvp.unpackRecipeBlock",
  run(packed) {
    const hasDictionary = ((packed[1] ?? 0) & 32) !== 0;
    try {
      return inflate(packed, MAX_BLOCK_BYTES, hasDictionary ? DICTIONARY : undefined);
    } catch (error) {
      throw hasCode(error, "damaged", "too_large") ? badRecipe("a part that does not unpack") : error;
    }
  },
};

export async function writeRecipe(segments: AsyncIterable<Segment>, keep: Keep, host: WorkHost): Promise<Content> {
  const blocks: Content[] = [];
  let writer = new VarintWriter();
  const endBlock = async (): Promise<void> => {
    if (writer.length > 0) blocks.push(await keep(await offloadTo(host, PACK_RECIPE_BLOCK, writer.finish())));
    writer = new VarintWriter();
  };
  for await (const segment of segments) {
    writeSegment(writer, segment);
    if (writer.length >= FULL_BLOCK_BYTES) await endBlock();
  }
  await endBlock();
  return joinContents(blocks);
}

export async function* readRecipe(
  source: ByteSource,
  start: number,
  end: number,
  host: WorkHost,
): AsyncGenerator<Segment> {
  for (let offset = start; offset < end; ) {
    const place = await readFrom(expectChunk([RECIPE_TAG], offset, end), source, host);
    if (place.length > 2 * MAX_BLOCK_BYTES) throw badRecipe("a part that is too long");
    const packed = copyOf(await readFrom(readLeaf(place), source, host));
    for (const reader = new VarintReader(await offloadTo(host, UNPACK_RECIPE_BLOCK, packed)); reader.left > 0; ) {
      await pace();
      throwIfAborted(host.signal);
      yield readSegment(reader);
    }
    offset = place.offset + place.length;
  }
}
