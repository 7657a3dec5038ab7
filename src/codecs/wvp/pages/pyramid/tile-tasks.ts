// The tasks that encode tiles. Each tile hands its LL band up to its parent, which is made of up to four of them.

import { WavepoolError } from "../../../../core/errors.js";
import { sizeAtLevel, sizeOf } from "../../../../core/image/geometry.js";
import type { Workspace } from "../../../../core/kernels/workspace.js";
import { at, sum } from "../../../../core/lists.js";
import type { KeptOutput, Plan, TaskOutput } from "../../../../core/work/plan.js";
import { PixelConverter, type PixelInput } from "../../samples/converter.js";
import { Planes } from "../../samples/planes.js";
import { countSamples, groupsOf, planeCountOf, SAMPLE_COST } from "../../samples/sample-coding.js";
import { boxOfTile, childrenOf, keyOf, type TileGrid, type TileName } from "../../tiles/grid.js";
import { appendTileCrc } from "../../tiles/tile-table.js";
import { gridsOf } from "./coding.js";
import { encodePyramidTile, type HaarEncoding } from "./encoding.js";
import type { Models } from "./model-tasks.js";
import { lowBandBytesOf, lowBandOf } from "./pyramid.js";
import type { ModelChoice } from "./subband-tile.js";
import { trainedGroupOf } from "./training-sets.js";

export interface LowBand extends TileName {
  bytes: Uint8Array;
  /** The task that makes it, if it is not there yet. */
  task?: number;
}

export class TileTasks {
  private readonly grids: TileGrid[];
  private readonly lowBands: Map<string, LowBand>;
  /** For each grid, the tasks that code its tiles. */
  private readonly coders: number[][] = [];

  /** `wanted` has the tiles of each grid. The children of each must be among them, or have their LL band in `made`. */
  constructor(
    private readonly plan: Plan,
    private readonly encoding: HaarEncoding,
    private readonly input: PixelInput,
    private readonly models: Models,
    wanted: readonly number[][],
    made: readonly LowBand[] = [],
  ) {
    this.grids = gridsOf(encoding.coding);
    this.lowBands = new Map(made.map((low) => [keyOf(low), low]));
    const last = this.grids.length - 1;
    this.coders[last] = at(wanted, last).map((tile) => this.planFullSize(last, tile));
    // All LL bands come first, so that the small levels can be coded beside the others and not after them.
    for (let index = last - 1; index > 0; index--) for (const tile of at(wanted, index)) this.planLowBand(index, tile);
    for (let index = last - 1; index >= 0; index--)
      this.coders[index] = at(wanted, index).map((tile) => this.planCoarser(index, tile));
  }

  /** The wanted tiles of each grid, and the sum of the full-size ones' samples. */
  results(outputs: readonly (KeptOutput | undefined)[]): { tiles: Uint8Array[][]; sampleSum: number } {
    const coded = this.coders.map((tasks) => tasks.flatMap((task) => outputs[task] ?? []));
    return {
      tiles: coded.map((tiles) => tiles.map(({ bytes }) => bytes)),
      sampleSum: sum(at(coded, coded.length - 1).map(({ marks }) => at(marks, 0))) >>> 0,
    };
  }

  lowBandOf(name: TileName): LowBand {
    const low = this.lowBands.get(keyOf(name));
    if (!low) throw new WavepoolError("internal", `The LL band of tile ${keyOf(name)} has not been made.`);
    return low;
  }

  /** Pixels to planes, planes to the LL band, and both to bytes. For a photo, index.ts leads on to `encodeSubbands`. */
  private planFullSize(index: number, tile: number): number {
    const { coding, pyramid, trainingSets, forPyramid, encodeFullSize } = this.encoding;
    const box = boxOfTile(at(this.grids, index), tile);
    const lowBytes = index > 0 ? this.newLowBand(index, tile) : undefined;
    const run = (workspace: Workspace): TaskOutput => {
      const converter = new PixelConverter(workspace, coding);
      const [planes, raw] = converter.import(this.input, box);
      // The checksum is of interleaved rows, so planar or BGR input is exported for it.
      const sampleSum = converter.sum(raw ?? converter.export(planes.copyTo(planes.sibling(planes))), box);
      const low = lowBytes ? lowBandOf(forPyramid(planes), pyramid, this.levelsAbove(index)) : planes;
      if (lowBytes) low.store(lowBytes);
      const coded = encodeFullSize(planes, low, (level, isInTile) => this.modelsAt(level, isInTile));
      return { parts: [appendTileCrc(workspace, coded, { level: 0, tile })], marks: [sampleSum] };
    };
    const after = this.models.tasks.filter(
      (_, set) => at(trainingSets, set).isInTile || at(trainingSets, set).level === 0,
    );
    return this.plan.add({ cost: SAMPLE_COST * this.samplesOf(index, tile), input: box.bottom, after, run });
  }

