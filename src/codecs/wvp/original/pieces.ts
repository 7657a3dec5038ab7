// Makes strips and tiles from a page. Pieces that lie together are a batch, for which the page is decoded once.

import { concat } from "../../../core/bytes/bytes.js";
import type { FileHeader } from "../../../core/codec/reader.js";
import { areaOf, type Box, boxAtLevel, clipBox, contains, type Size, unionOf } from "../../../core/image/geometry.js";
import { formatOf, type PixelFormat, rowBytesOf } from "../../../core/image/modes.js";
import { turnBox } from "../../../core/image/orientation.js";
import type { SampleLayout } from "../../../core/image/sample-layout.js";
import { at, cutUp, range, sum } from "../../../core/lists.js";
import { mapLimited } from "../../../core/work/concurrency.js";
import { asOneTask, type Planner } from "../../../core/work/plan.js";
import type { WvpReader } from "../reader.js";
import { compressPiece } from "./compression/piece.js";
import { type Area, SamplePacker } from "./pack-samples.js";
import type { SourcePages } from "./pages.js";
import { PieceGrid } from "./piece-grid.js";

export interface WantedPiece {
  grid: PieceGrid;
  piece: number;
}

interface PackOrder {
  kind: "wvp.packPieces";
  page: Size & PixelFormat;
  areas: Area[];
  pieces: { layout: SampleLayout; piece: number }[];
}

const BATCH_BYTES = 2 ** 24;
const ORDER_BYTES = 2 ** 20;
const MAX_PIECES = 2 ** 14;
/** The pixels, the codec's planes, the packed rows, and the compressed ones. */
const WORKING_COPIES = 5;

export const planPiecePacking: Planner<PackOrder> = asOneTask(({ page, areas, pieces }) => {
  const packers = new Map<SampleLayout, [PieceGrid, SamplePacker]>();
  const made = pieces.map(({ layout, piece }) => {
    const [grid = new PieceGrid(layout, page), packer = new SamplePacker(grid, page)] = packers.get(layout) ?? [];
    packers.set(layout, [grid, packer]);
    return compressPiece(packer.pack(piece, areas), grid.rowBytes, layout);
  });
  return { bytes: concat(made), lengths: made.map(({ length }) => length) };
});

export class PieceBatch {
  readonly pieces: WantedPiece[] = [];
  private box: Box | undefined;
  private packedBytes = 0;

  constructor(
    private readonly pages: SourcePages,
    private readonly reader: WvpReader,
    private readonly header: FileHeader = reader.header,
  ) {}

  /** Returns false, and adds nothing, if the piece had better start a new batch. */
  add(wanted: WantedPiece): boolean {
    const { grid, piece } = wanted;
    const [own, rawBytes] = [grid.boxOf(piece), grid.rawBytesOf(piece)];
    const joined = unionOf(this.box ?? own, own);
    if (this.box) {
      const isFree =
        this.tileAreaOf(joined, grid) === this.tileAreaOf(this.box, grid) &&
        this.packedBytes <= 2 * this.bytesOf(joined);
      const isSmall = this.bytesOf(joined) <= BATCH_BYTES && this.packedBytes + rawBytes <= 2 * BATCH_BYTES;
      const isTurnedAlike = grid.layout.orientation === at(this.pieces, 0).grid.layout.orientation;
      if (!(isFree || isSmall) || !isTurnedAlike || this.pieces.length === MAX_PIECES) return false;
    }
    this.box = joined;
    this.packedBytes += rawBytes;
    this.pieces.push(wanted);
    return true;
  }

  /** `use` gets the bytes of each piece. */
  async make(use: (made: Uint8Array[]) => Promise<void>): Promise<void> {
    const { pages, reader, header, pieces, box } = this;
    if (!box) return use([]);
    const { grid } = at(pieces, 0);
    const boxes = [box];
    for (const each of pieces.flatMap((wanted) =>
      wanted.grid.sourcesOf(wanted.piece).map((source) => wanted.grid.boxOf(source)),
    ))
      if (!boxes.some((known) => contains(known, each))) boxes.push(each);
    pages.count(sum(boxes.map((each) => this.tileAreaOf(each, grid))));
    const bytes = WORKING_COPIES * Math.max(this.packedBytes, sum(boxes.map((each) => this.bytesOf(each))));
    await pages.host.work(bytes, async (call) => {
      const areas = await mapLimited(boxes, 1, async (each): Promise<Area> => {
        const upright = turnBox(each, grid.stored, grid.layout.orientation, true);
        return {
          box: each,
          data: await call.reachable((await reader.decode(pages.source, { level: 0, box: upright }, call)).data),
        };
      });
      const perOrder = Math.ceil((pieces.length * ORDER_BYTES) / this.packedBytes);
      const page = { width: header.width, height: header.height, ...formatOf(header) };
      const made = await mapLimited(
        range(0, Math.ceil(pieces.length / perOrder)),
        call.executor.concurrency + 1,
        async (part) => {
          const own = pieces
            .slice(part * perOrder, (part + 1) * perOrder)
            .map((wanted) => ({ layout: wanted.grid.layout, piece: wanted.piece }));
          const order: PackOrder = { kind: "wvp.packPieces", page, areas, pieces: own };
          const packed = await call.run<{ bytes: Uint8Array; lengths: number[] }>(order, {
            cost: 4 * Math.min(ORDER_BYTES, this.packedBytes),
            isOneTask: true,
          });
          return cutUp(packed.lengths, (offset, length) => packed.bytes.subarray(offset, offset + length));
        },
      );
      await use(made.flat());
    });
  }

  private bytesOf(box: Box): number {
    return areaOf(box) * rowBytesOf(this.header, 1);
  }

  /** Of the page's tiles under a box, which are decoded whole. */
  private tileAreaOf(box: Box, { stored, layout }: PieceGrid): number {
    const bits = Math.log2(this.header.tileSide ?? 1);
    return areaOf(
      clipBox(boxAtLevel(boxAtLevel(turnBox(box, stored, layout.orientation, true), bits), -bits), this.header),
    );
  }
}
