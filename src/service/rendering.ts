// From a compressed file to a picture in an ordinary format.

import type { OpenFile } from "../coding/open-file.js";
import type { Content } from "../core/bytes/content.js";
import { joinContents } from "../core/bytes/content.js";
import type { DecodeCache } from "../core/codec/definition.js";
import { invalidOption, WavepoolError } from "../core/errors.js";
import { showsAlpha } from "../core/image/channel-roles.js";
import type { Region } from "../core/image/geometry.js";
import { areaOf, type Box, type Size, sizeOf } from "../core/image/geometry.js";
import type { DecodedImage } from "../core/image/image.js";
import { formatOf, type PixelFormat } from "../core/image/modes.js";
import { fieldLosses } from "../core/image/page-fields.js";
import type { MetadataChoice } from "../core/metadata/edits.js";
import { loss, type Note, type NoteReport, refuseLosses, reportOf } from "../core/notes.js";
import type { TiffCompression } from "../pictures/formats.js";
import { checkOutputSize, type OutputFormat, outputFormatNamed } from "../pictures/formats.js";
import { defaultFormatFor } from "../pictures/ordinary.js";
import { turnedSize } from "../pictures/write/view.js";
import { type WriteOptions, writePicture } from "../pictures/write/write.js";
import { decodePixels, notesOnDecoding, pixelsFootprint, withChosenMetadata } from "./decoding.js";
import { samplesIn } from "./footprint.js";
import { type DecodeParameters, parsePage, parseRegion } from "./parameters.js";
import type { Scope } from "./scope.js";
import { exportTiff, isExported } from "./tiff-export.js";

export interface Rendering extends WriteOptions {
  level: number;
  /** In the level's pixels. */
  box: Box;
  metadata: MetadataChoice;
  strict?: boolean;
  partial?: boolean;
  /** The file's page must be this one. `all` starts from page 0. */
  page?: number | "all";
  compression?: TiffCompression;
  /** What is known to be left out before any work is done. */
  notes?: Note[];
}

/** Its content may lie in the scope's memory or in its temporary files. */
export interface Rendered extends Size, PixelFormat, NoteReport {
  format: OutputFormat;
  content: Content;
  /** Of the file that it was made from. */
  pageCount: number;
  estimated?: Region[];
}

/** Copies of the pixels that writing each format may take. */
const WRITING_COPIES: Record<OutputFormat, number> = { raw: 0, tiff: 1, png: 2, jpeg: 3, webp: 5, avif: 12 };
const LOSSY_FORMATS: readonly OutputFormat[] = ["jpeg", "webp", "avif"];

/** The page to open the file at. */
export function firstPageOf({ page }: { page?: string | number }): number {
  const chosen = parsePage(page) ?? 0;
  return chosen === "all" ? 0 : chosen;
}

function checkFormatOptions(format: OutputFormat, { q, compression, region }: DecodeParameters, isBook: boolean): void {
  if (q !== undefined && !LOSSY_FORMATS.includes(format))
    throw invalidOption(`q is the quality of ${LOSSY_FORMATS.join(", ")}; format ${format} has none.`);
  if (compression !== undefined && format !== "tiff")
    throw invalidOption(`compression is an option of format tiff, and this is ${format}.`);
  if (isBook && (format !== "tiff" || region !== undefined))
    throw invalidOption("All pages can only be written as format tiff, and without a region. Choose one with page.");
}

/** What goes missing when a whole page is written, which a preview is not expected to have. */
function leftBehind(file: OpenFile, isOneOfMany: boolean, metadata: MetadataChoice, isPartial?: boolean): Note[] {
  const onePage = `Took page 0 of ${file.pageCount} pages, counted from 0. Choose another with page, or take all as format tiff.`;
  return [
    ...(isOneOfMany ? [loss("pages", onePage)] : []),
    ...(metadata === "keep" && !isPartial ? fieldLosses(file.readFields()) : []),
  ];
}

