// From a compressed file to a picture in an ordinary format.

import type { OpenFile } from "../coding/open-file.js";
import { shrink } from "../coding/shrink.js";
import type { DecodeCache, DecodeRequest } from "../core/codec/definition.js";
import { invalidOption, WavepoolError } from "../core/errors.js";
import { showsAlpha } from "../core/image/channel-roles.js";
import type { Region } from "../core/image/geometry.js";
import {
  areaOf,
  type Box,
  boxAtLevel,
  clipBox,
  deepestLevel,
  type Size,
  sizeAtLevel,
  sizeOf,
  wholeBox,
} from "../core/image/geometry.js";
import type { DecodedImage } from "../core/image/image.js";
import { formatOf, type PixelFormat } from "../core/image/modes.js";
import { sum } from "../core/lists.js";
import { METADATA_WARNING } from "../core/metadata/user-data.js";
import { loss, type Note, type NoteReport, refuseLosses, reportOf } from "../core/notes.js";
import type { Call } from "../core/work/call.js";
import { checkOutputSize, type OutputFormat, outputFormatNamed } from "../pictures/formats.js";
import { defaultFormatFor, ordinaryModeOf, toMode } from "../pictures/ordinary.js";
import { asPart } from "../pictures/place.js";
import { turnedSize } from "../pictures/write/view.js";
import { type WriteOptions, writePicture } from "../pictures/write/write.js";
import { chooseMetadata } from "./encoding.js";
import { decodeFootprint, samplesIn } from "./footprint.js";
import { type DecodeParameters, type MetadataChoice, parseRegion } from "./parameters.js";
import type { Scope } from "./scope.js";

export interface Rendering extends WriteOptions {
  level: number;
  /** In the level's pixels. */
  box: Box;
  metadata: MetadataChoice;
  strict?: boolean;
  partial?: boolean;
}

/** The parts may lie in the scope's memory. */
export interface Rendered extends Size, PixelFormat, NoteReport {
  format: OutputFormat;
  parts: Uint8Array[];
  estimated?: Region[];
}

/** Copies of the pixels that writing each format may take. */
const WRITING_COPIES: Record<OutputFormat, number> = { raw: 0, tiff: 1, png: 2, jpeg: 3, webp: 5, avif: 12 };
const LOSSY_FORMATS: readonly OutputFormat[] = ["jpeg", "webp", "avif"];
/** How much finer a level is taken for a box whose edges fall inside its pixels. */
const LEVELS_FOR_ODD_EDGES = 2;

/** A preview carries no metadata beyond its profile unless that is asked for. */
export function renderingOf(file: OpenFile, parameters: DecodeParameters, isPreview: boolean): Rendering {
  const { level = 0, region, q, strict, partial } = parameters;
  const isWhole = !isPreview && level === 0 && region === undefined;
  const format =
    outputFormatNamed(parameters.format) ?? defaultFormatFor(file.header, !isWhole && parameters.metadata !== "keep");
  if (q !== undefined && !LOSSY_FORMATS.includes(format))
    throw invalidOption(`q is the quality of ${LOSSY_FORMATS.join(", ")}; format ${format} has none.`);
  return {
    level,
    box: file.boxOf(level, parseRegion(region)),
    format,
    q,
    strict,
    partial,
    metadata: parameters.metadata ?? (isWhole ? "keep" : "icc"),
  };
}

/** How often `region` can be halved and still have the pixels that `size` asks for. A single pixel cannot be halved. */
function halvingsDownTo(region: Size, size: Size): number {
  let halvings = 0;
  for (; halvings < deepestLevel(region); halvings++) {
    const { width, height } = sizeAtLevel(region, halvings + 1);
    if (width < size.width || height < size.height) break;
  }
  return halvings;
}

function liesOnWholePixels(picture: Size, box: Box, level: number): boolean {
  return areaOf(clipBox(boxAtLevel(boxAtLevel(box, level), -level), picture)) === areaOf(box);
}

/** The smallest level from which `box`, in full-size pixels, can be shown at `size`. */
export function levelForSize(picture: Size, box: Box, size: Size): Pick<Rendering, "level" | "box"> {
  let level = halvingsDownTo(sizeOf(box), size);
  const finest = Math.max(0, level - LEVELS_FOR_ODD_EDGES);
  while (level > finest && !liesOnWholePixels(picture, box, level)) level--;
  return { level, box: boxAtLevel(box, level) };
}

/** Fits a square without enlarging, and keeps at least one row and column. */
export function thumbnailSize({ width, height }: Size, side: number): Size {
  const scale = Math.min(1, side / Math.max(width, height));
  return { width: Math.max(1, Math.round(width * scale)), height: Math.max(1, Math.round(height * scale)) };
}

export function thumbnailOf(file: OpenFile, size: Size, format: OutputFormat, q?: number): Rendering {
  return { ...levelForSize(file.header, wholeBox(file.header), size), format, q, metadata: "icc", view: { size } };
}

/** The level to decode, and its box. Some files' deeper levels are noise, which only `raw` hands out. */
function partToDecode({ header }: OpenFile, level: number, box: Box, isRaw: boolean): [level: number, box: Box] {
  const isLevelUsable =
    isRaw ||
    header.previewFormat !== undefined ||
    (header.deepestUsableLevel === header.deepestStoredLevel && header.mode !== "indexed" && header.mode !== "bitmap");
  const finer = isLevelUsable ? level : Math.min(level, header.deepestUsableLevel);
  return [finer, clipBox(boxAtLevel(box, finer - level), sizeAtLevel(header, finer))];
}

export function pixelsFootprint(file: OpenFile, level: number, box: Box, isRaw: boolean): number {
  return decodeFootprint(file, ...partToDecode(file, level, box, isRaw));
}

export async function decodePixels(
  file: OpenFile,
  level: number,
  box: Box,
  isRaw: boolean,
  call: Call,
  extras: Pick<DecodeRequest, "partial" | "cache"> = {},
): Promise<DecodedImage> {
  const [finer, finerBox] = partToDecode(file, level, box, isRaw);
  const image = await file.decode(finer, finerBox, call, extras);
  if (finer === level) return image;
  const needsColours = image.mode === "indexed" || image.mode === "bitmap";
  return {
    ...(await shrink(
      needsColours ? await toMode(image, ordinaryModeOf(image, true), [], call) : image,
      level - finer,
      call,
    )),
    level,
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

function notesOn({ warnings = [], estimated = [], width, height }: DecodedImage): Note[] {
  const share = sum(estimated.map((area) => area.width * area.height)) / (width * height);
  const estimate = `${Math.ceil(100 * share)}% of the pixels are not exact. Their finer details are missing or damaged, so they are filled in from coarser levels.`;
  return [
    ...warnings.map((detail) => loss(detail.startsWith(METADATA_WARNING) ? "metadata" : "alpha", detail)),
    ...(share > 0 ? [loss("pixels", estimate)] : []),
  ];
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
    const notes = notesOn(image);
    const chosen = chooseMetadata(image, rendering.metadata);
    const isWhole = level === 0 && areaOf(box) === areaOf(wholeBox(file.header));
    const parts = await writePicture(isWhole ? chosen : asPart(chosen, level, notes), rendering, notes, call);
    if (rendering.strict) refuseLosses(notes);
    const shown: PixelFormat = { mode: showsAlpha(image) ? "rgba" : "rgb" };
    return {
      ...size,
      ...(view ? shown : formatOf(image)),
      format,
      parts,
      estimated: image.estimated,
      ...reportOf(notes),
    };
  });
}
