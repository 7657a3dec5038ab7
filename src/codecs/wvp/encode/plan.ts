// Plans the encoding of a page. A full-size tile is imported, halved and coded in one task, since it needs only its own
// means. Those are one quarter of a tile of the next level, and pass through shared memory.

import { totalLength } from "../../../core/bytes/bytes.js";
import { concatInto, copyBytes } from "../../../core/bytes/copy.js";
import { viewOf } from "../../../core/bytes/views.js";
import type { EncodedFile } from "../../../core/codec/definition.js";
import type { Box, Size } from "../../../core/image/geometry.js";
import { areaOf, sizeAtLevel, sizeOf } from "../../../core/image/geometry.js";
import type { Workspace } from "../../../core/kernels/workspace.js";
import { checkRawBytes } from "../../../core/limits.js";
import { at, range, sum } from "../../../core/lists.js";
import type { Allocate, KeptOutput, Plan, Planner, TaskOutput } from "../../../core/work/plan.js";
import { leadOf } from "../container/page-chunks.js";
import { seedOf, tileTableOf } from "../container/tile-tables.js";
import type { Model } from "../model.js";
import { modelBytesFor } from "../model.js";
import type { Coding, PageHead, Tier } from "../page.js";
import {
  boxOfTile,
  childrenOf,
  codingAtLevel,
  groupsOf,
  laneBytesOf,
  planeCountOf,
  SAMPLE_COST,
  tiersOf,
  tileCount,
} from "../page.js";
import type { PixelInput } from "../pixels.js";
import { PixelConverter } from "../pixels.js";
import { Sheet, sheetBytesOf } from "../sheet.js";
import type { ModelChoice } from "../tile-coder.js";
import { encodeDirectTile, encodePredictedTile, WAY } from "../tile-coder.js";
import type { Effort } from "../training/efforts.js";
import { effortFor } from "../training/efforts.js";
import type { Lesson } from "../training/lessons.js";
import { learn, lessonsFor, teacherOf } from "../training/lessons.js";

export interface EncodeOrder {
  kind: "wvp.encode";
  head: Omit<PageHead, "models" | "sampleSum" | "tierBytes">;
  input: PixelInput;
  effort: number;
  /** The chunks around the pixels. */
  before: Uint8Array;
  after: Uint8Array;
}

/** A direct page's previews start at the finest level that keeps them under this share of its pixels' bytes. */
const PREVIEW_SHARE = 1 / 6;
/** Training a model costs about what coding this many samples for each patch does. */
const PATCH_COST = 20_000;
const THRESHOLD_BYTES = 64;

/** A tile's means, and the task that makes them. */
interface Quarter {
  kept: Uint8Array;
  size: Size;
  task: number;
}

class EncodePlan {
  private readonly coding: Coding;
  private readonly tiers: Tier[];
  private readonly lessons: Lesson[];
  private readonly learnt: { kept: Uint8Array; task: number }[];
  /** For each tier, the tasks that code its tiles. */
  private readonly coders: number[][] = [];

  constructor(
    private readonly order: EncodeOrder,
    private readonly plan: Plan,
  ) {
    const { coding } = order.head;
    const effort = effortFor(order.effort, coding);
    this.coding = coding;
    this.tiers = tiersOf(coding);
    this.lessons = lessonsFor(coding, effort);
    this.learnt = this.lessons.map((lesson) => this.planLesson(lesson, effort));
    const quarters: Quarter[][] = [];
    const last = this.tiers.length - 1;
    quarters[last] = this.planFullSize(last);
    // All means come first, so that the small levels can be coded beside the others and not after them.
    for (let index = last - 1; index > 0; index--) quarters[index] = this.planMeans(index, at(quarters, index + 1));
    for (let index = last - 1; index >= 0; index--) this.planCoding(index, at(quarters, index + 1));
  }

