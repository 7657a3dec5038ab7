// From a page's pixels to the bytes of a piece, before any predictor.

import { copyBytes } from "../../../core/bytes/copy.js";
import { type Box, contains, sizeOf } from "../../../core/image/geometry.js";
import { type PixelFormat, rowBytesOf, sampleBytesOf, traitsOf } from "../../../core/image/modes.js";
import { uprightPlacing } from "../../../core/image/orientation.js";
import type { SampleField, SampleLayout } from "../../../core/image/sample-layout.js";
import { at, range, sum } from "../../../core/lists.js";
import type { PieceGrid } from "./piece-grid.js";

/** Upright pixels, and the box of the stored picture that they are. */
export interface Area {
  box: Box;
  data: Uint8Array;
}

/** Writes the pixels from `from` on, which lie `step` bytes apart, as one stored row. */
type RowPacker = (data: Uint8Array, from: number, step: number, count: number, row: Uint8Array) => void;

/** For fields of whole bytes that are samples as they are, but for their order and inversion. */
function bytePackerOf({ fields, wordBytes }: SampleLayout, sampleBytes: number, isLittleEndian: boolean): RowPacker {
  const inOrder = fields.flatMap(({ channel, bits, flip }) =>
    range(0, bits / 8)
      .reverse()
      .map((byte) => ({ source: channel < 0 ? -1 : channel * sampleBytes + byte, flip: (flip >>> (8 * byte)) & 255 })),
  );
  const bytes = inOrder.map((_, place) =>
    at(inOrder, isLittleEndian ? place + wordBytes - 1 - 2 * (place % wordBytes) : place),
  );
  const isCopy = bytes.every(({ source, flip }, place) => source === place && flip === 0);
  const { length } = bytes;
  return (data, from, step, count, row) => {
    if (isCopy && step === length) return copyBytes(data, from, count * length, row, 0);
    for (const [place, { source, flip }] of bytes.entries()) {
      const [mask, end] = [source < 0 ? 0 : 255, count * length];
      for (let to = place, next = from + Math.max(0, source); to < end; to += length, next += step)
        row[to] = ((data[next] as number) & mask) ^ flip;
    }
  };
}

/** Gives the first entry with a pixel's colour, or 0. */
function paletteFinderOf(
  palette: Uint16Array,
  colours: number,
  sampleBytes: number,
  sampleAt: SampleReader,
): SampleReader {
  const [entries, size, places] = [palette.length / 3, 256 ** sampleBytes, new Map<number, number>()];
  for (let entry = entries - 1; entry >= 0; entry--)
    places.set(
      sum(
        range(0, colours).map(
          (colour) => (at(palette, colour * entries + entry) >> (16 - 8 * sampleBytes)) * size ** colour,
        ),
      ),
      entry,
    );
  return (data, pixel) => {
    let key = 0;
    for (let colour = colours - 1; colour >= 0; colour--)
      key = key * size + sampleAt(data, pixel + colour * sampleBytes);
    return places.get(key) ?? 0;
  };
}

type SampleReader = (data: Uint8Array, offset: number) => number;

function bitPackerOf(layout: SampleLayout, format: PixelFormat, isLittleEndian: boolean): RowPacker {
  const { fields, palette, premultiplier, wordBytes } = layout;
  const sampleBytes = sampleBytesOf(format);
  const largest = 256 ** sampleBytes - 1;
  const sampleAt: SampleReader = (data, offset) => {
    let sample = 0;
    for (let byte = sampleBytes - 1; byte >= 0; byte--) sample = 256 * sample + (data[offset + byte] as number);
    return sample;
  };
  const findEntry =
    palette.length > 0 && paletteFinderOf(palette, traitsOf(format).channels < 3 ? 1 : 3, sampleBytes, sampleAt);
  const valueAt = (data: Uint8Array, pixel: number, { channel, max }: SampleField): number => {
    if (channel < 0) return 0;
    if (channel === 0 && findEntry) return findEntry(data, pixel);
    let sample = sampleAt(data, pixel + channel * sampleBytes);
    if (channel < premultiplier)
      sample = Math.round((sample * sampleAt(data, pixel + premultiplier * sampleBytes)) / largest);
    return max === largest ? sample : Math.round((sample * max) / largest);
  };
  return (data, from, step, count, row) => {
    let [length, held, heldBits] = [0, 0, 0];
    for (let x = 0, pixel = from; x < count; x++, pixel += step) {
      for (const field of fields) {
        const value = valueAt(data, pixel, field) ^ field.flip;
        for (let left = field.bits; left > 0; left -= 8) {
          const bits = Math.min(8, left);
          held = (held << bits) | ((value >>> (left - bits)) & ((1 << bits) - 1));
          heldBits += bits;
          if (heldBits < 8) continue;
          heldBits -= 8;
          row[length++] = held >> heldBits;
        }
      }
    }
    if (heldBits > 0) row[length] = held << (8 - heldBits);
    for (let word = 0; isLittleEndian && wordBytes > 1 && word < length; word += wordBytes)
      row.subarray(word, word + wordBytes).reverse();
  };
}

/** For big-endian and for little-endian words. */
function packersOf(layout: SampleLayout, format: PixelFormat): RowPacker[] {
  const sampleBytes = sampleBytesOf(format);
  const isWhole = ({ channel, bits, max }: SampleField): boolean =>
    channel < 0 ? bits % 8 === 0 : bits === 8 * sampleBytes && max === 2 ** bits - 1;
  const hasBytes = layout.fields.every(isWhole) && layout.palette.length === 0 && layout.premultiplier === 0;
  return [false, true].map((isLittleEndian) =>
    hasBytes ? bytePackerOf(layout, sampleBytes, isLittleEndian) : bitPackerOf(layout, format, isLittleEndian),
  );
}

export class SamplePacker {
  private readonly packers: RowPacker[];
  private readonly leftOverPackers: RowPacker[];

  constructor(
    private readonly grid: PieceGrid,
    private readonly format: PixelFormat,
  ) {
    const { layout } = grid;
    this.packers = packersOf(layout, format);
    this.leftOverPackers =
      layout.leftOverFields.length > 0 ? packersOf({ ...layout, fields: layout.leftOverFields }, format) : this.packers;
  }

  /** Each of the piece's sources lies in one of the areas. */
  pack(piece: number, areas: readonly Area[]): Uint8Array {
    const { grid } = this;
    const { layout, rowBytes } = grid;
    const bytes = new Uint8Array(grid.rawBytesOf(piece));
    for (const source of grid.sourcesOf(piece)) {
      const box = grid.boxOf(source);
      const { box: around, data } = areas.find((area) => contains(area.box, box)) as Area;
      const { origin, stepRight, stepDown } = uprightPlacing(
        sizeOf(around),
        rowBytesOf(this.format, 1),
        layout.orientation,
      );
      const isSwapped = layout.padding === "leftOverSwapped" && (piece - source) % 2 === 1;
      const packRow = at(
        source === piece ? this.packers : this.leftOverPackers,
        Number(layout.isLittleEndian !== isSwapped),
      );
      for (let y = box.top; y < box.bottom; y++) {
        const from = origin + (box.left - around.left) * stepRight + (y - around.top) * stepDown;
        packRow(data, from, stepRight, box.right - box.left, bytes.subarray((y - box.top) * rowBytes));
      }
    }
    return bytes;
  }
}
