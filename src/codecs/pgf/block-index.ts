import { need, type Reading } from "../../core/bytes/byte-source.js";
import { damaged } from "../../core/errors.js";
import { at } from "../../core/lists.js";
import { BLOCK_VALUES, type Layout } from "./layout.js";

/** A macroblock starts with its length in words; in a tiled file, its count and last-of-tile mark follow. */
export function blockHeaderBytes(isTiled: boolean): number {
  return isTiled ? 4 : 2;
}

export const ENDS_TILE = 0x8000;
export const MAX_BLOCK_WORDS = 16384;

/** Where each macroblock lies in the file, found by hopping over their lengths as far as is needed. */
export class BlockIndex {
  /** One more than the blocks found: the last entry is where they end. An unused number has no bytes. */
  private offsets: number[];
  /** As `serialise` gives them. They are added up only as far as is needed, which for a preview is not far. */
  private restored: Uint16Array = new Uint16Array(0);

  constructor(
    private readonly layout: Layout,
    dataOffset: number,
  ) {
    this.offsets = [dataOffset];
  }

  has(blocks: number): boolean {
    return this.offsets.length > blocks || this.restored.length >= blocks;
  }

  get allOffsets(): readonly number[] {
    this.addUpRestored(this.restored.length);
    return this.offsets;
  }

  offsetOf(block: number): number {
    if (block >= this.offsets.length) this.addUpRestored(block);
    return at(this.offsets, block);
  }

  /** Finds the first `blocks` macroblocks. Several of these may run at once, so all state is read afresh after a wait. */
  *find(blocks: number): Reading<void> {
    const headerBytes = blockHeaderBytes(this.layout.geometry.isTiled);
    while (!this.has(blocks)) {
      const offset = this.offsetOf(this.offsets.length - 1);
      const bytes = yield { offset, length: headerBytes };
      if (bytes.length < headerBytes) yield* need(offset, headerBytes, "inside its pixel data");
      this.hop(bytes, offset, blocks);
    }
  }

  /** Each block's length in words, header included, as 16-bit numbers; 0 for an unused number. */
  serialise(): Uint16Array {
    const headerBytes = blockHeaderBytes(this.layout.geometry.isTiled);
    return Uint16Array.from({ length: this.allOffsets.length - 1 }, (_, block) => {
      const length = this.offsetOf(block + 1) - this.offsetOf(block);
      return length === 0 ? 0 : (length - headerBytes) / 4 + 1;
    });
  }

  /** `lengths` are those of all the file's blocks. */
  restore(lengths: Uint16Array): void {
    this.restored = lengths;
  }

  private addUpRestored(blocks: number): void {
    const { offsets, restored } = this;
    const [headerBytes, end] = [blockHeaderBytes(this.layout.geometry.isTiled), Math.min(blocks, restored.length)];
    for (let block = offsets.length - 1, offset = at(offsets, block); block < end; block++) {
      const words = restored[block] as number;
      if (words > 0) offset += headerBytes + 4 * (words - 1);
      offsets.push(offset);
    }
  }

  private hop(bytes: Uint8Array, bytesOffset: number, blocks: number): void {
    const { offsets, layout } = this;
    const { isTiled } = layout.geometry;
    const headerBytes = blockHeaderBytes(isTiled);
    let section = layout.sectionOfBlock(offsets.length - 1);
    let position = at(offsets, offsets.length - 1) - bytesOffset;
    while (offsets.length <= blocks && position + headerBytes <= bytes.length) {
      const block = offsets.length - 1;
      const words = at(bytes, position) | (at(bytes, position + 1) << 8);
      if (words === 0 || words > MAX_BLOCK_WORDS)
        throw damaged(`a macroblock at byte ${bytesOffset + position} claims ${words} words`);
      const endsTile = isTiled && ((at(bytes, position + 3) << 8) & ENDS_TILE) !== 0;
      position += headerBytes + 4 * words;
      offsets.push(bytesOffset + position);
      if (!endsTile) continue;
      if (block * BLOCK_VALUES >= section.end) section = layout.sectionOfBlock(block);
      while (((offsets.length - 1) * BLOCK_VALUES - section.start) % section.tileStride !== 0)
        offsets.push(bytesOffset + position);
    }
  }
}
