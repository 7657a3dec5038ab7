// The calling thread's side of a decode: it finds and reads the macroblocks, and gives the order.

import { type ByteSource, readFrom } from "../../../core/bytes/byte-source.js";
import type { DecodedPixels, DecodeRequest } from "../../../core/codec/reader.js";
import { areaOf, type Box, sizeAtLevel, sizeOf, wholeBox } from "../../../core/image/geometry.js";
import { type PictureMode, traitsOf } from "../../../core/image/modes.js";
import { checkRawBytes } from "../../../core/limits.js";
import { at, range } from "../../../core/lists.js";
import type { Call } from "../../../core/work/call.js";
import { type NumberedRange, stagePieces } from "../../../core/work/staging.js";
import { FLAG } from "../header.js";
import type { Layout } from "../layout.js";
import { needsOf } from "../needs.js";
import { rowFormatOf } from "../row-format.js";
import { endBlockOf, firstBlockOf, runsOf } from "../runs.js";
import { detailWindows, planeWindows } from "../windows.js";
import type { DecodeOrder, Progression } from "./order.js";
import type { Part } from "./part.js";
import { type Canvas, type PartToDecode, pitchOf } from "./plan.js";

/** What to make of a picture's parts. */
export interface Target extends DecodeRequest {
  mode: PictureMode;
  progression?: Progression;
}

/** The colour part's pieces come first. */
const FIRST_ALPHA_PIECE = 2 ** 40;

export function partToDecode({ layout, valueBytes }: Part, firstPiece: number = 0): PartToDecode {
  return { geometry: layout.geometry, valueBytes, firstPiece };
}

function blocksUnder(layout: Layout, level: number, box: Box): number[] {
  const { steps, channels } = layout.geometry;
  if (areaOf(box) === areaOf(wholeBox(sizeAtLevel(layout.geometry, level))))
    return range(0, layout.blocksForLevel(level));
  const blocks = new Set<number>();
  for (const channel of range(0, channels)) {
    const windows = planeWindows(layout, channel, level, box);
    const runs = range(level + 1, steps + 1).flatMap((step) => {
      const section = layout.detail(channel, step);
      return runsOf(layout, section, detailWindows(at(windows, step - 1), section));
    });
    for (const run of [...runs, ...runsOf(layout, layout.base(channel), [at(windows, steps)])])
      for (let block = firstBlockOf(run); block < endBlockOf(run); block++) blocks.add(block);
  }
  return [...blocks].sort((a, b) => a - b);
}

/** With `isNewOnly`, it leaves out what the coarser levels have read. */
function piecesOf(
  part: Part,
  firstPiece: number,
  level: number,
  box: Box,
  isNewOnly: boolean = false,
): NumberedRange[] {
  const { layout, valueBytes, header, index } = part;
  if (valueBytes > 0) {
    return range(0, layout.geometry.channels).map((channel) => {
      const { start, end } = layout.base(channel);
      return {
        number: firstPiece + channel,
        offset: header.dataOffset + valueBytes * start,
        length: valueBytes * (end - start),
      };
    });
  }
  const first = isNewOnly && level < part.deepestLevel ? layout.blocksForLevel(level + 1) : 0;
  return (isNewOnly ? range(first, layout.blocksForLevel(level)) : blocksUnder(layout, level, box)).map((block) => {
    const offset = index.offsetOf(block);
    return { number: firstPiece + block, offset, length: index.offsetOf(block + 1) - offset };
  });
}

function canvasFor({ header, layout }: Part, alpha: Part | undefined, { mode, asPlanes }: Target): Canvas {
  const format = rowFormatOf(mode, header.mode, header.usedBits);
  if (alpha) format.alphaDepth = alpha.header.usedBits;
  if (!asPlanes) return { format, bitsPerPixel: traitsOf({ mode }).bitsPerPixel, rasterCount: 1 };
  return {
    format: { ...format, packing: "integers" },
    bitsPerPixel: 32,
    rasterCount: layout.geometry.channels + (alpha ? 1 : 0),
  };
}

function packedPitchOf({ header: { mode, flags } }: Part, width: number): number | undefined {
  if (mode !== "bitmap" || flags & FLAG.version7) return undefined;
  return flags & FLAG.version5 ? width : Math.ceil(width / 8);
}

export async function decodePixels(
  colour: Part,
  alpha: Part | undefined,
  source: ByteSource,
  target: Target,
  call: Call,
): Promise<DecodedPixels> {
  const { mode, level, box, progression } = target;
  // Finding the blocks first refuses a small file that claims a huge picture before anything is allocated.
  const parts = alpha ? [colour, alpha] : [colour];
  for (const part of parts) await readFrom(part.findBlocks(level), source);
  const canvas = canvasFor(colour, alpha, target);
  const { width, height } = sizeOf(box);
  const pixelBytes = pitchOf(canvas, box) * height * canvas.rasterCount;
  checkRawBytes(pixelBytes);
  const size = sizeAtLevel(colour.header, level);
  const packedPitch = target.asPlanes ? undefined : packedPitchOf(colour, size.width);
  const decoded = packedPitch === undefined ? box : wholeBox(size);
  const ranges = piecesOf(colour, 0, level, decoded, progression !== undefined).concat(
    alpha ? piecesOf(alpha, FIRST_ALPHA_PIECE, level, box) : [],
  );
  const needs = needsOf(
    parts.map(({ layout }) => layout.geometry),
    sizeOf(decoded),
  );
  const data = await call.subcall(async ({ allocate: borrow }) => {
    const [pieces, feed] = await stagePieces(call, source, ranges, borrow);
    const parts = { colour: partToDecode(colour), alpha: alpha && partToDecode(alpha, FIRST_ALPHA_PIECE) };
    const order: DecodeOrder = { kind: "pgf.decode", pieces, level, box, canvas, packedPitch, progression, ...parts };
    return call.paint(order, { feed, ...needs }, pixelBytes);
  });
  return { width, height, mode, level, data };
}
