// Puts the samples of an unpacked piece where they belong in the upright picture.

import { copyBytes } from "../../../core/bytes/copy.js";
import { viewOf } from "../../../core/bytes/views.js";
import type { Size } from "../../../core/image/geometry.js";
import type { Piece, PieceCoding, UnpackedRows } from "./layout.js";

/** The size is the stored picture's, up to where the canvas ends. `origin` and the steps count samples, and take care of its orientation. */
export interface Canvas extends Size {
  data: Uint8Array;
  channels: number;
  origin: number;
  stepRight: number;
  stepDown: number;
  /** Whether samples of other than 8 or 16 bits are scaled to the full range. */
  isStretched: boolean;
  /** For each channel, the bits to invert at the end. */
  flips: number[];
}

type Row = Uint16Array | Uint32Array;

function readRow({ bytes, storedBits, isLittleEndian }: UnpackedRows, start: number, row: Row): void {
  if (storedBits === 8) {
    row.set(bytes.subarray(start, start + row.length));
  } else if (storedBits === 16) {
    const [low, high] = isLittleEndian ? [start, start + 1] : [start + 1, start];
    for (let index = 0; index < row.length; index++)
      row[index] = (bytes[low + 2 * index] as number) | ((bytes[high + 2 * index] as number) << 8);
  } else if (storedBits === 32) {
    const view = viewOf(bytes);
    for (let index = 0; index < row.length; index++) row[index] = view.getUint32(start + 4 * index, isLittleEndian);
  } else {
    // Other depths are one string of bits, highest first, in either byte order.
    const mask = (1 << storedBits) - 1;
    for (let index = 0, next = start, held = 0, heldBits = 0; index < row.length; index++) {
      for (; heldBits < storedBits; heldBits += 8) held = (held << 8) | (bytes[next++] as number);
      heldBits -= storedBits;
      row[index] = (held >> heldBits) & mask;
    }
  }
}

function readBytePlanes({ bytes, rowBytes }: UnpackedRows, y: number, samples: number, row: Row): void {
  const planes = Uint8Array.from(bytes.subarray(y * rowBytes, (y + 1) * rowBytes));
  for (let index = samples; index < rowBytes; index++)
    planes[index] = (planes[index] as number) + (planes[index - samples] as number);
  row.fill(0);
  for (let start = 0; start < rowBytes; start += rowBytes / 4)
    for (let index = 0; index < row.length; index++)
      row[index] = ((row[index] as number) << 8) | (planes[start + index] as number);
}

/** A cell holds its Y samples row by row, then one Cb and one Cr. */
function readCellRow({ bytes, rowBytes }: UnpackedRows, cell: Size, y: number, row: Row): void {
  const lumas = cell.width * cell.height;
  const start = Math.floor(y / cell.height) * rowBytes;
  for (let x = 0; 3 * x < row.length; x++) {
    const cellStart = start + Math.floor(x / cell.width) * (lumas + 2);
    row[3 * x] = bytes[cellStart + (y % cell.height) * cell.width + (x % cell.width)] as number;
    row[3 * x + 1] = bytes[cellStart + lumas] as number;
    row[3 * x + 2] = bytes[cellStart + lumas + 1] as number;
  }
}

function undoPrediction(row: Row, samples: number): void {
  for (let sample = 0; sample < samples; sample++) {
    for (let index = sample, total = 0; index < row.length; index += samples) {
      total = (total + (row[index] as number)) | 0;
      row[index] = total;
    }
  }
}

/** The same for the commonest kind of TIFF, straight from the piece to the picture. */
function undoRgbPrediction(from: Uint8Array, to: Uint8Array): void {
  for (let index = 0, red = 0, green = 0, blue = 0; index < to.length; index += 3) {
    red = (red + (from[index] as number)) & 255;
    green = (green + (from[index + 1] as number)) & 255;
    blue = (blue + (from[index + 2] as number)) & 255;
    to[index] = red;
    to[index + 1] = green;
    to[index + 2] = blue;
  }
}

