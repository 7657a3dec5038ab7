// A stored level, cut into square tiles that are numbered row by row.

import { type Box, boxAtLevel, clipBox, type Size, sizeAtLevel } from "../../../core/image/geometry.js";
import { at, range } from "../../../core/lists.js";

export interface TileGrid extends Size {
  level: number;
  tileBits: number;
  columns: number;
  rows: number;
}

export interface TileName {
  level: number;
  tile: number;
}

export function gridOf(page: Size, level: number, tileBits: number): TileGrid {
  const { width, height } = sizeAtLevel(page, level);
  const [columns, rows] = [Math.ceil(width / 2 ** tileBits), Math.ceil(height / 2 ** tileBits)];
  return { level, tileBits, width, height, columns, rows };
}

export function gridAt(grids: readonly TileGrid[], level: number): TileGrid {
  return at(
    grids,
    grids.findIndex((grid) => grid.level === level),
  );
}

export function keyOf({ level, tile }: TileName): string {
  return `${level}/${tile}`;
}

export function tileCount({ columns, rows }: TileGrid): number {
  return columns * rows;
}

export function allTilesOf(grid: TileGrid): TileName[] {
  return range(0, tileCount(grid)).map((tile) => ({ level: grid.level, tile }));
}

/** In its level's pixels. */
export function boxOfTile(grid: TileGrid, tile: number): Box {
  const [left, top] = [tile % grid.columns, Math.floor(tile / grid.columns)];
  return clipBox(boxAtLevel({ left, top, right: left + 1, bottom: top + 1 }, -grid.tileBits), grid);
}

/** The tiles under a box of `level`, row by row. */
export function tilesUnder(grid: TileGrid, level: number, box: Box): number[] {
  const { left, top, right, bottom } = boxAtLevel(clipBox(boxAtLevel(box, grid.level - level), grid), grid.tileBits);
  return range(top, bottom).flatMap((row) => range(row * grid.columns + left, row * grid.columns + right));
}

/** The tiles of the next finer grid whose LL bands make up this tile, with where each starts in it. */
export function childrenOf(
  grid: TileGrid,
  tile: number,
  finer: TileGrid,
): { tile: number; left: number; top: number }[] {
  const [column, row] = [2 * (tile % grid.columns), 2 * Math.floor(tile / grid.columns)];
  const half = 2 ** (grid.tileBits - 1);
  return range(0, 4)
    .filter((quarter) => column + (quarter & 1) < finer.columns && row + (quarter >> 1) < finer.rows)
    .map((quarter) => ({
      tile: (row + (quarter >> 1)) * finer.columns + column + (quarter & 1),
      left: half * (quarter & 1),
      top: half * (quarter >> 1),
    }));
}

export function parentOf(grid: TileGrid, tile: number, coarser: TileGrid): number {
  return (Math.floor(tile / grid.columns) >> 1) * coarser.columns + ((tile % grid.columns) >> 1);
}
