// TIFFs that are written a part at a time: those of many pages, compressed ones, and large ones in tiles.

import type { OpenFile } from "../coding/open-file.js";
import type { Content, Keep } from "../core/bytes/content.js";
import { WavepoolError } from "../core/errors.js";
import type { Box, Region } from "../core/image/geometry.js";
import { areaOf, boxOf, cutIntoBoxes, deepestLevel, sizeOf, wholeBox } from "../core/image/geometry.js";
import { forEachWindow, windowedFootprint } from "../core/image/large-picture.js";
import { fieldLosses } from "../core/image/page-fields.js";
import { at, range } from "../core/lists.js";
import type { Note } from "../core/notes.js";
import { distinctNotes, refuseLosses, remark } from "../core/notes.js";
import type { Call } from "../core/work/call.js";
import { StepProgress } from "../core/work/step-progress.js";
import type { TiffCompression } from "../pictures/formats.js";
import { withTrueStacks } from "../pictures/write/stack-descriptions.js";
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

const TILE = { width: 256, height: 256 } as const;

export function isExported(file: OpenFile, rendering: Rendering): boolean {
  const { format, view, window, channels, page, box, compression = "none" } = rendering;
  const isPlain = format === "tiff" && !view && window === undefined && channels === undefined;
  return isPlain && (page === "all" || compression !== "none" || file.suitsWindows(box));
}

function compressionFor(asked: TiffCompression, isBilevel: boolean, notes: Note[]): TiffCompression {
  if (asked !== "group4" || isBilevel) return asked;
  notes.push(remark("Group 4 holds only black and white, so other pages are deflated."));
  return "deflate";
}

class NotBlackAndWhite extends Error {}

/** Whether a large page suits Group 4 shows only as it is decoded. */
function exportTiles(
  file: OpenFile,
  rendering: Rendering,
  notes: Note[],
  keep: Keep,
  scope: Scope,
): Promise<WrittenPage> {
  return packTiles(file, rendering, notes, keep, scope).catch((error: unknown) => {
    if (!(error instanceof NotBlackAndWhite)) throw error;
    return packTiles(file, { ...rendering, compression: compressionFor("group4", false, notes) }, notes, keep, scope);
  });
}

async function packTiles(
  limited: OpenFile,
  rendering: Rendering,
  notes: Note[],
  keep: Keep,
  scope: Scope,
): Promise<WrittenPage> {
  const file = limited.inWindows(scope.engine.settings);
  const { level, box, partial, compression = "none" } = rendering;
  const part = { ...file.header, ...sizeOf(box) };
  const tileSide = Math.max(TILE.width, file.header.tileSide ?? 1);
  const tally = level === 0 && areaOf(box) === areaOf(wholeBox(file.header)) ? { pixels: 0, sampleSum: 0 } : undefined;
  const page: WrittenPage = { fields: [], runs: [] };
  const [estimated, columns]: [Region[], number] = [[], Math.ceil(part.width / TILE.width)];
  const exportWindow = async (window: Box, call: Call): Promise<void> => {
    const inLevel = boxOf({ ...sizeOf(window), x: box.left + window.left, y: box.top + window.top });
    const decoded = await decodePixels(file, level, inLevel, false, call, { partial, tally });
    const isFirst = window.left + window.top === 0;
    const told = isFirst ? notes : [];
    const image = await toTiffMode(withChosenMetadata(decoded, file, rendering, told), told, call);
    if (compression === "group4" && !isBlackAndWhite(image)) throw new NotBlackAndWhite();
    const { bytes, lengths, fields } = await tiffPiecesOf(image, compression, TILE, call);
    const numbers = cutIntoBoxes(window, TILE).map(
      ({ left, top }) => (top / TILE.height) * columns + left / TILE.width,
    );
    page.runs.push({ content: await keep(bytes), lengths, numbers });
    estimated.push(...(decoded.estimated ?? []));
    if (!isFirst) return;
    notes.push(...notesOnDecoding({ ...decoded, estimated: [] }));
    page.fields = [...sizeFieldsOf(part), ...fields, ...metadataFields(image.metadata ?? {}, notes)];
  };
  await scope.work(2 * windowedFootprint(part, tileSide), (call) => forEachWindow(part, tileSide, call, exportWindow));
  scope.engine.megapixels.decoded += areaOf(box) / 1e6;
  notes.push(...notesOnDecoding({ ...sizeOf(box), estimated }));
  page.runs.sort((first, second) => at(first.numbers, 0) - at(second.numbers, 0));
  return page;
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
    const used = compressionFor(compression, compression === "group4" && isBlackAndWhite(image), notes);
    const { bytes, lengths, fields } = await tiffPiecesOf(image, used, undefined, call);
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
  let [pixels, isBig] = [0, false];
  for (const number of numbers) {
    const file = await first.openPage(number);
    const level = Math.min(rendering.level, deepestLevel(file.header));
    const box = isBook ? file.boxOf(level) : rendering.box;
    pixels += areaOf(box);
    checkOutputPixels(pixels, scope.engine.settings);
    if (isBook && rendering.metadata === "keep" && !rendering.partial) notes.push(...fieldLosses(file.readFields()));
    const exportOne = file.suitsWindows(box) ? exportTiles : exportPage;
    isBig ||= exportOne === exportTiles;
    pages.push(
      await scope.step(progress, (own) => exportOne(file, { ...rendering, level, box }, notes, scope.keep, own)),
    );
    notes = distinctNotes(notes);
    if (rendering.strict) refuseLosses(notes);
  }
  const fields = withTrueStacks(
    pages.map((page) => page.fields),
    notes,
  );
  if (rendering.strict) refuseLosses(notes);
  return {
    content: joinTiff(
      pages.map((page, number) => ({ ...page, fields: at(fields, number) })),
      isBig,
    ),
    notes,
  };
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