  finish(outputs: readonly (KeptOutput | undefined)[], allocateResult: Allocate): EncodedFile {
    const { head, before, after } = this.order;
    const coded = this.coders.map((tasks) => tasks.flatMap((task) => outputs[task] ?? []));
    const allTiers = this.tiers.map(({ level }, index) => {
      const tiles = at(coded, index).map(({ bytes }) => bytes);
      return tileTableOf(level, tiles).concat(tiles);
    });
    const previews = this.previewTiersKept(allTiers.map(totalLength));
    const tiers = [...allTiers.slice(0, previews), ...allTiers.slice(-1)];
    const isDirect = this.coding.directTileBits !== undefined;
    const coding = { ...this.coding, firstLevel: isDirect ? this.tiers[previews - 1]?.level : 0 };
    const models = tiers.length > 1 + Number(isDirect) ? this.lessons.map((_, number) => this.modelAt(number)) : [];
    const sampleSum = sum(at(coded, coded.length - 1).map(({ marks }) => at(marks, 0))) >>> 0;
    const tierBytes = tiers.map(totalLength);
    const parts = [leadOf({ models, sampleSum, tierBytes, ...head, coding }, before, after.length)].concat(
      tiers.flat(),
      [after],
    );
    const length = totalLength(parts);
    checkRawBytes(length);
    const levelEnds = range(1, tiers.length).map((tier) => length - after.length - sum(tierBytes.slice(tier)));
    return {
      bytes: concatInto(parts, allocateResult),
      levelEnds: [...levelEnds, length],
      levels: tiersOf(coding).map(({ level }) => level),
    };
  }

  private previewTiersKept(tierBytes: readonly number[]): number {
    let kept = tierBytes.length - 1;
    const { directTileBits } = this.coding;
    if (directTileBits === undefined) return kept;
    while (kept > 0 && sum(tierBytes.slice(0, kept)) > PREVIEW_SHARE * at(tierBytes, tierBytes.length - 1)) kept--;
    // The levels in between are made from one tile each.
    return kept > 0 ? Math.max(kept, at(this.tiers, 0).level - directTileBits + 1) : 0;
  }

  private planLesson(lesson: Lesson, effort: Effort): { kept: Uint8Array; task: number } {
    const kept = this.plan.allocate(THRESHOLD_BYTES + modelBytesFor(lesson.channels));
    const run = (workspace: Workspace): undefined => {
      const { threshold, filters } = learn(workspace, this.coding, this.order.input, lesson, effort);
      viewOf(kept).setUint32(0, threshold, true);
      copyBytes(filters, 0, filters.length, kept, THRESHOLD_BYTES);
    };
    return { kept, task: this.plan.add({ cost: PATCH_COST * (lesson.patches?.count ?? 1), run }) };
  }

  private modelAt(number: number): Model {
    const { kept } = at(this.learnt, number);
    return {
      channels: at(this.lessons, number).channels,
      threshold: viewOf(kept).getUint32(0, true),
      filters: kept.subarray(THRESHOLD_BYTES),
    };
  }

  /** The models of a level, and the tasks that train them. */
  private modelsAt(level: number): [ModelChoice, number[]] {
    const groups = groupsOf(codingAtLevel(this.coding, level));
    const numbers = groups.map((_, group) =>
      this.lessons.findLastIndex((lesson) => lesson.level <= level && lesson.group === teacherOf(groups, group)),
    );
    const tasks = numbers.flatMap((number) => this.learnt[number]?.task ?? []);
    return [(group) => [at(numbers, group), this.modelAt(at(numbers, group))], tasks];
  }

  private costOf(box: Box): number {
    return areaOf(box) * planeCountOf(this.coding.format);
  }

  private quarterFor(box: Box, halvings: number): Quarter {
    const coding = codingAtLevel(this.coding, 1);
    const size = sizeAtLevel(sizeOf(box), halvings);
    return {
      kept: this.plan.allocate(sheetBytesOf(size, planeCountOf(coding.format), laneBytesOf(coding))),
      size,
      task: this.plan.tasks.length,
    };
  }

