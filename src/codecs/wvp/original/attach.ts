// Gives a file a recipe for its original. What is not derived is kept as it is, so this works for any original.

import {
  bytesInMemory,
  type Content,
  contentWithin,
  joinContents,
  type Keep,
  readExactly,
} from "../../../core/bytes/content.js";
import { SLICE_BYTES } from "../../../core/bytes/copy.js";
import { hexOf, newSha256 } from "../../../core/bytes/sha256.js";
import type { KeptFile, OriginalHost } from "../../../core/codec/original.js";
import { hasCode, throwIfAborted, WavepoolError } from "../../../core/errors.js";
import { at } from "../../../core/lists.js";
import { pace } from "../../../core/work/event-loop.js";
import { startOf } from "../container/directory.js";
import { originalChunkOf } from "../container/original-chunk.js";
import { writeRecipe } from "./blocks.js";
import { type Derived, deriveSegments } from "./derive.js";
import { indexMetadata, type MetadataIndex, matchMetadata } from "./metadata-matches.js";
import { SourcePages } from "./pages.js";
import { openOriginal } from "./restore.js";
import type { SamplesSegment, Segment } from "./segments.js";

const LITERAL_BYTES = 2 ** 20;

/** The derived segments, and between them the other bytes. Those are searched for the metadata of the pages around them. */
async function* segmentsOf(pages: SourcePages, derived: readonly Derived[], file: Content): AsyncGenerator<Segment> {
  const indexes = new Map<number, MetadataIndex>();
  let [done, page, ahead] = [0, 0, 0];
  for (let next = 0; next <= derived.length; next++) {
    const { offset = file.length, segment } = derived[next] ?? {};
    while (ahead < next || (ahead < derived.length && at(derived, ahead).segment.kind !== "samples")) ahead++;
    const around = new Set([page, (derived[ahead]?.segment as SamplesSegment | undefined)?.page ?? page]);
    for (const number of indexes.keys()) if (!around.has(number)) indexes.delete(number);
    for (; done < offset; done = Math.min(offset, done + LITERAL_BYTES)) {
      for (const number of around)
        if (!indexes.has(number)) indexes.set(number, indexMetadata(number, (await pages.at(number)).metadata));
      await pace();
      throwIfAborted(pages.host.host.signal);
      yield* matchMetadata(
        await readExactly(file, done, Math.min(LITERAL_BYTES, offset - done)),
        [...indexes.values()].flat(),
      );
    }
    if (!segment) return;
    yield segment;
    done += segment.length;
    if (segment.kind === "samples") page = segment.page;
  }
}

async function sha256Of(file: Content): Promise<string> {
  const hash = newSha256();
  for (let offset = 0; offset < file.length; offset += SLICE_BYTES) {
    await pace();
    hash.update(await readExactly(file, offset, Math.min(SLICE_BYTES, file.length - offset)));
  }
  return hexOf(hash.digest());
}

export async function attachOriginal(plain: Content, file: KeptFile, keep: Keep, host: OriginalHost): Promise<Content> {
  const { content, format, beyondPages } = file;
  const pages = await SourcePages.open(plain, host);
  const original = { format, bytes: content.length, sha256: await sha256Of(content), beyondPages };
  const { offsets, extras } = pages.first.directory;
  const pageLengths = offsets.slice(1).map((end, page) => end - at(offsets, page));
  const [start, whole] = [at(offsets, 0), bytesInMemory(plain)];
  const proven = async (derived: readonly Derived[]): Promise<Content> => {
    const recipe = await writeRecipe(segmentsOf(pages, derived, content), keep, host.host);
    const head = startOf(pageLengths, [originalChunkOf({ original, recipeBytes: recipe.length }), ...extras]);
    const exact = joinContents([
      head,
      whole?.subarray(start) ?? contentWithin(plain, start, plain.length - start),
      recipe,
    ]);
    await (await openOriginal(exact, host)).run(() => {});
    return exact;
  };
  try {
    // An encoder may have coded its scans in a way of its own. They are then kept as they are.
    return await proven(await deriveSegments(pages, file)).catch((error: unknown) =>
      hasCode(error, "damaged") ? proven([]) : Promise.reject(error),
    );
  } catch (error) {
    if (!hasCode(error, "damaged", "truncated")) throw error;
    throw new WavepoolError(
      "verify_failed",
      `The original could not be rebuilt from the result, so nothing was written. Did it change meanwhile? ${error.message}`,
    );
  }
}
