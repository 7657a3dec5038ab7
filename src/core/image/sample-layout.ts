// How an ordinary file lays out a page's samples, in strips or tiles, which are called pieces here.

import { sum } from "../lists.js";
import type { Size } from "./geometry.js";

/** Files name these by their places, so the orders must never change. */
export const PIECE_COMPRESSIONS = ["none", "packBits", "lzw", "group4", "rle8"] as const;
export const PREDICTORS = ["none", "horizontal", "bytePlanes"] as const;
/** What a tile has beyond the picture: zeros, or what earlier tiles left in the writer's buffer, whose bytes each write may have swapped. */
export const PADDINGS = ["zeros", "leftOver", "leftOverSwapped"] as const;

/** Some bits of a stored pixel. */
export interface SampleField {
  /** Of the page. -1 stands for zeros. */
  channel: number;
  bits: number;
  /** What the page's largest sample is scaled to. */
  max: number;
  /** The bits that are inverted afterwards. */
  flip: number;
}

export interface SampleLayout {
  orientation: number;
  /** In pixels. The last strip is cut to the picture, and a tile is not. */
  piece: Size;
  isTiled: boolean;
  padding: (typeof PADDINGS)[number];
  /** Highest bits first. */
  fields: SampleField[];
  /** Those of the earlier tiles in the padding, if they are another plane's. */
  leftOverFields: SampleField[];
  /** If it is not empty, channel 0 stands for the pixel's place in it. All reds, then all greens, then all blues, in 16 bits. */
  palette: Uint16Array;
  /** The channels before this one are multiplied by it. */
  premultiplier: number;
  /** The bytes that a byte order and a predictor apply to. */
  wordBytes: number;
  isLittleEndian: boolean;
  /** A row's bytes are a multiple of this. */
  rowAlignment: number;
  predictor: (typeof PREDICTORS)[number];
  compression: (typeof PIECE_COMPRESSIONS)[number];
  isBitReversed: boolean;
}

/** Rows of bytes from the top, as most formats have them. */
export function plainLayoutOf(width: number, fields: SampleField[]): SampleLayout {
  return {
    orientation: 1,
    piece: { width, height: 1 },
    isTiled: false,
    padding: "zeros",
    fields,
    leftOverFields: [],
    palette: new Uint16Array(0),
    premultiplier: 0,
    wordBytes: 1,
    isLittleEndian: false,
    rowAlignment: 1,
    predictor: "none",
    compression: "none",
    isBitReversed: false,
  };
}

export function pieceRowBytesOf({ piece, fields, rowAlignment }: SampleLayout): number {
  return rowAlignment * Math.ceil((piece.width * sum(fields.map(({ bits }) => bits))) / 8 / rowAlignment);
}
