// One macroblock's planes in the workspace. kernels/walk.ts goes through their bands.

import { type Size, sizeOf } from "../../../../core/image/geometry.js";
import type { Address, Kernels, Workspace } from "../../../../core/kernels/workspace.js";
import { at } from "../../../../core/lists.js";
import { BLOCK_BYTES, type DctFrame } from "../../../../jpeg/dct-frame.js";
import { compileModel } from "../../entropy/quantised/filters.js";
import type { PlaneStack } from "../../entropy/quantised/planes.js";
import { bandsOf, type ComponentPlanes, FREQUENCIES, layOutPlanes, planeOf, ZIGZAG_PLACES } from "./bands.js";
import { DC_LEVEL, MacroblockGrid } from "./coding.js";
import * as PLANE from "./plane-numbers.js";

const PREFETCHED_ROWS = 8;
const FREQUENCY_TABLES = Uint8Array.from([...FREQUENCIES.map(({ u, v }) => 8 * v + u), ...ZIGZAG_PLACES]);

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
  /** The kernels' context. */
  readonly address: Address;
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
      planes.clear(workspace, this.base, PLANE.DC_DIFFERENCES, PLANE.RIGHT_STEPS - PLANE.DC_DIFFERENCES);
    const contexts = components.flatMap(({ planes, steps, luma }, index) => {
      const { across, down } = luma?.planes === planes ? luma : { across: 0, down: 0 };
      return [
        at(this.grids, index),
        planes.start,
        planes.at(0),
        planes.planeBytes,
        workspace.loadWords(steps),
        across,
        down,
      ];
    });
    this.address = workspace.loadWords([components.length, workspace.load(FREQUENCY_TABLES), ...contexts]);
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
        this.prefetch(planes, row);
        kernels.blocksToPlanes(blocks, width, base + planes.at(0, 0, row), planes.planeBytes);
      }
      kernels.subtractLeftNeighbours(at(this.grids, index), planes.at(0), planes.at(PLANE.DC_DIFFERENCES));
    }
  }

  /** `take` gets each row of each component's blocks. */
  storeBlocks(take: (component: number, row: number, from: Address) => void): void {
    for (const [index, { planes }] of this.components.entries()) {
      const { width, height } = at(this.sizes, index);
      const blocks = this.workspace.allocate(BLOCK_BYTES * (width + 8));
      for (let row = 0; row < height; row++) {
        this.copyToBlocks(planes, 0, row, width, blocks);
        take(index, row, blocks);
      }
    }
  }

  /** It may write up to seven blocks more. */
  copyToBlocks(planes: PlaneStack, left: number, row: number, count: number, to: Address): void {
    this.prefetch(planes, row);
    this.kernels.planesToBlocks(this.base + planes.at(0, left, row), planes.planeBytes, count, to);
  }

  /** For work that goes through all 64 planes row by row, before each row. */
  prefetch(planes: PlaneStack, row: number): void {
    if (row % PREFETCHED_ROWS === 0)
      this.kernels.prefetchPlanes(this.base + planes.at(0, 0, row), planes.planeBytes, PREFETCHED_ROWS * planes.pitch);
  }

  clearLevel(level: number): void {
    for (const { u, v } of FREQUENCIES.filter((frequency) => frequency.level === level))
      for (const { planes } of this.components) planes.clear(this.workspace, this.base, planeOf(u, v));
  }

  /** The numbers of the bands that a level adds. */
  bandsOfLevel(level: number): [first: number, end: number] {
    const end = this.components.length * 4 ** (DC_LEVEL - level);
    return [level === DC_LEVEL ? 0 : end / 4, end];
  }
}