/** A preview carries no metadata beyond its profile unless that is asked for. */
export function renderingOf(file: OpenFile, parameters: DecodeParameters, isPreview: boolean): Rendering {
  const { level = 0, region, q, strict, partial, compression } = parameters;
  const asked = parsePage(parameters.page);
  const isFullSize = level === 0 && region === undefined;
  const isWhole = isFullSize && (!isPreview || parameters.metadata === "keep");
  const mayBeBook = asked === "all" || (asked === undefined && file.pageCount > 1 && isFullSize);
  const format =
    outputFormatNamed(parameters.format) ??
    (compression || asked === "all" || (mayBeBook && isWhole)
      ? "tiff"
      : defaultFormatFor(file.header, !isWhole && parameters.metadata !== "keep"));
  const page = asked ?? (mayBeBook && format === "tiff" ? "all" : 0);
  checkFormatOptions(format, parameters, page === "all" && file.pageCount > 1);
  const metadata = parameters.metadata ?? (isWhole ? "keep" : "icc");
  const isBook = page === "all" && file.pageCount > 1;
  return {
    level,
    box: file.boxOf(level, parseRegion(region)),
    format,
    q,
    strict,
    partial,
    metadata,
    page: isBook ? "all" : file.page,
    compression,
    notes: isFullSize && !isBook ? leftBehind(file, mayBeBook && file.pageCount > 1, metadata, partial) : [],
  };
}

/** The size of the result, once it is known to be within the limits. */
export function checkRendering({ box, format, view }: Rendering, maxOutputPixels: number): Size {
  const size = view ? turnedSize(view) : sizeOf(box);
  const { width, height } = size;
  if (width * height > maxOutputPixels) {
    const limit = `the limit is ${maxOutputPixels} pixels (WAVEPOOL_MAX_OUTPUT_PIXELS)`;
    throw new WavepoolError(
      "too_large",
      `The result would be ${width}x${height}; ${limit}. Use a higher level or a region.`,
    );
  }
  checkOutputSize(format, size);
  return size;
}

/** `decoded` are the pixels, where the caller has them already. */
export async function render(
  file: OpenFile,
  rendering: Rendering,
  scope: Scope,
  { decoded, cache }: { decoded?: DecodedImage; cache?: DecodeCache } = {},
): Promise<Rendered> {
  const { level, box, format, view } = rendering;
  const size = checkRendering(rendering, scope.engine.settings.maxOutputPixels);
  if (isExported(rendering)) {
    const { content, notes } = await exportTiff(file, rendering, scope);
    return { ...size, ...formatOf(file.header), format, content, pageCount: file.pageCount, ...reportOf(notes) };
  }
  const isRaw = format === "raw" && !view;
  const bytesOf = (of: Size): number => {
    const { samples, sampleBytes } = samplesIn(of, file.header);
    return samples * sampleBytes;
  };
  const bytes =
    (decoded ? 0 : pixelsFootprint(file, level, box, isRaw)) +
    WRITING_COPIES[format] * bytesOf(size) +
    (view ? bytesOf(sizeOf(box)) : 0);
  return scope.work(bytes, async (call) => {
    const image = decoded ?? (await decodePixels(file, level, box, isRaw, call, { partial: rendering.partial, cache }));
    if (!decoded) scope.engine.megapixels.decoded += areaOf(box) / 1e6;
    const notes = [...(rendering.notes ?? []), ...notesOnDecoding(image)];
    const parts = await writePicture(withChosenMetadata(image, file, rendering, notes), rendering, notes, call);
    if (rendering.strict) refuseLosses(notes);
    const shown: PixelFormat = { mode: showsAlpha(image) ? "rgba" : "rgb" };
    return {
      ...size,
      ...(view ? shown : formatOf(image)),
      format,
      content: joinContents(parts),
      pageCount: file.pageCount,
      estimated: image.estimated,
      ...reportOf(notes),
    };
  });
}
