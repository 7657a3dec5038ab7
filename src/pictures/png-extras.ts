// The chunks of a PNG beyond its pixels and the five fields of metadata, on their way in and out.

import { concat, latin1Bytes, latin1Text, sameBytes } from "../core/bytes/bytes.js";
import { viewOf } from "../core/bytes/views.js";
import { type PixelFormat, sampleBytesOf, traitsOf } from "../core/image/modes.js";
import { EXACT_DENSITY_CHUNK, fieldOf } from "../core/metadata/metadata-chunks.js";
import {
  COLOUR_CHUNKS,
  MAX_USER_CHUNKS,
  type PngChunk,
  pngLengthOf,
  soundChunksOf,
  TEXT_CHUNKS,
} from "../core/metadata/png-chunks.js";
import { ONE_BIT, sourceSamplesChunk } from "../core/metadata/source-samples.js";
import { type Extras, trailerOf } from "./read/extras.js";

/** A private chunk that holds the type and data of `bKGD` or `sBIT`. Bare, they would describe the user data's own pixel. */
export const SAMPLE_CHUNK_WRAPPER = "wpCK";
/** `iDOT` only helps Apple's decoder to find rows. Frames that are not read are reported as pages. */
const LAYOUT_CHUNKS: readonly string[] = ["IHDR", "IDAT", "tRNS", "acTL", "fcTL", "fdAT", "iDOT"];
const PALETTE_COLOUR_TYPE = 3;

function isKeptAsItIs({ type }: PngChunk): boolean {
  return COLOUR_CHUNKS.includes(type) || TEXT_CHUNKS.includes(type);
}

function lengthOf(type: string, format: PixelFormat): number {
  const { channels, hasAlpha } = traitsOf(format);
  return type === "sBIT" ? channels : 2 * (channels - Number(hasAlpha));
}

/** The same for samples that have been expanded to `format`. */
function expanded(
  { type, data }: PngChunk,
  depth: number,
  palette: Uint8Array | undefined,
  format: PixelFormat,
): Uint8Array {
  const [first = 0, second = 0] = data;
  if (type === "sBIT")
    return data.length + 1 === lengthOf(type, format) ? Uint8Array.of(...data, 8 * sampleBytesOf(format)) : data;
  if (palette) return Uint8Array.from([...palette.subarray(3 * first, 3 * first + 3)].flatMap((value) => [0, value]));
  return depth < 8 ? Uint8Array.of(0, (second * 255) / (2 ** depth - 1)) : data;
}

export function apngFrames(png: Uint8Array): number {
  const chunks = soundChunksOf(png);
  const firstData = chunks.findIndex(({ type }) => type === "IDAT");
  const leading = chunks.slice(0, Math.max(0, firstData));
  const control = leading.find(({ type, data }) => type === "acTL" && data.length >= 4);
  const isStillAFrame = leading.some(({ type }) => type === "fcTL");
  return (control ? viewOf(control.data).getUint32(0) : 0) + (isStillAFrame ? 0 : 1);
}

export function pngExtras(png: Uint8Array, format: PixelFormat): Extras {
  const all = soundChunksOf(png, Number.POSITIVE_INFINITY);
  const [depth = 8, colourType] = png.subarray(24, 26);
  const palette = colourType === PALETTE_COLOUR_TYPE ? all.find(({ type }) => type === "PLTE")?.data : undefined;
  const chunks = depth === 1 && format.mode === "gray8" ? [sourceSamplesChunk(ONE_BIT)] : [];
  const [leftOut, seen]: [string[], Set<string>] = [trailerOf(png, pngLengthOf(all)), new Set()];
  for (const chunk of all.filter(({ type, data }) => !LAYOUT_CHUNKS.includes(type) && data !== palette)) {
    const { type, data } = chunk;
    const field = type === EXACT_DENSITY_CHUNK && fieldOf(chunk) ? type : fieldOf(chunk);
    const wrapped = (type === "bKGD" || type === "sBIT") && data.length <= 6 && expanded(chunk, depth, palette, format);
    if (seen.has(field ?? type)) leftOut.push(`a second ${type} chunk`);
    else if (field) seen.add(field);
    else if (isKeptAsItIs(chunk) && chunks.length < MAX_USER_CHUNKS / 2) chunks.push(chunk);
    else if (wrapped && wrapped.length === lengthOf(type, format) && seen.add(type))
      chunks.push({ type: SAMPLE_CHUNK_WRAPPER, data: concat([latin1Bytes(type), wrapped]) });
    else if (type !== "pHYs") leftOut.push(`a ${type.replace(/\W/g, "?")} chunk`);
    else if (!sameBytes(data.subarray(0, 4), data.subarray(4, 8)))
      leftOut.push("the shape of pixels that are not square");
  }
  return { chunks, leftOut: [...new Set(leftOut)] };
}

/** Those of the user data's chunks that belong in a PNG of this format. */
export function chunksForExport(chunks: readonly PngChunk[], format: PixelFormat): PngChunk[] {
  return chunks.flatMap((chunk) => {
    if (chunk.type !== SAMPLE_CHUNK_WRAPPER) return isKeptAsItIs(chunk) ? chunk : [];
    const [type, data] = [latin1Text(chunk.data.subarray(0, 4)), chunk.data.subarray(4)];
    return ["bKGD", "sBIT"].includes(type) && data.length === lengthOf(type, format) ? { type, data } : [];
  });
}
