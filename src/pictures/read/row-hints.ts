// How BMP and binary PNM files lay out their samples, for a recipe that rebuilds them.

import { viewOf } from "../../core/bytes/views.js";
import type { PageHints } from "../../core/codec/original.js";
import { type PixelFormat, sampleBytesOf, traitsOf } from "../../core/image/modes.js";
import { pieceRowBytesOf, plainLayoutOf, type SampleField, type SampleLayout } from "../../core/image/sample-layout.js";
import { at, range } from "../../core/lists.js";
import type { BmpHeader } from "./bmp.js";
import type { PnmHeader } from "./pnm.js";

const BOTTOM_UP = 4;

function rowsFrom(offset: number, height: number, layouts: SampleLayout[]): PageHints {
  const length = pieceRowBytesOf(at(layouts, 0));
  const places = range(0, height).map((piece) => ({ piece, offset: offset + piece * length, length }));
  return { planes: [{ layouts, places }], tables: [] };
}

export function pnmHints(
  { width, height, variant, largest, dataOffset }: PnmHeader,
  format: PixelFormat,
): PageHints | undefined {
  if (variant < 4) return undefined;
  const [bits, flip] = variant === 4 ? [1, 1] : [8 * sampleBytesOf(format), 0];
  const fields = range(0, traitsOf(format).channels).map((channel) => ({ channel, bits, max: largest, flip }));
  return rowsFrom(dataOffset, height, [plainLayoutOf(width, fields)]);
}

/** From the highest bit of a pixel down. The bits that no channel has are all `filler`. */
function maskedFields({ masks, bitsPerPixel }: BmpHeader, channels: number, filler: number): SampleField[] {
  const fields: SampleField[] = [];
  for (let bit = bitsPerPixel - 1; bit >= 0; bit--) {
    const channel = masks.slice(0, channels).findIndex((mask) => (mask >>> bit) & 1);
    const bits = 1 + (fields.at(-1)?.channel === channel ? (fields.pop()?.bits ?? 0) : 0);
    fields.push({
      channel,
      bits,
      max: Math.min(2 ** 16, 2 ** bits) - 1,
      flip: channel < 0 ? filler * (2 ** bits - 1) : 0,
    });
  }
  return fields;
}

export function bmpHints(header: BmpHeader, bytes: Uint8Array, format: PixelFormat): PageHints {
  const { width, height, bitsPerPixel: bits, dataOffset, palette, hasRuns } = header;
  const rows = {
    ...plainLayoutOf(width, [{ channel: 0, bits, max: 0, flip: 0 }]),
    orientation: header.isTopDown ? 1 : BOTTOM_UP,
    rowAlignment: 4,
  };
  if (bits > 8) {
    const words = { wordBytes: bits / 8, isLittleEndian: true };
    return rowsFrom(
      dataOffset,
      height,
      [0, 1].map((filler) => ({ ...rows, ...words, fields: maskedFields(header, traitsOf(format).channels, filler) })),
    );
  }
  const indexed = {
    ...rows,
    palette: Uint16Array.from([0, 1, 2].flatMap((channel) => palette.map((colour) => 257 * at(colour, channel)))),
  };
  if (!hasRuns) return rowsFrom(dataOffset, height, [indexed]);
  // All rows are one piece. The two bytes that end the picture follow it.
  const length = (viewOf(bytes).getUint32(34, true) || bytes.length - dataOffset) - 2;
  const layouts = [4, 1].map(
    (rowAlignment): SampleLayout => ({ ...indexed, rowAlignment, piece: { width, height }, compression: "rle8" }),
  );
  return { planes: [{ layouts, places: [{ piece: 0, offset: dataOffset, length }] }], tables: [] };
}
