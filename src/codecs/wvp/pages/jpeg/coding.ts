// A JPEG page: its fields, and how it is cut into macroblocks. Coefficients lie as the file has them, not upright.

import { type Box, boxAtLevel, boxOf, clipBox, type Size, sizeAtLevel } from "../../../../core/image/geometry.js";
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

/** How the upright picture lies in the frame: first its axes may be swapped, and then those of the frame reversed. */
export interface Turning {
  isSwapped: boolean;
  reversesX: boolean;
  reversesY: boolean;
}

export function turningOf(orientation: number): Turning {
  return {
    isSwapped: orientation >= 5,
    reversesX: [2, 3, 7, 8].includes(orientation),
    reversesY: [3, 4, 6, 7].includes(orientation),
  };
}

export function swappedIf(isSwapped: boolean, { width, height }: Size): Size {
  return isSwapped ? { width: height, height: width } : { width, height };
}

function swapped(box: Box, { isSwapped }: Turning): Box {
  return isSwapped ? { left: box.top, top: box.left, right: box.bottom, bottom: box.right } : box;
}

function reversed({ left, top, right, bottom }: Box, { reversesX, reversesY }: Turning, { width, height }: Size): Box {
  return {
    left: reversesX ? width - right : left,
    top: reversesY ? height - bottom : top,
    right: reversesX ? width - left : right,
    bottom: reversesY ? height - top : bottom,
  };
}

export function boxInFrame({ frame, orientation }: JpegCoding, level: number, upright: Box): Box {
  const turning = turningOf(orientation);
  return reversed(swapped(upright, turning), turning, sizeAtLevel(frame, level));
}

export function uprightBox({ frame, orientation }: JpegCoding, level: number, inFrame: Box): Box {
  const turning = turningOf(orientation);
  return swapped(reversed(inFrame, turning, sizeAtLevel(frame, level)), turning);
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