/** The whole-byte sample for each stored one, or nothing where they are the same. */
function wideningOf({ bits, isSigned }: PieceCoding, isStretched: boolean): Uint16Array | undefined {
  if (bits % 8 === 0 || !(isSigned || isStretched)) return undefined;
  const scale = (bits > 8 ? 65535 : 255) / (2 ** bits - 1);
  return Uint16Array.from({ length: 2 ** bits }, (_, sample) =>
    isSigned ? (sample << (32 - bits)) >> (32 - bits) : Math.round(sample * scale),
  );
}

export class Placer {
  private readonly target: Uint8Array | Row;
  private readonly widening: Uint16Array | undefined;
  /** Whether a row of samples is a stretch of the canvas as it is. */
  private readonly isInOrder: boolean;

  constructor(
    private readonly coding: PieceCoding,
    private readonly canvas: Canvas,
  ) {
    const { data, stepRight, flips, isStretched } = canvas;
    const Samples = coding.bits > 16 ? Uint32Array : coding.bits > 8 ? Uint16Array : Uint8Array;
    this.target = new Samples(data.buffer as ArrayBuffer, data.byteOffset, data.length / Samples.BYTES_PER_ELEMENT);
    this.widening = wideningOf(coding, isStretched);
    this.isInOrder = stepRight === coding.samples && flips.every((flip) => flip === 0);
  }

  place(piece: Piece, unpacked: UnpackedRows): void {
    const { samples, bits, pieceWidth, chromaCell, isPredicted, hasBytePlanes } = this.coding;
    const { data, width, height, origin, stepRight, stepDown, isStretched } = this.canvas;
    const row = new (bits > 16 ? Uint32Array : Uint16Array)(Math.min(pieceWidth, width - piece.left) * samples);
    const sampleBytes = this.target.BYTES_PER_ELEMENT;
    const { storedBits, shift, isLittleEndian } = unpacked;
    // A decoder that widens samples to a byte stretches them too.
    const isAsStored =
      storedBits >= 16
        ? bits === storedBits && isLittleEndian && !hasBytePlanes
        : storedBits === 8 && bits + shift === 8 && (shift === 0 || isStretched);
    const isQuick = this.isInOrder && isAsStored && !chromaCell && (!isPredicted || (bits === 8 && samples === 3));
    for (let y = 0; y < Math.min(piece.rows, height - piece.top); y++) {
      const start = origin + piece.left * stepRight + (piece.top + y) * stepDown + piece.channel;
      if (isQuick) {
        const from = unpacked.bytes.subarray(y * unpacked.rowBytes);
        if (isPredicted) undoRgbPrediction(from, data.subarray(start, start + row.length));
        else copyBytes(from, 0, row.length * sampleBytes, data, start * sampleBytes);
        continue;
      }
      if (chromaCell) readCellRow(unpacked, chromaCell, y, row);
      else if (hasBytePlanes) readBytePlanes(unpacked, y, samples, row);
      else readRow(unpacked, y * unpacked.rowBytes, row);
      if (isPredicted) undoPrediction(row, samples);
      this.widen(row, shift);
      if (this.isInOrder) this.target.set(row, start);
      else this.scatter(row, start, piece.channel);
    }
  }

  private widen(row: Row, shift: number): void {
    const { widening } = this;
    if (!widening && shift === 0) return;
    for (let index = 0; index < row.length; index++) {
      const sample = (row[index] as number) >> shift;
      row[index] = widening ? (widening[sample] as number) : sample;
    }
  }

  private scatter(row: Row, start: number, firstChannel: number): void {
    const { target } = this;
    const { samples } = this.coding;
    const { stepRight, flips } = this.canvas;
    for (let sample = 0; sample < samples; sample++) {
      const flip = flips[firstChannel + sample] ?? 0;
      for (let index = sample, to = start + sample; index < row.length; index += samples, to += stepRight)
        target[to] = (row[index] as number) ^ flip;
    }
  }
}
