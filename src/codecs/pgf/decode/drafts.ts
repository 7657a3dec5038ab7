// Which macroblocks are shared shows only once every task is known. So tasks are drafted first, and added together.

import { copyBytes } from "../../../core/bytes/copy.js";
import type { Box } from "../../../core/image/geometry.js";
import type { Plan, Task } from "../../../core/work/plan.js";
import { inputFor } from "../../../core/work/staging.js";
import { BLOCK_VALUES, type Section } from "../layout.js";
import { endBlockOf, firstBlockOf, runsOf, shapeOf } from "../runs.js";
import { batchesOf, type SharedBlock, valuesIn } from "../shared-blocks.js";
import { BlockReader, type DecodeContext } from "./block-reader.js";

/** A task, and the boxes of bands whose macroblocks it reads. */
export interface Draft extends Task {
  windows?: readonly (readonly [section: Section, boxes: readonly Box[]])[];
}

interface CheckedDraft {
  task: Task;
  level: number;
  blocks: number[];
  /** Those that no earlier task reads. */
  newBlocks: number[];
}

export class Drafts {
  private readonly drafts: CheckedDraft[] = [];
  private readonly isRead: Set<number> = new Set();

  constructor(private readonly context: DecodeContext) {}

  /** `level` is the one that the task works toward. */
  add(level: number, task: Draft): void {
    const { layout, shared } = this.context;
    const draft: CheckedDraft = { task, level, blocks: [], newBlocks: [] };
    for (const [section, boxes] of task.windows ?? []) {
      for (const run of runsOf(layout, section, boxes)) {
        for (let block = firstBlockOf(run); block < endBlockOf(run); block++) {
          if (this.isRead.has(block)) shared.share(block, shapeOf(block, run, layout.geometry.isTiled));
          else draft.newBlocks.push(block);
          this.isRead.add(block);
          draft.blocks.push(block);
        }
      }
    }
    this.drafts.push(draft);
  }

  /** Puts the tasks into a plan, each after those for its shared macroblocks. Coarser levels than `onlyLevel` are there already. */
  addTo(plan: Plan, onlyLevel?: number): void {
    const { shared } = this.context;
    for (const { task, level, blocks, newBlocks } of this.drafts) {
      if (level !== (onlyLevel ?? level)) continue;
      for (const batch of batchesOf(newBlocks.flatMap((block) => shared.find(block) ?? [])))
        this.addShared(plan, batch);
      const after: number[] = [];
      for (const block of blocks) after.push(...(shared.find(block)?.sources ?? []));
      const { cost, reads, writes, patches, run } = task;
      const input = "input" in task ? task.input : this.inputFor(newBlocks);
      plan.add({ cost, reads, writes, patches, run, after, input });
    }
  }

  private addShared(plan: Plan, blocks: readonly SharedBlock[]): void {
    const { context } = this;
    const number = plan.add({
      cost: valuesIn(blocks),
      input: this.inputFor(blocks.map(({ block }) => block)),
      run(workspace): undefined {
        const reader = new BlockReader(workspace, context);
        const decoded = workspace.allocate(BLOCK_VALUES * context.layout.geometry.laneBytes);
        for (const shared of blocks) {
          reader.readBlock(shared.block, decoded, shared);
          copyBytes(workspace.bytes, decoded, shared.values.length, shared.values, 0);
        }
      },
    });
    for (const { sources } of blocks) sources.push(number);
  }

  private inputFor(blocks: readonly number[]): number {
    const { pieces, firstPiece } = this.context;
    return inputFor(
      pieces,
      blocks.map((block) => firstPiece + block),
    );
  }
}
