import { WavepoolError } from "../../../core/errors.js";
import type { Box, Size } from "../../../core/image/geometry.js";
import { areaOf, sizeAtLevel, sizeOf } from "../../../core/image/geometry.js";
import type { Workspace } from "../../../core/kernels/workspace.js";
import { at, range, sum } from "../../../core/lists.js";
import type { KeptOutput, Plan, TaskOutput } from "../../../core/work/plan.js";
import { seedOf } from "../container/tile-tables.js";
import type { Coding, Tier } from "../page.js";
import {
  boxOfTile,
  childrenOf,
  codingAtLevel,
  groupsOf,
  laneBytesOf,
  planeCountOf,
  SAMPLE_COST,
  tiersOf,
} from "../page.js";
import type { PixelInput } from "../pixels.js";
import { PixelConverter } from "../pixels.js";
import { encodePyramidTile, pyramidDepthOf } from "../pyramid-tile.js";
import { Sheet, sheetBytesOf } from "../sheet.js";
import type { ModelChoice } from "../tile-coder.js";
import { encodeDirectTile, encodePredictedTile, WAY } from "../tile-coder.js";
import { teacherOf } from "../training/lessons.js";
import type { Models } from "./model-tasks.js";

export interface TileName {
  tier: number;
  tile: number;
}

/** A tile's means, and the task that makes them if they are not there yet. */
interface Quarter {
  kept: Uint8Array;
  task?: number;
}

export interface MadeQuarter extends TileName {
  kept: Uint8Array;
}

export class TileTasks {
  private readonly tiers: Tier[];
  /** For each tier, by tile. */
  private readonly quarters: Map<number, Quarter>[];
  /** For each tier, the tasks that code its tiles. */
  private readonly coders: number[][] = [];

  /** `wanted` has the tiles of each tier. The children of each must be among them, or have their means in `made`. */
  constructor(
    private readonly plan: Plan,
    private readonly coding: Coding,
    private readonly input: PixelInput,
    private readonly models: Models,
    private readonly wanted: readonly number[][],
    made: readonly MadeQuarter[] = [],
  ) {
    this.tiers = tiersOf(coding);
    this.quarters = this.tiers.map(() => new Map());
    for (const { tier, tile, kept } of made) at(this.quarters, tier).set(tile, { kept });
    const last = this.tiers.length - 1;
    this.planFullSize(last);
    // All means come first, so that the small levels can be coded beside the others and not after them.
    for (let index = last - 1; index > 0; index--) this.planMeans(index);
    for (let index = last - 1; index >= 0; index--) this.planCoding(index);
  }

  /** The wanted tiles of each tier, and the sum of the full-size ones' samples. */
  results(outputs: readonly (KeptOutput | undefined)[]): { tiles: Uint8Array[][]; sampleSum: number } {
    const coded = this.coders.map((tasks) => tasks.flatMap((task) => outputs[task] ?? []));
    return {
      tiles: coded.map((tier) => tier.map(({ bytes }) => bytes)),
      sampleSum: sum(at(coded, coded.length - 1).map(({ marks }) => at(marks, 0))) >>> 0,
    };
  }

  /** The models of a level, and the tasks that train them. */
  private modelsAt(level: number, isInTile: boolean = false): [ModelChoice, number[]] {
    const groups = groupsOf(codingAtLevel(this.coding, level));
    const numbers = groups.map((_, group) =>
      this.models.lessons.findLastIndex(
        (lesson) => lesson.isInTile === isInTile && lesson.level <= level && lesson.group === teacherOf(groups, group),
      ),
    );
    const tasks = numbers.flatMap((number) => this.models.tasks[number] ?? []);
    return [(group) => [at(numbers, group), this.models.modelAt(at(numbers, group))], tasks];
  }

  private costOf(box: Box): number {
    return areaOf(box) * planeCountOf(this.coding.format);
  }

  private quarterSizeOf(index: number, tile: number): Size {
    const tier = at(this.tiers, index);
    return sizeAtLevel(sizeOf(boxOfTile(tier, tile)), at(this.tiers, index - 1).level - tier.level);
  }

