import { copyBytes } from "../../../core/bytes/copy.js";
import { WavepoolError } from "../../../core/errors.js";
import type { LocalPlane } from "../../../core/kernels/plane.js";
import type { Address, Kernels, Workspace } from "../../../core/kernels/workspace.js";
import { at } from "../../../core/lists.js";
import type { TaskOutput } from "../../../core/work/plan.js";
import { blockHeaderBytes, ENDS_TILE, MAX_BLOCK_WORDS } from "../block-index.js";
import { BLOCK_VALUES, type Layout, type Section } from "../layout.js";
import { type BlockShape, endBlockOf, firstBlockOf, type Run, shapeOf } from "../runs.js";
import type { SharedBlocks } from "../shared-blocks.js";

/** Each plane costs a bit a value and some padded fields, and the signs take the place of a lane's top bit. */
function maxCodedBytes(values: number, blocks: number, laneBytes: number): number {
  return (values + blocks * 200) * laneBytes;
}

/** What all tasks of one file's encode have in common. */
export interface EncodeContext {
  layout: Layout;
  shared: SharedBlocks;
  favorSpeed: boolean;
}

export interface OwnBlocks {
  blocks: number;
  values: number;
}

/** Scans bands into macroblocks and codes those that are this task's own. */
export class BlockWriter {
  private readonly kernels: Kernels;
  private readonly laneBytes: number;
  private readonly start: Address;
  private next: Address;
  /** For each macroblock, its number and its length. */
  private readonly marks: number[] = [];

  /** It has room for `blocks` macroblocks of `values` in all. */
  constructor(
    private readonly workspace: Workspace,
    private readonly context: EncodeContext,
    { values, blocks }: OwnBlocks,
  ) {
    this.laneBytes = context.layout.geometry.laneBytes;
    this.kernels = workspace.kernels(this.laneBytes);
    this.start = workspace.allocate(maxCodedBytes(values, blocks, this.laneBytes));
    this.next = this.start;
  }

  writeRuns(section: Section, runs: readonly Run[], bands: readonly LocalPlane[]): void {
    for (const run of runs) this.workspace.scoped(() => this.writeRun(run, this.scan(run, section, bands)));
  }

  /** `values` must have room for a whole macroblock. */
  writeBlock(block: number, values: Address, { count, filled, endsTile }: BlockShape): void {
    const { bytes } = this.workspace;
    const { isTiled } = this.context.layout.geometry;
    if (filled < count) bytes.fill(0, values + filled * this.laneBytes, values + count * this.laneBytes);
    const start = this.next;
    const words = this.kernels.encodeBlock(
      values,
      count,
      start + blockHeaderBytes(isTiled),
      Number(this.context.favorSpeed),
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
    this.marks.push(block, length);
    this.next += length;
  }

  finish(): TaskOutput {
    return { parts: [this.workspace.bytes.subarray(this.start, this.next)], marks: this.marks };
  }

  private writeU16(address: Address, value: number): void {
    this.workspace.bytes[address] = value & 255;
    this.workspace.bytes[address + 1] = value >> 8;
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
      const target = origin + start * laneBytes;
      this.kernels.scanCells(plane.at(left, top), plane.pitch, right - left, bottom - top, target, safeShift, deadZone);
    }
    return origin;
  }

  private writeRun(run: Run, origin: Address): void {
    const { laneBytes } = this;
    for (let block = firstBlockOf(run); block < endBlockOf(run); block++) {
      const shared = this.context.shared.find(block);
      const blockStart = block * BLOCK_VALUES;
      if (!shared) {
        this.writeBlock(
          block,
          origin + blockStart * laneBytes,
          shapeOf(block, run, this.context.layout.geometry.isTiled),
        );
        continue;
      }
      const start = Math.max(run.start, blockStart);
      const count = Math.min(run.end, blockStart + BLOCK_VALUES) - start;
      const inBlock = (start - blockStart) * laneBytes;
      copyBytes(this.workspace.bytes, origin + start * laneBytes, count * laneBytes, shared.values, inBlock);
    }
  }
}
