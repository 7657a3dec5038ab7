import { sum } from "../core/lists.js";
import type { SharedBlock } from "./operations.js";
import type { BlockShape } from "./runs.js";

const BATCH_VALUES = 2 ** 17;

/** The macroblocks that several operations touch. Each is coded once, in a phase of its own, through shared memory. */
export class SharedBlocks {
  private readonly blocks: Map<number, SharedBlock & { phase: number }> = new Map();
  byteLength: number = 0;

  constructor(private readonly laneBytes: number) {}

  /** Gives the block a place if it has none, and puts it in `phase`. */
  add(block: number, shape: BlockShape, phase: number): number {
    const place = this.placeOf(block) ?? this.byteLength;
    if (place === this.byteLength) this.byteLength += Math.ceil((shape.filled * this.laneBytes) / 64) * 64;
    this.blocks.set(block, { block, place, phase, count: shape.count, filled: shape.filled, endsTile: shape.endsTile });
    return place;
  }

  placeOf(block: number): number | undefined {
    return this.blocks.get(block)?.place;
  }

  phaseOf(block: number): number | undefined {
    return this.blocks.get(block)?.phase;
  }

  /** A phase's blocks in stream order, in batches that are worth an operation. */
  batches(phase: number): SharedBlock[][] {
    const batches: SharedBlock[][] = [];
    let values = BATCH_VALUES;
    for (const block of [...this.blocks.values()]
      .filter((each) => each.phase === phase)
      .sort((a, b) => a.block - b.block)) {
      if (values >= BATCH_VALUES) {
        batches.push([]);
        values = 0;
      }
      batches.at(-1)?.push(block);
      values += block.count;
    }
    return batches;
  }
}

export function valuesIn(blocks: readonly SharedBlock[]): number {
  return sum(blocks.map(({ count }) => count));
}