  /** The next task must make it. */
  private newQuarter(index: number, tile: number): Uint8Array {
    const coding = codingAtLevel(this.coding, 1);
    const bytes = sheetBytesOf(this.quarterSizeOf(index, tile), planeCountOf(coding.format), laneBytesOf(coding));
    const kept = this.plan.allocate(bytes);
    at(this.quarters, index).set(tile, { kept, task: this.plan.tasks.length });
    return kept;
  }

  quarterOf({ tier, tile }: TileName): Quarter {
    const quarter = at(this.quarters, tier).get(tile);
    if (!quarter) throw new WavepoolError("internal", `The means of tile ${tile} have not been made.`);
    return quarter;
  }

  private planFullSize(index: number): void {
    const { coding, plan } = this;
    const tier = at(this.tiers, index);
    const halvings = this.tiers[index - 1]?.level ?? 0;
    const levels = range(0, coding.isHistogramPacked ? pyramidDepthOf(sizeOf(boxOfTile(tier, 0))) : 1);
    const models = levels.map((level) => this.modelsAt(level, coding.isHistogramPacked));
    const after = [...new Set(models.flatMap(([, tasks]) => tasks))];
    const modelsOf = models.map(([modelOf]) => modelOf);
    const encodeTile = (sheet: Sheet, means: Sheet, seed: number): Uint8Array => {
      if (coding.isHistogramPacked) return encodePyramidTile(sheet, coding, modelsOf, seed);
      if (tier.method === "predicted") return encodePredictedTile(sheet, means, coding, at(modelsOf, 0), seed);
      return encodeDirectTile(sheet, coding, seed, tier.method === "top" ? WAY.spelt : WAY.guessed);
    };
    this.coders[index] = at(this.wanted, index).map((tile) => {
      const box = boxOfTile(tier, tile);
      const quarter = halvings > 0 ? this.newQuarter(index, tile) : undefined;
      const run = (workspace: Workspace): TaskOutput => {
        const converter = new PixelConverter(workspace, coding);
        const [sheet, raw] = converter.import(this.input, box);
        const sampleSum = converter.sum(raw ?? converter.export(sheet.copyTo(sheet.sibling(sheet))), box);
        const means = halvings > 0 ? converter.forPreviews(sheet).halved(coding.picks, halvings) : sheet;
        if (quarter) means.store(quarter);
        return { parts: [encodeTile(sheet, means, seedOf(0, tile))], marks: [sampleSum] };
      };
      return plan.add({ cost: SAMPLE_COST * this.costOf(box), input: box.bottom, after, run });
    });
  }

  /** Gives the tasks that a tile waits for, and a way to put it together from its quarters. */
  private assembling(index: number, tile: number): [number[], (workspace: Workspace) => Sheet] {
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
        const [{ kept }, size] = [
          this.quarterOf({ tier: index + 1, tile: child }),
          this.quarterSizeOf(index + 1, child),
        ];
        workspace.scoped(() =>
          sheet
            .sibling(size)
            .load(kept)
            .copyTo(sheet.part(left, top, size)),
        );
      }
      return sheet;
    };
    return [children.flatMap((child) => this.quarterOf({ tier: index + 1, tile: child.tile }).task ?? []), assemble];
  }

  private planMeans(index: number): void {
    const tier = at(this.tiers, index);
    for (const tile of at(this.wanted, index)) {
      const box = boxOfTile(tier, tile);
      const quarter = this.newQuarter(index, tile);
      const [after, assemble] = this.assembling(index, tile);
      this.plan.add({
        cost: this.costOf(box) / 8,
        after,
        run: (workspace) => void assemble(workspace).halved(this.coding.picks).store(quarter),
      });
    }
  }

  private planCoding(index: number): void {
    const tier = at(this.tiers, index);
    const coding = codingAtLevel(this.coding, tier.level);
    const [modelOf, lessons] = this.modelsAt(tier.level);
    this.coders[index] = at(this.wanted, index).map((tile) => {
      const [after, assemble] = this.assembling(index, tile);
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
