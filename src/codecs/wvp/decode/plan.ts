// Plans the decoding of some tiles, coarsest first. A tile needs only its own means, which are a quarter of its parent.
// A tile that is missing or damaged is estimated from them, and so is everything below it.

import type { Box } from "../../../core/image/geometry.js";
import { areaOf, boxAtLevel, sizeAtLevel, sizeOf } from "../../../core/image/geometry.js";
import type { Address, Workspace } from "../../../core/kernels/workspace.js";
import { at, range } from "../../../core/lists.js";
import type { Plan, Planner } from "../../../core/work/plan.js";
import type { StagedPieces } from "../../../core/work/staging.js";
import { inputUpTo, pieceOf } from "../../../core/work/staging.js";
import { seedOf } from "../container/tile-tables.js";
import type { Model } from "../model.js";
import type { Coding, Tier } from "../page.js";
import { boxOfTile, childrenOf, codingAtLevel, laneBytesOf, planeCountOf, SAMPLE_COST, tiersOf } from "../page.js";
import { decodePyramidTile } from "../pyramid-tile.js";
import { Sheet, sheetBytesOf } from "../sheet.js";
import { decodeDirectTile, decodePredictedTile, loadTile } from "../tile-coder.js";
import type { Backdrop } from "./paint.js";
import { paintFromBackdrop, paintSheet, patchesOf } from "./paint.js";

/** The first byte of a tile's kept means says whether they are an estimate. */
export const MEANS_HEAD_BYTES = 64;
export const TILE_STATE = { exact: 0, underEstimate: 1, missing: 2, damaged: 3 } as const;

export interface TileWork {
  tier: number;
  tile: number;
  /** `check` only looks at its CRC. `paint` may hand quarters down too. */
  use: "check" | "parent" | "paint";
  /** Where in the order's `means` its own lie, and those of its children that are wanted. */
  meansAt?: number;
  childrenAt: (number | undefined)[];
}

export interface DecodeOrder {
  kind: "wvp.decode";
  coding: Coding;
  models: Model[];
  level: number;
  box: Box;
  /** Each has the piece of its own number, which is empty if the tile could not be read. */
  tiles: TileWork[];
  pieces: StagedPieces;
  means: Uint8Array;
  backdrop?: Backdrop;
}

export interface DecodeReport {
  /** For each tile of the order. */
  states: number[];
  /** Of the painted tiles of level 0. */
  sampleSum: number;
}

export function meansBytesOf(coding: Coding, tier: Tier, tile: number): number {
  const coarser = codingAtLevel(coding, tier.level + 1);
  return (
    MEANS_HEAD_BYTES +
    sheetBytesOf(sizeAtLevel(sizeOf(boxOfTile(tier, tile)), 1), planeCountOf(coarser.format), laneBytesOf(coarser))
  );
}

class DecodePlan {
  private readonly tiers: Tier[];

  constructor(
    private readonly order: DecodeOrder,
    plan: Plan,
  ) {
    this.tiers = tiersOf(order.coding);
    const makers = new Map<number | undefined, number>();
    for (const [piece, work] of order.tiles.entries()) {
      const box = boxOfTile(at(this.tiers, work.tier), work.tile);
      const maker = work.meansAt === undefined ? undefined : makers.get(work.meansAt);
      const task = plan.add({
        cost: work.use === "check" ? 1 : SAMPLE_COST * areaOf(box) * planeCountOf(order.coding.format),
        input: inputUpTo(order.pieces, piece),
        after: maker === undefined ? [] : [maker],
        patches: work.use === "paint" ? patchesOf(order, this.paintedBox(work)) : undefined,
        run: (workspace, pixels) => ({ parts: [], marks: this.runTile(workspace, pixels, work, piece) }),
      });
      for (const childAt of work.childrenAt) makers.set(childAt, task);
    }
  }

