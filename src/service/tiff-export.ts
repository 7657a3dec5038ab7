// TIFFs that are written a part at a time: those of many pages, and compressed ones.

import type { OpenFile } from "../coding/open-file.js";
import type { Content, Keep } from "../core/bytes/content.js";
import { WavepoolError } from "../core/errors.js";
import { areaOf, deepestLevel, sizeOf } from "../core/image/geometry.js";
import { fieldLosses } from "../core/image/page-fields.js";
import { range } from "../core/lists.js";
import type { Note } from "../core/notes.js";
import { distinctNotes, refuseLosses, remark } from "../core/notes.js";
import { StepProgress } from "../core/work/step-progress.js";
import { metadataFields, sizeFieldsOf } from "../pictures/write/tiff.js";
import type { WrittenPage } from "../pictures/write/tiff-file.js";
import { joinTiff } from "../pictures/write/tiff-file.js";
import { isBlackAndWhite, tiffPiecesOf } from "../pictures/write/tiff-pieces.js";
import { toTiffMode } from "../pictures/write/write.js";
import { decodePixels, notesOnDecoding, pixelsFootprint, withChosenMetadata } from "./decoding.js";
import type { EngineSettings } from "./engine.js";
import { samplesIn } from "./footprint.js";
import type { Rendering } from "./rendering.js";
import type { Scope } from "./scope.js";

export function isExported({ format, view, page, compression = "none" }: Rendering): boolean {
  return format === "tiff" && !view && (page === "all" || compression !== "none");
}

async function exportPage(
  file: OpenFile,
  rendering: Rendering,
  notes: Note[],
  keep: Keep,
  scope: Scope,
): Promise<WrittenPage> {
  const { level, box, partial, compression = "none" } = rendering;
  const { samples, sampleBytes } = samplesIn(sizeOf(box), file.header);
  return scope.work(pixelsFootprint(file, level, box, false) + 3 * samples * sampleBytes, async (call) => {
    const decoded = await decodePixels(file, level, box, false, call, { partial });
    scope.engine.megapixels.decoded += areaOf(box) / 1e6;
    notes.push(...notesOnDecoding(decoded));
    const image = await toTiffMode(withChosenMetadata(decoded, file, rendering, notes), notes, call);
    const isDeflatedInstead = compression === "group4" && !isBlackAndWhite(image);
    if (isDeflatedInstead) notes.push(remark("Group 4 holds only black and white, so other pages are deflated."));
    const { bytes, lengths, fields } = await tiffPiecesOf(
      image,
      isDeflatedInstead ? "deflate" : compression,
      undefined,
      call,
    );
    return {
      fields: [...sizeFieldsOf(image), ...fields, ...metadataFields(image.metadata ?? {}, notes)],
      runs: [{ content: await keep(bytes), lengths, numbers: range(0, lengths.length) }],
    };
  });
}

export async function exportTiff(
  first: OpenFile,
  rendering: Rendering,
  scope: Scope,
): Promise<{ content: Content; notes: Note[] }> {
  const isBook = rendering.page === "all";
  const numbers = isBook ? range(0, first.pageCount) : [first.page];
  const progress = new StepProgress(numbers.length, scope.options.onProgress);
  const pages: WrittenPage[] = [];
  let notes = [...(rendering.notes ?? [])];
  let pixels = 0;
  for (const number of numbers) {
    const file = await first.openPage(number);
    const level = Math.min(rendering.level, deepestLevel(file.header));
    const box = isBook ? file.boxOf(level) : rendering.box;
    pixels += areaOf(box);
    checkOutputPixels(pixels, scope.engine.settings);
    if (isBook && rendering.metadata === "keep" && !rendering.partial) notes.push(...fieldLosses(file.readFields()));
    pages.push(
      await scope.step(progress, (own) => exportPage(file, { ...rendering, level, box }, notes, scope.keep, own)),
    );
    notes = distinctNotes(notes);
    if (rendering.strict) refuseLosses(notes);
  }
  return { content: joinTiff(pages, false), notes };
}

function checkOutputPixels(pixels: number, { maxOutputPixels, maxStreamedPixels }: EngineSettings): void {
  const [limit, name] =
    maxOutputPixels < maxStreamedPixels ? [maxOutputPixels, "OUTPUT"] : [maxStreamedPixels, "STREAMED"];
  if (pixels > limit)
    throw new WavepoolError(
      "too_large",
      `The pages have over ${limit} pixels together, which is the limit (WAVEPOOL_MAX_${name}_PIXELS). Choose one with page.`,
    );
}
