// A JPEG page: its fields, and how it is cut into macroblocks. Coefficients lie as the file has them, not upright.

import { type Box, boxAtLevel, boxOf, clipBox, type Size, sizeAtLevel } from "../../../../core/image/geometry.js";
import { turnBox } from "../../../../core/image/orientation.js";
import { range } from "../../../../core/lists.js";
import { type DctFrame, maxSamplingOf, mcusOf } from "../../../../jpeg/dct-frame.js";
import type { TileGrid } from "../../tiles/grid.js";
import type { PageCoding } from "../kind.js";

/** Level 3 has the DC coefficients, and each finer level completes a square of twice the side. */
export const DC_LEVEL = 3;
export const MACROBLOCK_BITS = 9;

/** Its width and height are those of the upright picture. */
export interface JpegCoding extends PageCoding {
  kind: "jpeg";
  frame: DctFrame;
  /** As in EXIF. */
  orientation: number;
  /** The filters of all bands. */
  model: Uint8Array;
}

export function boxInFrame({ frame, orientation }: JpegCoding, level: number, upright: Box): Box {
  return turnBox(upright, sizeAtLevel(frame, level), orientation, false);
}

export function uprightBox({ frame, orientation }: JpegCoding, level: number, inFrame: Box): Box {
  return turnBox(inFrame, sizeAtLevel(frame, level), orientation, true);
}

/** The macroblocks of a frame, numbered row by row. Each is 512 pixels a side, or 384 where an MCU is 24. */
export class MacroblockGrid {
  readonly columns: number;
  readonly rows: number;
  readonly count: number;
  /** Of a whole macroblock. */
  readonly mcus: Size;
  private readonly pixels: Size;

  constructor(readonly frame: DctFrame) {
    const { across, down } = maxSamplingOf(frame);
    const mcusAlong = (blocks: number): number => 64 >> Math.ceil(Math.log2(blocks));
    this.mcus = { width: mcusAlong(across), height: mcusAlong(down) };
    this.pixels = { width: 8 * across * this.mcus.width, height: 8 * down * this.mcus.height };
    this.columns = Math.ceil(frame.width / this.pixels.width);
    this.rows = Math.ceil(frame.height / this.pixels.height);
    this.count = this.columns * this.rows;
  }

  mcusOf(macroblock: number): Box {
    return clipBox(this.cellOf(macroblock, this.mcus), mcusOf(this.frame));
  }

  /** In the frame. */
  pixelsOf(macroblock: number, level: number): Box {
    return boxAtLevel(clipBox(this.cellOf(macroblock, this.pixels), this.frame), level);
  }

  under(box: Box, level: number): number[] {
    const { width, height } = sizeAtLevel(this.pixels, level);
    const [left, right] = [Math.floor(box.left / width), Math.ceil(box.right / width)];
    return range(Math.floor(box.top / height), Math.ceil(box.bottom / height)).flatMap((row) =>
      range(row * this.columns + left, row * this.columns + right),
    );
  }

  /** The columns and rows from one macroblock to another. */
  spanOf(first: number, last: number): Box {
    const { columns } = this;
    const [top, bottom] = [Math.floor(first / columns), Math.floor(last / columns) + 1];
    return { left: first % columns, top, right: (last % columns) + 1, bottom };
  }

  private cellOf(macroblock: number, { width, height }: Size): Box {
    return boxOf({
      x: (macroblock % this.columns) * width,
      y: Math.floor(macroblock / this.columns) * height,
      width,
      height,
    });
  }
}

/** Every level has a tile for each macroblock. Coarsest first. */
export function gridsOfJpeg(coding: JpegCoding): TileGrid[] {
  const { columns, rows } = new MacroblockGrid(coding.frame);
  return range(0, DC_LEVEL + 1)
    .reverse()
    .map((level) => ({ level, tileBits: MACROBLOCK_BITS - level, ...sizeAtLevel(coding, level), columns, rows }));
}
