// From a compressed file to a picture in an ordinary format.

import type { OpenFile } from "../../coding/open-file.js";
import { type Content, joinContents } from "../../core/bytes/content.js";
import type { DecodeCache } from "../../core/codec/reader.js";
import { WavepoolError } from "../../core/errors.js";
import { showsAlpha } from "../../core/image/channel-roles.js";
import { areaOf, type Region, type Size, sizeOf } from "../../core/image/geometry.js";
import type { DecodedImage } from "../../core/image/image.js";
import { formatOf, type PixelFormat } from "../../core/image/modes.js";
import { countPixels } from "../../core/limits.js";
import { type NoteReport, refuseLosses, reportOf } from "../../core/notes.js";
import type { SampleWindow } from "../../pictures/convert.js";
import { applyDisplay, needsWindow } from "../../pictures/display.js";
import { checkOutputSize, LOSSY_FORMATS, type OutputFormat } from "../../pictures/formats.js";
import { turnedSize } from "../../pictures/write/view.js";
import { notesOnDisplay, writePicture } from "../../pictures/write/write.js";
import { samplesIn } from "../runtime/footprint.js";
import type { Scope } from "../runtime/scope.js";
import { autoWindowOf } from "./auto-window.js";
import { decodePixels, notesOnDecoding, pixelsFootprint, withChosenMetadata } from "./decoding.js";
import { decodeToJpeg } from "./quick-jpeg.js";
import type { Rendering } from "./rendering.js";
import { exportTiff, isExported } from "./tiff-export.js";

/** Its content may lie in the scope's memory or in its temporary files. */
export interface Rendered extends Size, PixelFormat, NoteReport {
  format: OutputFormat;
  content: Content;
  /** Of the file that it was made from. */
  pageCount: number;
  estimated?: Region[];
  window?: SampleWindow;
}

/** Copies of the pixels that writing each format may take. */
const WRITING_COPIES: Record<OutputFormat, number> = { raw: 0, tiff: 1, png: 2, jpeg: 3, webp: 5, avif: 12 };

/** The size of the result, once it is known to be within the limits. */
export function checkRendering({ header }: OpenFile, rendering: Rendering, maxOutputPixels: number): Size {
  const { box, format, view, window, channels } = rendering;
  const hasAllChannels = (format === "raw" || format === "tiff") && !view && !window && !channels;
  const size = view ? turnedSize(view) : sizeOf(box);
  const { width, height } = size;
  if (countPixels(hasAllChannels ? { ...header, ...size } : size) > maxOutputPixels) {
    const limit = `the limit is ${maxOutputPixels} pixels (WAVEPOOL_MAX_OUTPUT_PIXELS)`;
    throw new WavepoolError(
      "too_large",
      `The result would be ${width}x${height}${width * height > maxOutputPixels ? "" : " with many channels"}; ${limit}. Use a higher level or a region.`,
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
  const size = checkRendering(file, rendering, scope.engine.settings.maxOutputPixels);
  if (isExported(file, rendering)) {
    const { content, notes } = await exportTiff(file, rendering, scope);
    return { ...size, ...formatOf(file.header), format, content, pageCount: file.pageCount, ...reportOf(notes) };
  }
  file.checkDecodable(level, box);
  const asked = rendering.window ?? (view && needsWindow(file.header) ? "auto" : undefined);
  const window = asked === "auto" ? await autoWindowOf(file, rendering, scope) : asked;
  const isAltered = view !== undefined || window !== undefined || rendering.channels !== undefined;
  const isRaw = format === "raw" && !isAltered;
  const bytesOf = (of: Size): number => {
    const { samples, sampleBytes } = samplesIn(of, file.header);
    return samples * sampleBytes;
  };
  const bytes =
    (decoded ? 0 : pixelsFootprint(file, level, box, isRaw)) +
    WRITING_COPIES[format] * bytesOf(size) +
    (isAltered ? bytesOf(sizeOf(box)) : 0);
  const notes = [...(rendering.notes ?? [])];
  const resultOf = (parts: readonly Uint8Array[], shown: PixelFormat, estimated?: Region[]): Rendered => {
    if (!decoded) scope.engine.megapixels.decoded += areaOf(box) / 1e6;
    if (rendering.strict) refuseLosses(notes);
    const { pageCount } = file;
    return {
      format,
      content: joinContents(parts),
      pageCount,
      estimated,
      window,
      ...size,
      ...shown,
      ...reportOf(notes),
    };
  };
  return scope.work(bytes, async (call) => {
    const extras = { partial: rendering.partial, cache, isForLossyResult: LOSSY_FORMATS.includes(format) };
    const quick = decoded
      ? undefined
      : await decodeToJpeg(file, rendering, call, extras, (length) => scope.allocate(length));
    const image = decoded ?? quick?.image ?? (await decodePixels(file, level, box, isRaw, call, extras));
    notes.push(...notesOnDecoding(image, rendering.metadata === "keep"));
    const chosen = withChosenMetadata(image, file, rendering, notes);
    if (quick?.jpeg) {
      notes.push(...notesOnDisplay(chosen, rendering));
      return resultOf([quick.jpeg], view ? { mode: "rgb" } : formatOf(chosen));
    }
    const displayed = await applyDisplay(chosen, { window, channels: rendering.channels }, notes, call);
    const parts = await writePicture(displayed, rendering, notes, call);
    return resultOf(
      parts,
      view ? { mode: showsAlpha(displayed) ? "rgba" : "rgb" } : formatOf(displayed),
      image.estimated,
    );
  });
}