  private planFullSize(index: number): Quarter[] {
    const { coding, plan } = this;
    const tier = at(this.tiers, index);
    const halvings = this.tiers[index - 1]?.level ?? 0;
    const [modelOf, after] = this.modelsAt(0);
    const quarters: Quarter[] = [];
    this.coders[index] = range(0, tileCount(tier)).map((tile) => {
      const box = boxOfTile(tier, tile);
      if (halvings > 0) quarters.push(this.quarterFor(box, halvings));
      const run = (workspace: Workspace): TaskOutput => {
        const converter = new PixelConverter(workspace, coding);
        const [sheet, raw] = converter.import(this.order.input, box);
        const sampleSum = converter.sum(raw ?? converter.export(sheet.copyTo(sheet.sibling(sheet))), box);
        const means = halvings > 0 ? converter.forPreviews(sheet).halved(coding.picks, halvings) : sheet;
        if (halvings > 0) means.store(at(quarters, tile).kept);
        const seed = seedOf(0, tile);
        return {
          parts: [
            tier.method === "predicted"
              ? encodePredictedTile(sheet, means, coding, modelOf, seed)
              : encodeDirectTile(sheet, coding, seed, tier.method === "top" ? WAY.spelt : WAY.guessed),
          ],
          marks: [sampleSum],
        };
      };
      return plan.add({ cost: SAMPLE_COST * this.costOf(box), input: box.bottom, after, run });
    });
    return quarters;
  }

  /** Gives the tasks that a tile waits for, and a way to put it together from its quarters. */
  private assembling(
    index: number,
    tile: number,
    quarters: readonly Quarter[],
  ): [number[], (workspace: Workspace) => Sheet] {
    const tier = at(this.tiers, index);
    const coding = codingAtLevel(this.coding, tier.level);
    const children = childrenOf(tier, tile, at(this.tiers, index + 1));
    const assemble = (workspace: Workspace): Sheet => {
      const sheet = Sheet.blank(
        workspace,
        sizeOf(boxOfTile(tier, tile)),
        planeCountOf(coding.format),
        laneBytesOf(coding),
      );
      for (const { tile: child, left, top } of children) {
        const { kept, size } = at(quarters, child);
        workspace.scoped(() =>
          sheet
            .sibling(size)
            .load(kept)
            .copyTo(sheet.part(left, top, size)),
        );
      }
      return sheet;
    };
    return [children.map((child) => at(quarters, child.tile).task), assemble];
  }

  private planMeans(index: number, finer: readonly Quarter[]): Quarter[] {
    const tier = at(this.tiers, index);
    return range(0, tileCount(tier)).map((tile) => {
      const box = boxOfTile(tier, tile);
      const quarter = this.quarterFor(box, 1);
      const [after, assemble] = this.assembling(index, tile, finer);
      this.plan.add({
        cost: this.costOf(box) / 8,
        after,
        run: (workspace) => void assemble(workspace).halved(this.coding.picks).store(quarter.kept),
      });
      return quarter;
    });
  }

  private planCoding(index: number, finer: readonly Quarter[]): void {
    const tier = at(this.tiers, index);
    const coding = codingAtLevel(this.coding, tier.level);
    const [modelOf, lessons] = this.modelsAt(tier.level);
    this.coders[index] = range(0, tileCount(tier)).map((tile) => {
      const [after, assemble] = this.assembling(index, tile, finer);
      const run = (workspace: Workspace): TaskOutput => {
        const [sheet, seed] = [assemble(workspace), seedOf(tier.level, tile)];
        return {
          parts: [
            tier.method === "top"
              ? encodeDirectTile(sheet, coding, seed, WAY.spelt)
              : encodePredictedTile(sheet, sheet.halved(coding.picks), coding, modelOf, seed),
          ],
          marks: [],
        };
      };
      return this.plan.add({
        cost: SAMPLE_COST * this.costOf(boxOfTile(tier, tile)),
        after: [...after, ...lessons],
        run,
      });
    });
  }
}

export const planEncode: Planner<EncodeOrder> = (order, plan) => {
  const encoding = new EncodePlan(order, plan);
  return (outputs, allocateResult) => encoding.finish(outputs, allocateResult);
};
