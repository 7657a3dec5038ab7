// The strips or tiles of one page in one layout. Boxes are in the picture as the original stores it.

import { type Box, boxOf, clipBox, type Size, sizeOf } from "../../../core/image/geometry.js";
import { type PixelFormat, sampleBytesOf, traitsOf } from "../../../core/image/modes.js";
import { uprightSize } from "../../../core/image/orientation.js";
import { pieceRowBytesOf, type SampleLayout } from "../../../core/image/sample-layout.js";
import { range, sum } from "../../../core/lists.js";

/** A compressed piece is never longer than this many times its raw bytes, plus a little. Group 4 comes nearest. */
const MAX_GROWTH = 8;
const SPARE_BYTES = 64;

export class PieceGrid {
  readonly stored: Size;
  readonly rowBytes: number;
  readonly count: number;
  private readonly columns: number;

  constructor(
    readonly layout: SampleLayout,
    upright: Size,
  ) {
    this.stored = uprightSize(upright, layout.orientation);
    this.rowBytes = pieceRowBytesOf(layout);
    this.columns = Math.ceil(this.stored.width / layout.piece.width);
    this.count = this.columns * Math.ceil(this.stored.height / layout.piece.height);
  }

  /** Without any padding. */
  boxOf(piece: number): Box {
    const { width, height } = this.layout.piece;
    return clipBox(
      boxOf({ x: (piece % this.columns) * width, y: Math.floor(piece / this.columns) * height, width, height }),
      this.stored,
    );
  }

  rawBytesOf(piece: number): number {
    return this.rowBytes * (this.layout.isTiled ? this.layout.piece : sizeOf(this.boxOf(piece))).height;
  }

  canHave(piece: number, length: number): boolean {
    return length > 0 && length <= MAX_GROWTH * this.rawBytesOf(piece) + SPARE_BYTES;
  }

  /** The pieces whose pixels it holds, in the order in which they were written into one buffer. The last is itself. */
  sourcesOf(piece: number): number[] {
    const { columns, layout } = this;
    if (layout.padding === "zeros") return [piece];
    const [size, rowStart] = [sizeOf(this.boxOf(piece)), piece - (piece % columns)];
    const above =
      size.height < layout.piece.height && rowStart > 0 ? range(rowStart - Math.min(2, columns), rowStart) : [];
    return [...above, ...(size.width < layout.piece.width && piece > rowStart ? [piece - 1] : []), piece];
  }
}

/** Whether the layout makes sense for a page, and its pieces are within the limit on pixels. */
export function fitsPage(layout: SampleLayout, page: Size & PixelFormat, maxPixels: number): boolean {
  const { fields, leftOverFields, piece, palette, premultiplier, wordBytes, predictor, compression, isTiled } = layout;
  const [{ channels }, sampleBytes] = [traitsOf(page), sampleBytesOf(page)];
  const pixelBits = sum(fields.map(({ bits }) => bits));
  const stored = uprightSize(page, layout.orientation);
  return (
    sampleBytes > 0 &&
    (page.layers ?? 1) === 1 &&
    (leftOverFields.length === 0 ||
      String(leftOverFields.map(({ bits }) => bits)) === String(fields.map(({ bits }) => bits))) &&
    [...fields, ...leftOverFields].every(
      ({ channel, max }) =>
        channel < channels && (sampleBytes < 4 ? max < 2 ** 16 : max === 2 ** 32 - 1 || channel < 0),
    ) &&
    premultiplier < channels &&
    (sampleBytes < 4 || (palette.length === 0 && premultiplier === 0)) &&
    (wordBytes === 1 || (pixelBits % (8 * wordBytes) === 0 && layout.rowAlignment % wordBytes <= 1)) &&
    (predictor === "none" || fields.every(({ bits }) => bits === 8 * wordBytes)) &&
    (compression !== "group4" || pixelBits === 1) &&
    (isTiled || piece.width === stored.width) &&
    piece.width * Math.min(piece.height, isTiled ? Infinity : stored.height) * Math.max(1, pixelBits / 128) <= maxPixels
  );
}