  private planLowBand(index: number, tile: number): void {
    const lowBytes = this.newLowBand(index, tile);
    const [after, join] = this.joiningChildren(index, tile);
    const run = (workspace: Workspace): undefined =>
      void lowBandOf(join(workspace), this.encoding.pyramid).store(lowBytes);
    this.plan.add({ cost: this.samplesOf(index, tile) / 8, after, run });
  }

  private planCoarser(index: number, tile: number): number {
    const [{ pyramid }, { level }] = [this.encoding, at(this.grids, index)];
    const [children, join] = this.joiningChildren(index, tile);
    const run = (workspace: Workspace): TaskOutput => {
      const planes = join(workspace);
      const coded = encodePyramidTile(planes, lowBandOf(planes, pyramid), level, pyramid, this.modelsAt(level, false));
      return { parts: [appendTileCrc(workspace, coded, { level, tile })], marks: [] };
    };
    const training = this.setsAt(level, false).flatMap((set) => this.models.tasks[set] ?? []);
    return this.plan.add({ cost: SAMPLE_COST * this.samplesOf(index, tile), after: [...children, ...training], run });
  }

  /** Gives the tasks that a tile waits for, and a way to put it together from its children's LL bands. */
  private joiningChildren(index: number, tile: number): [number[], (workspace: Workspace) => Planes] {
    const [grid, finer] = [at(this.grids, index), at(this.grids, index + 1)];
    const children = childrenOf(grid, tile, finer).map((child) => ({
      ...child,
      ...this.lowBandOf({ level: finer.level, tile: child.tile }),
    }));
    const join = (workspace: Workspace): Planes => {
      const planes = Planes.for(workspace, sizeOf(boxOfTile(grid, tile)), this.encoding.pyramid);
      for (const { tile: child, left, top, bytes } of children) {
        const size = sizeAtLevel(sizeOf(boxOfTile(finer, child)), this.levelsAbove(index + 1));
        workspace.scoped(() =>
          planes
            .sibling(size)
            .load(bytes)
            .copyTo(planes.part(left, top, size)),
        );
      }
      return planes;
    };
    return [children.flatMap(({ task }) => task ?? []), join];
  }

  /** The next task must make it. */
  private newLowBand(index: number, tile: number): Uint8Array {
    const grid = at(this.grids, index);
    const bytes = this.plan.allocate(
      lowBandBytesOf(this.encoding.pyramid, sizeOf(boxOfTile(grid, tile)), this.levelsAbove(index)),
    );
    const low = { level: grid.level, tile, bytes, task: this.plan.tasks.length };
    this.lowBands.set(keyOf(low), low);
    return bytes;
  }

  /** For each group, the training set whose model serves a level. */
  private setsAt(level: number, isInTile: boolean): number[] {
    const { coding, pyramid, trainingSets } = this.encoding;
    return groupsOf(planeCountOf((isInTile ? coding : pyramid).format)).map((_, group, groups) =>
      trainingSets.findLastIndex(
        (set) => set.isInTile === isInTile && set.level <= level && set.group === trainedGroupOf(groups, group),
      ),
    );
  }

  private modelsAt(level: number, isInTile: boolean): ModelChoice {
    const sets = this.setsAt(level, isInTile);
    return (group) => [at(sets, group), this.models.modelAt(at(sets, group))];
  }

  /** How many levels lie between a grid and the next coarser one. */
  private levelsAbove(index: number): number {
    return at(this.grids, index - 1).level - at(this.grids, index).level;
  }

  private samplesOf(index: number, tile: number): number {
    return countSamples(sizeOf(boxOfTile(at(this.grids, index), tile)), this.encoding.coding.format);
  }
}
