import { copyBytes } from "../../../core/bytes/copy.js";
import { damaged, WavepoolError } from "../../../core/errors.js";
import { type Box, unionOf } from "../../../core/image/geometry.js";
import { LocalPlane } from "../../../core/kernels/plane.js";
import type { Address, Kernels, Workspace } from "../../../core/kernels/workspace.js";
import { at } from "../../../core/lists.js";
import { pieceOf, type StagedPieces } from "../../../core/work/staging.js";
import { blockHeaderBytes, ENDS_TILE } from "../block-index.js";
import { BLOCK_VALUES, type Layout, type Section } from "../layout.js";
import { type BlockShape, endBlockOf, firstBlockOf, isWoven, type Run, runsOf, shapeOf } from "../runs.js";
import type { SharedBlocks } from "../shared-blocks.js";

/** What all tasks of one part's decode have in common. */
export interface DecodeContext {
  layout: Layout;
  shared: SharedBlocks;
  pieces: StagedPieces;
  /** Added to a macroblock's number, it gives the number of its piece. */
  firstPiece: number;
}

/** Decodes a task's macroblocks and puts their values into bands. */
export class BlockReader {
  private readonly kernels: Kernels;
  private readonly laneBytes: number;

  constructor(
    private readonly workspace: Workspace,
    private readonly context: DecodeContext,
  ) {
    this.laneBytes = context.layout.geometry.laneBytes;
    this.kernels = workspace.kernels(this.laneBytes);
  }

  /** Returns a plane for each band, which covers at least its box. */
  readSection(section: Section, boxes: readonly Box[]): LocalPlane[] {
    const { layout } = this.context;
    const runs = runsOf(layout, section, boxes);
    const extents = [...boxes];
    for (const { pieces } of runs) {
      for (const piece of pieces) extents[piece.band] = unionOf(at(extents, piece.band), piece);
    }
    const bands = extents.map((extent) => new LocalPlane(this.workspace, extent, this.laneBytes));
    for (const run of runs) {
      this.workspace.scoped(() => this.unscan(run, this.readRun(run), section, bands, isWoven(layout, section)));
    }
    return bands;
  }

  /** `values` must have room for a whole macroblock. */
  readBlock(block: number, values: Address, { count, endsTile }: BlockShape): void {
    const { layout, pieces, firstPiece } = this.context;
    const { isTiled } = layout.geometry;
    const coded = pieceOf(pieces, firstPiece + block);
    // Nothing else is allocated while it is in use.
    const head = this.workspace.scoped(() => this.workspace.load(coded));
    const words = this.readU16(head);
    const start = head + blockHeaderBytes(isTiled);
    if (start + 4 * words > head + coded.length)
      throw damaged("a macroblock is missing or longer than its place in the file");
    if (isTiled && this.readU16(head + 2) !== (count | (endsTile ? ENDS_TILE : 0)))
      throw damaged("a macroblock does not fit its tile");
    if (this.kernels.decodeBlock(start, words, count, values)) return;
    if (this.laneBytes === 4 && (this.readU16(start) & 31) === 0) {
      throw new WavepoolError(
        "damaged",
        "The file has a macroblock of 32 bit planes, which libpgf writes for gray32 samples that PGF cannot hold.",
      );
    }
    throw damaged("the bit planes of a macroblock do not add up");
  }

  private readU16(address: Address): number {
    return at(this.workspace.bytes, address) | (at(this.workspace.bytes, address + 1) << 8);
  }

  /** Returns the address that stream position 0 would have. */
  private readRun(run: Run): Address {
    const { laneBytes } = this;
    const blockBytes = BLOCK_VALUES * laneBytes;
    const origin =
      this.workspace.allocate((endBlockOf(run) - firstBlockOf(run)) * blockBytes) - firstBlockOf(run) * blockBytes;
    for (let block = firstBlockOf(run); block < endBlockOf(run); block++) {
      const shared = this.context.shared.find(block);
      if (!shared) {
        this.readBlock(block, origin + block * blockBytes, shapeOf(block, run, this.context.layout.geometry.isTiled));
        continue;
      }
      const blockStart = block * BLOCK_VALUES;
      const start = Math.max(run.start, blockStart);
      const count = Math.min(run.end, blockStart + BLOCK_VALUES) - start;
      const inBlock = (start - blockStart) * laneBytes;
      copyBytes(shared.values, inBlock, count * laneBytes, this.workspace.bytes, origin + start * laneBytes);
    }
    return origin;
  }

  private unscan(run: Run, origin: Address, section: Section, bands: readonly LocalPlane[], woven: boolean): void {
    for (const { band, left, top, right, bottom, start } of run.pieces) {
      const shift = Math.min(Math.max(0, at(section.bands, band).shift), 8 * this.laneBytes - 1);
      const plane = at(bands, band);
      const stream = origin + start * this.laneBytes;
      if (!woven || band === 2) {
        this.kernels.unscanCells(stream, right - left, bottom - top, plane.at(left, top), plane.pitch, shift);
      } else if (band === 0) {
        const [lh, lhPiece] = [at(bands, 1), at(run.pieces, 1)];
        const hlBand = [plane.at(0, top), plane.pitch, right, bottom - top] as const;
        this.kernels.unweave(stream, ...hlBand, lh.at(0, top), lh.pitch, lhPiece.right, lhPiece.bottom - top, shift);
      }
    }
  }
}
