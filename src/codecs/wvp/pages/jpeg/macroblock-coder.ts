// A macroblock's bytes: one tile for each level, which are the parts of one set of streams.

import type { Span } from "../../../../core/kernels/workspace.js";
import { at, sum } from "../../../../core/lists.js";
import { StreamReader, StreamWriter } from "../../entropy/quantised/streams.js";
import { failureOf, loadTile, TILE_STATE } from "../../tiles/tile-plan.js";
import type { Macroblock } from "./macroblock.js";

export const LEVELS: readonly number[] = [3, 2, 1, 0];

/** Gives the tile of each level, coarsest first. `bands` is the compiled model. */
export function encodeMacroblock(macroblock: Macroblock, bands: Uint8Array): Span[] {
  const { workspace, sizes } = macroblock;
  const writer = new StreamWriter(workspace, 64 * sum(sizes.map(({ width, height }) => (width + 15) * height)));
  const [kernels, model] = [workspace.kernels(2), workspace.load(bands)];
  for (const level of LEVELS) {
    kernels.encodeJpegBands(macroblock.address, writer.coder, model, ...macroblock.bandsOfLevel(level));
    writer.endPart();
  }
  return writer.finish();
}

/**
 * `tiles` are those of the first levels, each with its CRC. Gives the state of each. From the first that is not exact,
 * the coefficients are 0.
 */
export function decodeMacroblock(
  macroblock: Macroblock,
  bands: Uint8Array,
  number: number,
  tiles: readonly Uint8Array[],
): number[] {
  const { workspace } = macroblock;
  const [kernels, reader, model] = [workspace.kernels(2), new StreamReader(workspace), workspace.load(bands)];
  const decodeLevel = (coded: Uint8Array, level: number): boolean => {
    const bytes = loadTile(workspace, coded, { level, tile: number });
    if (!bytes || !reader.startPart(bytes)) return false;
    const isSound = kernels.decodeJpegBands(macroblock.address, reader.coder, model, ...macroblock.bandsOfLevel(level));
    return isSound === 1 && reader.endPart(level === 0);
  };
  let hasFailed = false;
  return tiles.map((coded, index) => {
    const level = at(LEVELS, index);
    if (!hasFailed && decodeLevel(coded, level)) return TILE_STATE.exact;
    macroblock.clearLevel(level);
    const state = hasFailed ? TILE_STATE.estimated : failureOf(coded);
    hasFailed = true;
    return state;
  });
}
