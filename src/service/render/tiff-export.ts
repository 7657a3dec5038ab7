// TIFFs that are written a part at a time: those of many pages, compressed ones, and large ones in tiles.

import type { OpenFile } from "../../coding/open-file.js";
import { totalLength } from "../../core/bytes/bytes.js";
import type { Content, Keep } from "../../core/bytes/content.js";
import { hasCode, WavepoolError } from "../../core/errors.js";
import {
  areaOf,
  type Box,
  boxOf,
  cutIntoBoxes,
  deepestLevel,
  type Region,
  sizeOf,
  wholeBox,
} from "../../core/image/geometry.js";
import type { Image } from "../../core/image/image.js";
import { forEachWindow, windowedFootprint } from "../../core/image/large-picture.js";
import { fieldLosses } from "../../core/image/page-fields.js";
import { countPixels } from "../../core/limits.js";
import { at, range } from "../../core/lists.js";
import { distinctNotes, loss, type Note, refuseLosses, someOf } from "../../core/notes.js";
import type { Call } from "../../core/work/call.js";
import { StepProgress } from "../../core/work/step-progress.js";
import { textIn } from "../../pictures/tiff/exif.js";
import { isStackDescription } from "../../pictures/tiff/stack-text.js";
import { TAG } from "../../pictures/tiff/tags.js";
import { sizeFieldsOf } from "../../pictures/write/tiff.js";
import { joinTiff, type WrittenPage } from "../../pictures/write/tiff-file.js";
import { isBlackAndWhite, type PageOptions, tiffPageOf } from "../../pictures/write/tiff-page.js";
import type { EngineSettings } from "../runtime/engine.js";
import { samplesIn } from "../runtime/footprint.js";
import type { Scope } from "../runtime/scope.js";
import { decodePixels, notesOnDecoding, pixelsFootprint, withChosenMetadata } from "./decoding.js";
import type { Rendering } from "./rendering.js";

/** A page's fields stay in memory until the file is whole. */
const BYTES_PER_FIELD = 160;
const TILE = { width: 256, height: 256 } as const;

export function isExported(file: OpenFile, rendering: Rendering): boolean {
  const { format, view, window, channels, page, box, compression = "none" } = rendering;
  const isPlain = format === "tiff" && !view && window === undefined && channels === undefined;
  return isPlain && (page === "all" || compression !== "none" || file.suitsWindows(box));
}

interface PageExport {
  rendering: Rendering & PageOptions;
  notes: Note[];
  /** Holds the page's bytes beyond the page's own scope. */
  keep: Keep;
}

class NotBlackAndWhite extends Error {}

/** Whether a large page fits one bit a pixel shows only as it is decoded. */
async function exportTiles(file: OpenFile, { rendering, ...rest }: PageExport, scope: Scope): Promise<WrittenPage> {
  const fitsOneBit = (image: Image): boolean => {
    if (!isBlackAndWhite(image)) throw new NotBlackAndWhite();
    return true;
  };
  try {
    return await packTiles(file, { rendering: { ...rendering, fitsOneBit }, ...rest }, scope);
  } catch (error) {
    if (!(error instanceof NotBlackAndWhite)) throw error;
    return packTiles(file, { rendering: { ...rendering, fitsOneBit: () => false }, ...rest }, scope);
  }
}

