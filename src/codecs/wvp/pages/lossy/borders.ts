// What synthesising a tile needs of the macroblocks around it: the outermost coefficients of their bands.
//
//   a byte for each band: whether it is coded | for each band: its first rows, last rows, first columns and last columns

import type { ByteRange } from "../../../../core/bytes/byte-source.js";
import { copyBytes } from "../../../../core/bytes/copy.js";
import type { Size } from "../../../../core/image/geometry.js";
import type { Address, Workspace } from "../../../../core/kernels/workspace.js";
import { MARGIN } from "./coding.js";
import type { Block } from "./margins.js";
import { addressIn } from "./margins.js";

const DIRECTIONS = [-1, 0, 1].flatMap((dy) => [-1, 0, 1].flatMap((dx) => (dx || dy ? [{ dx, dy }] : [])));

/** Of one macroblock. All its bands are taken to have the size of its LL band. */
export class BorderLayout {
  readonly byteLength: number;
  private readonly bandBytes: number;

  constructor(
    readonly size: Size,
    private readonly bands: number,
  ) {
    this.bandBytes = 2 * 2 * MARGIN * (size.width + size.height);
    this.byteLength = bands * (1 + this.bandBytes);
  }

  /** The rows at the top (-1) or the bottom (1). With 0 for `dy`, the columns at the left or the right. */
  sideOf(band: number, dx: number, dy: number): ByteRange & { pitch: number } {
    const [rowsBytes, columnsBytes] = [2 * MARGIN * this.size.width, 2 * MARGIN * this.size.height];
    const start = this.bands + band * this.bandBytes;
    return dy !== 0
      ? { offset: start + (dy > 0 ? rowsBytes : 0), length: rowsBytes, pitch: 2 * this.size.width }
      : { offset: start + 2 * rowsBytes + (dx > 0 ? columnsBytes : 0), length: columnsBytes, pitch: 2 * MARGIN };
  }
}

export interface Borders {
  layout: BorderLayout;
  bytes: Uint8Array;
}

export function storeBorders(workspace: Workspace, block: Block, band: number, { layout, bytes }: Borders): void {
  const { width, height } = layout.size;
  for (const { dx, dy } of DIRECTIONS.filter((direction) => direction.dx === 0 || direction.dy === 0)) {
    const { offset, length, pitch } = layout.sideOf(band, dx, dy);
    const [from, to] = [
      addressIn(block, dx > 0 ? width - MARGIN : 0, dy > 0 ? height - MARGIN : 0),
      workspace.allocate(length),
    ];
    workspace.kernels(2).copyBlock(from, block.pitch, to, pitch, pitch, length / pitch);
    copyBytes(workspace.bytes, to, length, bytes, offset);
  }
}

export type Neighbours = (dx: number, dy: number) => Borders | undefined;

export function isCodedAround(band: number, neighbourAt: Neighbours): boolean {
  return DIRECTIONS.some(({ dx, dy }) => neighbourAt(dx, dy)?.bytes[band] === 1);
}

/** `zeros` is a row of them, for the neighbours that lack the band. */
export function fillMargins(
  workspace: Workspace,
  block: Block,
  band: number,
  neighbourAt: Neighbours,
  zeros: Address,
): void {
  for (const { dx, dy } of DIRECTIONS) {
    const [neighbour, startOf] = [
      neighbourAt(dx, dy),
      (step: number, length: number): number => (step < 0 ? -MARGIN : step * length),
    ];
    let [from, fromPitch] = [zeros, 0];
    if (neighbour?.bytes[band] === 1) {
      const { offset, length, pitch } = neighbour.layout.sideOf(band, -dx, -dy);
      from = workspace.load(neighbour.bytes.subarray(offset, offset + length)) + (dx < 0 ? pitch - 2 * MARGIN : 0);
      fromPitch = pitch;
    }
    const to = addressIn(block, startOf(dx, block.width), startOf(dy, block.height));
    workspace
      .kernels(2)
      .copyBlock(from, fromPitch, to, block.pitch, 2 * (dx ? MARGIN : block.width), dy ? MARGIN : block.height);
  }
}
