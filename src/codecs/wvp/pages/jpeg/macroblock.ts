// One macroblock's planes in the workspace, and the walk through its bands that encoding, decoding and training share.

import { type Size, sizeOf } from "../../../../core/image/geometry.js";
import type { Address, Kernels, Workspace } from "../../../../core/kernels/workspace.js";
import { at } from "../../../../core/lists.js";
import { BLOCK_BYTES, type DctFrame } from "../../../../jpeg/dct-frame.js";
import { compileModel } from "../../entropy/quantised/filters.js";
import type { PlaneStack } from "../../entropy/quantised/planes.js";
import {
  bandsOf,
  type ComponentPlanes,
  EDGE_UNIT,
  FREQUENCIES,
  type Frequency,
  layOutPlanes,
  lumaPlaneOf,
  MAX_PREDICTED_SUM,
  PLANE,
  planeOf,
} from "./bands.js";
import { MacroblockGrid } from "./coding.js";

/** Gives whether any row of the band was coded, or nothing if its bytes are damaged. */
export type BandWork = (band: number, grid: Address, component: number) => boolean | undefined;

/** A small picture has smaller planes. */
export function planesOfPage(frame: DctFrame): ComponentPlanes[] {
  return layOutPlanes(frame, sizeOf(new MacroblockGrid(frame).mcusOf(0)));
}

export function compileBands(frame: DctFrame, model: Uint8Array): Uint8Array {
  return compileModel(model, bandsOf(planesOfPage(frame)));
}

export class Macroblock {
  readonly base: Address;
  /** For each component. */
  readonly grids: Address[];
  readonly sizes: Size[];
  private readonly kernels: Kernels;

  /** Only the planes of coefficients are given, and only when encoding. The others are cleared as they are first needed. */
  constructor(
    readonly workspace: Workspace,
    readonly components: readonly ComponentPlanes[],
    mcus: Size,
  ) {
    this.kernels = workspace.kernels(2);
    this.base = workspace.allocate(at(components, components.length - 1).planes.end);
    this.sizes = components.map(({ across, down }) => ({ width: across * mcus.width, height: down * mcus.height }));
    this.grids = components.map(({ planes }, index) => planes.gridIn(workspace, this.base, at(this.sizes, index)));
    for (const { planes } of components)
      planes.clear(workspace, this.base, PLANE.dcDifferences, PLANE.rightSteps - PLANE.dcDifferences);
  }

  /** `fill` puts one row of a component's blocks at an address. */
  loadBlocks(fill: (component: number, row: number, to: Address) => void): void {
    const { workspace, base, kernels } = this;
    for (const [index, { planes }] of this.components.entries()) {
      const { width, height } = at(this.sizes, index);
      const blocks = workspace.allocate(BLOCK_BYTES * (width + 8));
      workspace.bytes.fill(0, blocks, blocks + BLOCK_BYTES * (width + 8));
      planes.clear(workspace, base, 0, 64);
      for (let row = 0; row < height; row++) {
        fill(index, row, blocks);
        kernels.blocksToPlanes(blocks, width, base + planes.at(0, 0, row), planes.planeBytes);
      }
      kernels.subtractLeftNeighbours(at(this.grids, index), planes.at(0), planes.at(PLANE.dcDifferences));
    }
  }

  /** `take` gets each row of each component's blocks. */
  storeBlocks(take: (component: number, row: number, from: Address) => void): void {
    for (const [index, { planes }] of this.components.entries()) {
      const { width, height } = at(this.sizes, index);
      const blocks = this.workspace.allocate(BLOCK_BYTES * (width + 8));
      for (let row = 0; row < height; row++) {
        this.kernels.planesToBlocks(this.base + planes.at(0, 0, row), planes.planeBytes, width, blocks);
        take(index, row, blocks);
      }
    }
  }

  clearLevel(level: number): void {
    for (const { u, v } of FREQUENCIES.filter((frequency) => frequency.level === level))
      for (const { planes } of this.components) planes.clear(this.workspace, this.base, planeOf(u, v));
  }

  /** Returns false as soon as a band is damaged. */
  walkLevel(level: number, work: BandWork): boolean {
    const { components, grids } = this;
    for (let turn = 0; turn < FREQUENCIES.length; turn++) {
      const frequency = FREQUENCIES[turn] as Frequency;
      for (let index = 0; frequency.level === level && index < components.length; index++) {
        const [component, grid] = [components[index] as ComponentPlanes, grids[index] as Address];
        this.prepare(component, grid, frequency);
        const isCoded = work(turn * components.length + index, grid, index);
        if (isCoded === undefined) return false;
        this.absorb(component, grid, frequency, isCoded);
      }
    }
    return true;
  }

  private prepare({ planes, luma }: ComponentPlanes, grid: Address, frequency: Frequency): void {
    const [{ workspace, base, kernels }, { u, v }] = [this, frequency];
    if (u === 0 || v === 0) this.clearMagnitudes(planes, frequency);
    if (u === 0) planes.clear(workspace, base, PLANE.rightSteps + v);
    if (v === 0) planes.clear(workspace, base, PLANE.lowerSteps + u);
    if (luma?.planes !== planes) return;
    const [first, lumaGrid] = [at(this.components, 0).planes, at(this.grids, 0)];
    kernels.gatherLumaActivity(grid, lumaGrid, first.at(PLANE.activity), planes.at(PLANE.lumaActivity));
    if (u + v > MAX_PREDICTED_SUM) return;
    // A cosine over two blocks is, in the second, the same as in the first or its negative.
    const signOf = (index: number): number => (((index >> 1) ^ index) & 1 ? -1 : 1);
    const gathered = planes.at(u + v === 0 ? PLANE.lumaDc : PLANE.lumaValues);
    kernels.gatherLuma(grid, lumaGrid, first.at(lumaPlaneOf(frequency, luma)), gathered, signOf(u), signOf(v));
    if (u + v === 0) kernels.subtractLeftNeighbours(grid, gathered, planes.at(PLANE.lumaValues));
  }

  private absorb({ planes, steps }: ComponentPlanes, grid: Address, frequency: Frequency, isCoded: boolean): void {
    if (!isCoded) {
      this.clearMagnitudes(planes, frequency);
      return;
    }
    const [{ kernels }, { u, v }] = [this, frequency];
    const [values, step] = [planes.at(planeOf(u, v)), steps[planeOf(u, v)] as number];
    if (u + v === 0) kernels.addLeftNeighbours(grid, planes.at(PLANE.dcDifferences), values);
    const [magnitudes, near] = [planes.at(PLANE.magnitudes + u - v), planes.at(PLANE.nearMagnitudes + u - v)];
    kernels.followActivity(grid, magnitudes, near, planes.at(PLANE.activity), planes.at(PLANE.nearActivity), step);
    if (u + v >= MAX_PREDICTED_SUM) return;
    // At a block's far edge, an odd cosine is negative. The constant one is smaller by the root of 2.
    const addSteps = (plane: number, isDownward: boolean, along: number): void => {
      const gain = along === 0 ? (181 * step + 32) >> 6 : EDGE_UNIT * step;
      kernels.addEdgeSteps(grid, values, planes.at(plane), Number(isDownward), along % 2 === 1 ? -gain : gain, gain);
    };
    addSteps(PLANE.rightSteps + v, false, u);
    addSteps(PLANE.lowerSteps + u, true, v);
  }

  private clearMagnitudes(planes: PlaneStack, { u, v }: Frequency): void {
    planes.clear(this.workspace, this.base, PLANE.magnitudes + u - v);
    planes.clear(this.workspace, this.base, PLANE.nearMagnitudes + u - v);
  }
}
