// A worker's part in writing a TIFF: it cuts pixels into strips or tiles, and deflates them.

import { deflateSync } from "node:zlib";
import { concatInto } from "../../core/bytes/copy.js";
import type { Box, Size } from "../../core/image/geometry.js";
import { areaOf, cutIntoBoxes, sizeOf, wholeBox } from "../../core/image/geometry.js";
import type { PixelFormat } from "../../core/image/modes.js";
import { rowBytesOf, sampleBytesOf, traitsOf } from "../../core/image/modes.js";
import type { Raster } from "../../core/image/raster.js";
import { copyRows, rasterFrom } from "../../core/image/raster.js";
import type { Planner } from "../../core/work/plan.js";

export interface PackPieces {
  kind: "pictures.packPieces";
  input: Raster;
  size: Size;
  format: PixelFormat;
  piece: Size;
  /** Tiles are filled up with zeros at the edges, and a last strip is not. */
  isTiled: boolean;
  isDeflated: boolean;
  isPredicted: boolean;
}

/** The pieces in one buffer, row by row. */
export interface PackedPieces {
  bytes: Uint8Array;
  lengths: number[];
}

/** Higher levels take several times as long for about one percent. */
const DEFLATE_LEVEL = 4;

/** Each sample becomes the difference to the one on its left. */
function predict(rows: Uint8Array, format: PixelFormat, width: number): void {
  const { channels } = traitsOf(format);
  const Samples = { 1: Uint8Array, 2: Uint16Array }[sampleBytesOf(format)] ?? Uint32Array;
  const samples = new Samples(rows.buffer as ArrayBuffer);
  for (let start = 0; start < samples.length; start += width * channels)
    for (let index = start + width * channels - 1; index >= start + channels; index--)
      samples[index] = (samples[index] as number) - (samples[index - channels] as number);
}

function packPiece({ input, format, piece, isTiled, isDeflated, isPredicted }: PackPieces, box: Box): Uint8Array {
  const { width, height } = sizeOf(box);
  const pitch = rowBytesOf(format, piece.width);
  const data = new Uint8Array(pitch * (isTiled ? piece.height : height));
  const from = rasterFrom(input, box.top, rowBytesOf(format, box.left));
  copyRows(from, { data, offset: 0, pitch }, rowBytesOf(format, width), height);
  if (isPredicted) predict(data, format, piece.width);
  return isDeflated ? deflateSync(data, { level: DEFLATE_LEVEL }) : data;
}

export const planPacking: Planner<PackPieces> = (order, plan) => {
  for (const box of cutIntoBoxes(wholeBox(order.size), order.piece))
    plan.add({
      cost: areaOf(box) * traitsOf(order.format).channels,
      input: box.bottom,
      run: () => ({ parts: [packPiece(order, box)], marks: [] }),
    });
  return (outputs, allocateResult): PackedPieces => {
    const pieces = outputs.flatMap((output) => output?.bytes ?? []);
    return { bytes: concatInto(pieces, allocateResult), lengths: pieces.map(({ length }) => length) };
  };
};
