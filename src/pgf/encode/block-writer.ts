import { WavepoolError } from "../../core/errors.js";
import type { Box } from "../../core/geometry.js";
import { at } from "../../core/lists.js";
import { copyBytes } from "../../core/raster.js";
import type { Address, Kernels } from "../../kernels/exports.js";
import type { LocalPlane } from "../../kernels/plane.js";
import type { Workspace } from "../../kernels/workspace.js";
import { blockHeaderBytes, ENDS_TILE, MAX_BLOCK_WORDS } from "../block-index.js";
import { BLOCK_VALUES, type Layout, type Section } from "../layout.js";
import { type BlockOutput, type CodedBlocks, OWN_BLOCK, type SharedValues } from "../operations.js";
import { type BlockShape, endBlockOf, firstBlockOf, type Run, runsOf, shapeOf } from "../runs.js";

/** Each plane costs a bit a value and some padded fields, and the signs take the place of a lane's top bit. */
export function mostCodedBytes(values: number, blocks: number, laneBytes: number): number {
  return (values + blocks * 200) * laneBytes;
}

const FLUSH_BYTES = 2 ** 16;

/** Scans bands into macroblocks and codes those that are this operation's own. */
export class BlockWriter {
  private readonly kernels: Kernels;
  private readonly laneBytes: number;
  private readonly pending: Address;
  private pendingBytes = 0;
  private flushedBytes = 0;
  private placesUsed = 0;
  private readonly written: CodedBlocks = { blocks: [], lengths: [] };

  constructor(
    private readonly workspace: Workspace,
    private readonly output: BlockOutput,
  ) {
    this.laneBytes = output.geometry.laneBytes;
    this.kernels = workspace.kernels(this.laneBytes);
    this.pending = workspace.allocate(FLUSH_BYTES + mostCodedBytes(BLOCK_VALUES, 1, this.laneBytes));
  }

  writeSection(
    layout: Layout,
    section: Section,
    boxes: readonly Box[],
    bands: readonly LocalPlane[],
    shared: SharedValues,
  ): void {
    for (const run of runsOf(layout, section, boxes)) {
      this.workspace.scoped(() => this.writeRun(run, this.scan(run, section, bands), shared));
    }
  }

  /** `values` must have room for a whole macroblock. */
  writeBlock(block: number, values: Address, { count, filled, endsTile }: BlockShape): void {
    const { bytes } = this.workspace;
    const { isTiled } = this.output.geometry;
    if (filled < count) bytes.fill(0, values + filled * this.laneBytes, values + count * this.laneBytes);
    const start = this.pending + this.pendingBytes;
    const words = this.kernels.encodeBlock(
      values,
      count,
      start + blockHeaderBytes(isTiled),
      Number(this.output.favorSpeed),
    );
    if (words < 0 || words > MAX_BLOCK_WORDS) {
      throw new WavepoolError(
        "unsupported",
        "These samples vary too much for PGF's macroblocks. gray32 is safe with usedBits of 29 or fewer.",
      );
    }
    this.writeU16(start, words);
    if (isTiled) this.writeU16(start + 2, count | (endsTile ? ENDS_TILE : 0));
    const length = blockHeaderBytes(isTiled) + 4 * words;
    this.written.blocks.push(block);
    this.written.lengths.push(length);
    this.pendingBytes += length;
    if (this.pendingBytes >= FLUSH_BYTES) this.flush();
  }

  finish(): CodedBlocks {
    this.flush();
    return this.written;
  }

  private writeU16(address: Address, value: number): void {
    this.workspace.bytes[address] = value & 255;
    this.workspace.bytes[address + 1] = value >> 8;
  }

  private flush(): void {
    copyBytes(this.workspace.bytes, this.pending, this.pendingBytes, this.output.coded, this.flushedBytes);
    this.flushedBytes += this.pendingBytes;
    this.pendingBytes = 0;
  }

  /** Returns the address that stream position 0 would have. */
  private scan(run: Run, section: Section, bands: readonly LocalPlane[]): Address {
    const { laneBytes } = this;
    const blockBytes = BLOCK_VALUES * laneBytes;
    const origin =
      this.workspace.allocate((endBlockOf(run) - firstBlockOf(run)) * blockBytes) - firstBlockOf(run) * blockBytes;
    const largest = 2 ** (8 * laneBytes - 1) - 1;
    for (const { band, left, top, right, bottom, start } of run.pieces) {
      const { shift } = at(section.bands, band);
      const plane = at(bands, band);
      const deadZone = section.bands.length > 1 ? Math.min(largest, Math.floor((7 * 2 ** shift) / 5)) : 0;
      // A shift counts modulo the lane's width. At that width everything is 0 already.
      const safeShift = Math.min(shift, 8 * laneBytes);
      this.kernels.scanCells(
        plane.at(left, top),
        plane.pitch,
        right - left,
        bottom - top,
        origin + start * laneBytes,
        safeShift,
        deadZone,
      );
    }
    return origin;
  }

  private writeRun(run: Run, origin: Address, shared: SharedValues): void {
    const { laneBytes } = this;
    for (let block = firstBlockOf(run); block < endBlockOf(run); block++) {
      const place = at(shared.places, this.placesUsed++);
      const blockStart = block * BLOCK_VALUES;
      if (place === OWN_BLOCK) {
        this.writeBlock(block, origin + blockStart * laneBytes, shapeOf(block, run, this.output.geometry.isTiled));
        continue;
      }
      const start = Math.max(run.start, blockStart);
      const count = Math.min(run.end, blockStart + BLOCK_VALUES) - start;
      copyBytes(
        this.workspace.bytes,
        origin + start * laneBytes,
        count * laneBytes,
        shared.values,
        place + (start - blockStart) * laneBytes,
      );
    }
  }
}
