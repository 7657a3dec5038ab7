// A macroblock's bytes: one tile for each level, which are the parts of one set of streams.

import type { Span } from "../../../../core/kernels/workspace.js";
import { at, sum } from "../../../../core/lists.js";
import { BAND_BYTES } from "../../entropy/quantised/filters.js";
import { StreamReader, StreamWriter } from "../../entropy/quantised/streams.js";
import { failureOf, loadTile, TILE_STATE } from "../../tiles/tile-plan.js";
import type { BandWork, Macroblock } from "./macroblock.js";

export const LEVELS: readonly number[] = [3, 2, 1, 0];

/** Gives the tile of each level, coarsest first. `bands` is the compiled model. */
export function encodeMacroblock(macroblock: Macroblock, bands: Uint8Array): Span[] {
  const { workspace, sizes } = macroblock;
  const writer = new StreamWriter(workspace, 64 * sum(sizes.map(({ width, height }) => (width + 15) * height)));
  const [kernels, first] = [workspace.kernels(2), workspace.load(bands)];
  for (const level of LEVELS) {
    macroblock.walkLevel(
      level,
      (band, grid) => kernels.encodeBand(writer.coder, grid, first + band * BAND_BYTES) === 1,
    );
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
  const [kernels, reader, first] = [workspace.kernels(2), new StreamReader(workspace), workspace.load(bands)];
  const decodeBand: BandWork = (band, grid) => {
    const result = kernels.decodeBand(reader.coder, grid, first + band * BAND_BYTES);
    return result < 0 ? undefined : result === 1;
  };
  let hasFailed = false;
  return tiles.map((coded, index) => {
    const level = at(LEVELS, index);
    macroblock.clearLevel(level);
    if (hasFailed) return TILE_STATE.estimated;
    const bytes = loadTile(workspace, coded, { level, tile: number });
    if (bytes && reader.startPart(bytes) && macroblock.walkLevel(level, decodeBand) && reader.endPart(level === 0))
      return TILE_STATE.exact;
    hasFailed = true;
    macroblock.clearLevel(level);
    return failureOf(coded);
  });
}
