// A worker's part in writing a TIFF: it cuts pixels into strips or tiles, and deflates them.

import { deflateSync } from "node:zlib";
import { concatInto } from "../../core/bytes/copy.js";
import { areaOf, type Box, cutIntoBoxes, type Size, sizeOf, wholeBox } from "../../core/image/geometry.js";
import { type PixelFormat, rowBytesOf, sampleBytesOf, traitsOf } from "../../core/image/modes.js";
import { copyRows, type Raster, rasterFrom } from "../../core/image/raster.js";
import type { SourceSamples } from "../../core/metadata/source-samples.js";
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
  /** The samples go back to this form. */
  source?: SourceSamples;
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

/** Undoes the inversion and the scaling that reading applied. Each row is one string of bits, highest first. */
function restoreSamples(
  rows: Uint8Array,
  format: PixelFormat,
  width: number,
  { bits, isWhiteZero }: SourceSamples,
): Uint8Array {
  const { channels } = traitsOf(format);
  const samples = bits > 8 ? new Uint16Array(rows.buffer) : rows;
  const [rowLength, storedMax] = [width * channels, 256 ** samples.BYTES_PER_ELEMENT - 1];
  for (let index = 0; isWhiteZero && index < samples.length; index += channels)
    samples[index] = storedMax - (samples[index] as number);
  if (bits % 8 === 0) return rows;
  const scale = (2 ** bits - 1) / storedMax;
  const packed = new Uint8Array((samples.length / rowLength) * Math.ceil((rowLength * bits) / 8));
  for (let start = 0, next = 0; start < samples.length; start += rowLength) {
    let [held, heldBits] = [0, 0];
    for (let index = start; index < start + rowLength; index++) {
      held = (held << bits) | ((samples[index] as number) * scale + 0.5);
      for (heldBits += bits; heldBits >= 8; heldBits -= 8) packed[next++] = held >> (heldBits - 8);
    }
    if (heldBits > 0) packed[next++] = held << (8 - heldBits);
  }
  return packed;
}

function packPiece(
  { input, format, piece, isTiled, isDeflated, isPredicted, source }: PackPieces,
  box: Box,
): Uint8Array {
  const { width, height } = sizeOf(box);
  const pitch = rowBytesOf(format, piece.width);
  const data = new Uint8Array(pitch * (isTiled ? piece.height : height));
  const from = rasterFrom(input, box.top, rowBytesOf(format, box.left));
  copyRows(from, { data, offset: 0, pitch }, rowBytesOf(format, width), height);
  const rows = source ? restoreSamples(data, format, piece.width, source) : data;
  if (isPredicted) predict(rows, format, piece.width);
  return isDeflated ? deflateSync(rows, { level: DEFLATE_LEVEL }) : rows;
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
