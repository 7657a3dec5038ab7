// A macroblock that several tasks touch is coded once, by a task of its own. Its values pass through shared memory.

import { sum } from "../../core/lists.js";
import type { Allocate } from "../../core/work/plan.js";
import type { BlockShape } from "./runs.js";

const BATCH_VALUES = 2 ** 17;

export interface SharedBlock extends BlockShape {
  block: number;
  values: Uint8Array;
  /** The tasks that must come before its values are used: those that fill it, or the one that decodes it. */
  sources: number[];
}

export class SharedBlocks {
  private readonly blocks: Map<number, SharedBlock> = new Map();

  constructor(
    private readonly laneBytes: number,
    private readonly allocate: Allocate,
  ) {}

  get all(): SharedBlock[] {
    return [...this.blocks.values()];
  }

  find(block: number): SharedBlock | undefined {
    return this.blocks.get(block);
  }

  /** Gives the block room if it has none. */
  share(block: number, { count, filled, endsTile }: BlockShape): SharedBlock {
    const shared = this.find(block) ?? {
      block,
      count,
      filled,
      endsTile,
      values: this.allocate(filled * this.laneBytes),
      sources: [],
    };
    this.blocks.set(block, shared);
    return shared;
  }
}

/** In batches that are worth a task. */
export function batchesOf(blocks: readonly SharedBlock[]): SharedBlock[][] {
  const batches: SharedBlock[][] = [];
  let values = BATCH_VALUES;
  for (const block of blocks) {
    if (values >= BATCH_VALUES) {
      batches.push([]);
      values = 0;
    }
    batches.at(-1)?.push(block);
    values += block.count;
  }
  return batches;
}

export function valuesIn(blocks: readonly SharedBlock[]): number {
  return sum(blocks.map(({ count }) => count));
}
