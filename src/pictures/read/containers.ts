// What the containers say that sharp overlooks: a missing end, frames that it cannot read, and coded colours.

import { concat } from "../../core/bytes/bytes.js";
import { viewOf } from "../../core/bytes/views.js";
import { hasCode, truncated } from "../../core/errors.js";
import { checkMetadataBytes } from "../../core/limits.js";
import { type PngChunk, pngChunks } from "../../core/metadata/png-chunks.js";
import { type InputFormat, mediaBrands } from "../formats.js";
import { boxesOf, type FileBox, findBox } from "./boxes.js";

const GIF = { extension: 0x21, image: 0x2c, comment: 0xfe } as const;

/** Goes through a GIF's blocks, and says where they end. */
function walkGif(bytes: Uint8Array, onCommentPart?: (block: number, part: Uint8Array) => void): number {
  const paletteBytes = (flags: number = 0): number => (flags & 0x80 ? 6 << (flags & 7) : 0);
  let offset = 13 + paletteBytes(bytes[10]);
  while (bytes[offset] === GIF.extension || bytes[offset] === GIF.image) {
    const block = offset;
    const isComment = bytes[block] === GIF.extension && bytes[block + 1] === GIF.comment;
    offset += bytes[block] === GIF.extension ? 2 : 11 + paletteBytes(bytes[block + 9]);
    for (let length = bytes[offset++]; length; length = bytes[offset++]) {
      if (isComment) onCommentPart?.(block, bytes.subarray(offset, offset + length));
      offset += length;
    }
  }
  return offset;
}

export function gifComments(bytes: Uint8Array): Uint8Array[] {
  const comments = new Map<number, Uint8Array[]>();
  let commentBytes = 0;
  walkGif(bytes, (block, part) => {
    // Each part counts as a whole one, which also bounds their number.
    commentBytes += 256;
    checkMetadataBytes(commentBytes);
    if (!comments.get(block)?.push(part)) comments.set(block, [part]);
  });
  return [...comments.values()].map((parts) => concat(parts));
}

export function checkComplete(bytes: Uint8Array, format: InputFormat): void {
  // The GIF decoder paints what it has of a cut-off frame and says nothing. Some writers leave out only the trailer.
  if (format === "gif" && walkGif(bytes) > bytes.length) throw truncated("inside a GIF frame");
  if (format === "webp" && viewOf(bytes).getUint32(4, true) + 8 > bytes.length + 1)
    throw truncated("inside its WebP data");
}

function apngFrames(png: Uint8Array): number {
  let frames = 0;
  let isStillAFrame = false;
  try {
    for (const { type, data } of pngChunks(png)) {
      if (type === "IDAT") break;
      if (type === "acTL" && data.length >= 4) frames = viewOf(data).getUint32(0);
      if (type === "fcTL") isStillAFrame = true;
    }
  } catch (error) {
    if (!hasCode(error, "damaged")) throw error;
  }
  return frames + (isStillAFrame ? 0 : 1);
}

/** The sample-size box of a sequence's track holds its number of frames. */
function avifFrames(bytes: Uint8Array): number {
  const box = mediaBrands(bytes).includes("avis")
    ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).indexOf("stsz")
    : -1;
  return box >= 0 && box + 16 <= bytes.length ? viewOf(bytes).getUint32(box + 12) : 1;
}

/** Primaries and curves that are sRGB's, near enough, or unstated. */
const PLAIN_PRIMARIES: readonly number[] = [1, 2];
const PLAIN_CURVES: readonly number[] = [1, 2, 6, 13];

/** An AVIF may name its colour space by code points. PNG has a chunk for the same ones. */
export function avifColourChunk(bytes: Uint8Array): PngChunk | undefined {
  const box = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).indexOf("colrnclx");
  if (box < 0 || box + 12 > bytes.length) return undefined;
  const [primaries, curve] = [viewOf(bytes).getUint16(box + 8), viewOf(bytes).getUint16(box + 10)];
  if (PLAIN_PRIMARIES.includes(primaries) && PLAIN_CURVES.includes(curve)) return undefined;
  const [rgbMatrix, fullRange] = [0, 1];
  return { type: "cICP", data: Uint8Array.of(primaries, curve, rgbMatrix, fullRange) };
}

export function countFrames(bytes: Uint8Array, format: InputFormat): number {
  if (format === "png") return apngFrames(bytes);
  return format === "avif" ? avifFrames(bytes) : 1;
}

/** Whether an AVIF says that its colours have been multiplied by its alpha. */
export function isPremultipliedAvif(bytes: Uint8Array): boolean {
  // Both boxes start with a version and flags.
  const childrenOf = (box: Uint8Array | undefined): FileBox[] => (box ? boxesOf(box.subarray(4)) : []);
  const references = findBox(childrenOf(findBox(boxesOf(bytes, "meta"), "meta")), "iref");
  return findBox(childrenOf(references), "prem") !== undefined;
}