  /** In the pixels of the order's level. */
  private paintedBox({ tier, tile }: TileWork): Box {
    return boxAtLevel(boxOfTile(at(this.tiers, tier), tile), this.order.level - at(this.tiers, tier).level);
  }

  /** Gives its state and its sum of samples. */
  private runTile(workspace: Workspace, pixels: Uint8Array, work: TileWork, piece: number): [number, number] {
    const { order } = this;
    const tier = at(this.tiers, work.tier);
    const coded = pieceOf(order.pieces, piece);
    const loaded = loadTile(workspace, coded, seedOf(tier.level, work.tile));
    const failure = coded.length === 0 ? TILE_STATE.missing : TILE_STATE.damaged;
    if (work.use === "check") return [loaded ? TILE_STATE.exact : failure, 0];
    const [sheet, outcome] = this.decodeTile(workspace, work, loaded);
    const state = outcome ?? failure;
    this.handDown(sheet, work, state);
    if (work.use !== "paint") return [state, 0];
    if (tier.method !== "predicted" && state !== TILE_STATE.exact) {
      paintFromBackdrop(order, this.paintedBox(work), pixels);
      return [state, 0];
    }
    return [state, paintSheet(order, sheet, tier.level, this.paintedBox(work), pixels)];
  }

  /** Gives no state if its own bytes fail. */
  private decodeTile(
    workspace: Workspace,
    { tier: index, tile, meansAt }: TileWork,
    loaded: [Address, Address] | undefined,
  ): [Sheet, number?] {
    const { order } = this;
    const tier = at(this.tiers, index);
    const coding = codingAtLevel(order.coding, tier.level);
    const sheet = Sheet.blank(
      workspace,
      sizeOf(boxOfTile(tier, tile)),
      planeCountOf(coding.format),
      laneBytesOf(coding),
    );
    if (coding.isHistogramPacked && tier.level === 0)
      return loaded && decodePyramidTile(sheet, coding, order.models, loaded) ? [sheet, TILE_STATE.exact] : [sheet];
    if (meansAt === undefined)
      return loaded && decodeDirectTile(sheet, coding, loaded) ? [sheet, TILE_STATE.exact] : [sheet];
    const means = sheet.sibling(sizeAtLevel(sheet, 1)).load(order.means.subarray(meansAt + MEANS_HEAD_BYTES));
    const areMeansExact = order.means[meansAt] === TILE_STATE.exact;
    if (loaded && areMeansExact && decodePredictedTile(sheet, means, coding, order.models, loaded))
      return [sheet, TILE_STATE.exact];
    for (const plane of range(0, sheet.planes)) sheet.kernels.doublePlane(means.address, sheet.address, plane);
    return loaded && !areMeansExact ? [sheet, TILE_STATE.underEstimate] : [sheet];
  }

  private handDown(sheet: Sheet, { tier, tile, childrenAt }: TileWork, state: number): void {
    const finer = this.tiers[tier + 1];
    for (const [index, child] of (finer ? childrenOf(at(this.tiers, tier), tile, finer) : []).entries()) {
      const childAt = childrenAt[index];
      if (childAt === undefined || !finer) continue;
      const size = sizeAtLevel(sizeOf(boxOfTile(finer, child.tile)), 1);
      this.order.means[childAt] = state;
      sheet.workspace.scoped(() =>
        sheet
          .part(child.left, child.top, size)
          .copyTo(sheet.sibling(size))
          .store(this.order.means.subarray(childAt + MEANS_HEAD_BYTES)),
      );
    }
  }
}

export const planDecode: Planner<DecodeOrder> = (order, plan) => {
  new DecodePlan(order, plan);
  return (outputs): DecodeReport => {
    const marks = outputs.flatMap((output) => (output ? [output.marks] : []));
    return {
      states: marks.map((each) => at(each, 0)),
      sampleSum: marks.reduce((total, each) => (total + at(each, 1)) >>> 0, 0),
    };
  };
};