async function packTiles(
  limited: OpenFile,
  { rendering, notes, keep }: PageExport,
  scope: Scope,
): Promise<WrittenPage> {
  const file = limited.inWindows(scope.engine.settings);
  const { level, box, partial } = rendering;
  const part = { ...file.header, ...sizeOf(box) };
  const tileSide = Math.max(TILE.width, file.header.tileSide ?? 1);
  const tally = level === 0 && areaOf(box) === areaOf(wholeBox(file.header)) ? { pixels: 0, checksum: 0 } : undefined;
  const page: WrittenPage = { fields: [], runs: [] };
  const [estimated, columns]: [Region[], number] = [[], Math.ceil(part.width / TILE.width)];
  const exportWindow = async (window: Box, call: Call): Promise<void> => {
    const inLevel = boxOf({ ...sizeOf(window), x: box.left + window.left, y: box.top + window.top });
    const decoded = await decodePixels(file, level, inLevel, false, call, { partial, tally });
    const isFirst = window.left + window.top === 0;
    const told = isFirst ? notes : [];
    const image = withChosenMetadata(decoded, file, rendering, told);
    const { bytes, lengths, fields } = await tiffPageOf(image, { ...rendering, tile: TILE }, told, call);
    const numbers = cutIntoBoxes(window, TILE).map(
      ({ left, top }) => (top / TILE.height) * columns + left / TILE.width,
    );
    page.runs.push({ content: await keep(bytes), lengths, numbers });
    estimated.push(...(decoded.estimated ?? []));
    if (!isFirst) return;
    notes.push(...notesOnDecoding({ ...decoded, estimated: [] }));
    page.fields = [...sizeFieldsOf(part), ...fields];
  };
  await scope.work(2 * windowedFootprint(part, tileSide), (call) => forEachWindow(part, tileSide, call, exportWindow));
  scope.engine.megapixels.decoded += areaOf(box) / 1e6;
  notes.push(...notesOnDecoding({ ...sizeOf(box), estimated }));
  page.runs.sort((first, second) => at(first.numbers, 0) - at(second.numbers, 0));
  return page;
}

async function exportPage(file: OpenFile, { rendering, notes, keep }: PageExport, scope: Scope): Promise<WrittenPage> {
  const { level, box, partial } = rendering;
  const { samples, sampleBytes } = samplesIn(sizeOf(box), file.header);
  return scope.work(pixelsFootprint(file, level, box, false) + 3 * samples * sampleBytes, async (call) => {
    const decoded = await decodePixels(file, level, box, false, call, { partial });
    scope.engine.megapixels.decoded += areaOf(box) / 1e6;
    notes.push(...notesOnDecoding(decoded));
    const image = withChosenMetadata(decoded, file, rendering, notes);
    const { bytes, lengths, fields } = await tiffPageOf(image, rendering, notes, call);
    return {
      fields: [...sizeFieldsOf(image), ...fields],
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
  const { compression = "none" } = rendering;
  // ImageJ does not undo a predictor after deflate, and shows the differences without a warning.
  const mayPredict = !isStackDescription(textIn(first.userData.metadata?.exif, TAG.description));
  const exportNumber = async (number: number): Promise<void> => {
    const file = await first.openPage(number, scope.host);
    const level = Math.min(rendering.level, deepestLevel(file.header));
    const box = isBook ? file.boxOf(level) : rendering.box;
    pixels += countPixels({ ...file.header, ...sizeOf(box) });
    checkOutputPixels(pixels, scope.engine.settings);
    const found = isBook && rendering.metadata === "keep" ? fieldLosses(file.listFields(rendering.partial)) : [];
    const exportOne = file.suitsWindows(box) ? exportTiles : exportPage;
    const page = await scope.step(progress, (own) =>
      exportOne(
        file,
        { rendering: { ...rendering, level, box, compression, mayPredict }, notes: found, keep: scope.keep },
        own,
      ),
    );
    scope.host.reserve?.(
      BYTES_PER_FIELD * page.fields.length +
        2 * totalLength(page.fields.map(({ value }) => value)) +
        file.metadataBytes / 2,
    );
    pages.push(page);
    isBig ||= exportOne === exportTiles;
    notes = distinctNotes([...notes, ...found]);
  };
  const lost: [number: number, cause: unknown][] = [];
  for (const number of numbers) {
    await exportNumber(number).catch((error: unknown) => {
      if (!(isBook && rendering.partial && hasCode(error, "damaged", "truncated"))) throw error;
      lost.push([number, lost.length === 0 ? error : undefined]);
    });
    if (rendering.strict) refuseLosses(notes);
  }
  if (pages.length === 0) throw lost[0]?.[1];
  if (lost.length > 0)
    notes.push(
      loss(
        "pages",
        `These pages are damaged or missing, and were left out: ${someOf(lost.map(([number]) => number))}. Pages count from 0.`,
      ),
    );
  const content = joinTiff(pages, isBig, notes);
  if (rendering.strict) refuseLosses(notes);
  return { content, notes };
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
