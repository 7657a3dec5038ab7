// The workers' side of decoding tiles, for any kind of page: one task for each tile.

import { type Box, boxAtLevel, type Size, sizeOf } from "../../../core/image/geometry.js";
import type { Span, Workspace } from "../../../core/kernels/workspace.js";
import { at } from "../../../core/lists.js";
import type { KeptOutput, Order, Plan, TaskOutput } from "../../../core/work/plan.js";
import { inputFor, pieceOf, type StagedPieces } from "../../../core/work/staging.js";
import { CRC_BYTES, endsInCrc } from "../container/chunks.js";
import { countSamples, SAMPLE_COST } from "../samples/sample-coding.js";
import { boxOfTile, gridAt, keyOf, type TileGrid, type TileName } from "./grid.js";
import { type Canvas, patchesOf } from "./paint.js";
import { crcSeedOf } from "./tile-table.js";

/** `estimated`: its own bytes are whole, but not those of a tile that it depends on. */
export const TILE_STATE = { exact: 0, estimated: 1, missing: 2, damaged: 3 } as const;
/** A decoder may read this far past a damaged tile. */
const OVERRUN_BYTES = 2 ** 14;

export interface TileWork extends TileName {
  /** `check` only tries its CRC. A `parent` is decoded for the sake of finer tiles. */
  use: "check" | "parent" | "paint";
}

export interface TileOrder<Work extends TileWork = TileWork> extends Order, Canvas {
  grids: readonly TileGrid[];
  tiles: Work[];
  /** One for each tile. */
  pieces: StagedPieces;
}

export interface TileReport {
  /** For each tile of the order. */
  states: number[];
  /** Of the painted tiles of level 0. */
  sampleSum: number;
}

/** One tile, as the task that decodes it gets it. */
export interface LoadedTile {
  workspace: Workspace;
  /** Without the CRC, and only if that holds. */
  bytes?: Span;
  /** Its state if its bytes fail. */
  failure: number;
  size: Size;
  /** What it covers of the canvas's level. */
  area: Box;
  pixels: Uint8Array;
}

/** Gives where its bytes lie without their CRC, if that holds. */
export function loadTile(workspace: Workspace, coded: Uint8Array, { level, tile }: TileName): Span | undefined {
  const start = workspace.load(coded, OVERRUN_BYTES);
  const isWhole = endsInCrc(workspace.bytes.subarray(start, start + coded.length), crcSeedOf(level, tile));
  return isWhole ? [start, start + coded.length - CRC_BYTES] : undefined;
}

export function failureOf(coded: Uint8Array): number {
  return coded.length === 0 ? TILE_STATE.missing : TILE_STATE.damaged;
}

/** A tile waits for the one that `parentOf` names, if that is in the order. */
export function planTiles<Work extends TileWork>(
  order: TileOrder<Work>,
  plan: Plan,
  decode: (work: Work, tile: LoadedTile) => [state: number, sampleSum: number],
  parentOf?: (work: Work) => TileName | undefined,
): (outputs: readonly (KeptOutput | undefined)[]) => TileReport {
  const tasks = new Map<string, number>();
  for (const [piece, work] of order.tiles.entries()) {
    const box = boxOfTile(gridAt(order.grids, work.level), work.tile);
    const area = boxAtLevel(box, order.level - work.level);
    const run = (workspace: Workspace, pixels: Uint8Array): TaskOutput => {
      const coded = pieceOf(order.pieces, piece);
      const [bytes, failure] = [loadTile(workspace, coded, work), failureOf(coded)];
      if (work.use === "check") return { parts: [], marks: [bytes ? TILE_STATE.exact : failure, 0] };
      return { parts: [], marks: decode(work, { workspace, bytes, failure, size: sizeOf(box), area, pixels }) };
    };
    const parent = parentOf?.(work);
    const task = plan.add({
      cost: work.use === "check" ? 1 : SAMPLE_COST * countSamples(sizeOf(box), order.samples.format),
      input: inputFor(order.pieces, [piece]),
      after: [(parent && tasks.get(keyOf(parent))) ?? []].flat(),
      patches: work.use === "paint" ? patchesOf(order, area) : undefined,
      run,
    });
    tasks.set(keyOf(work), task);
  }
  return (outputs) => {
    const marks = outputs.flatMap((output) => (output ? [output.marks] : []));
    return {
      states: marks.map((each) => at(each, 0)),
      sampleSum: marks.reduce((total, each) => (total + at(each, 1)) >>> 0, 0),
    };
  };
}
