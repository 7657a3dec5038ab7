import { type Box, sizeOf } from "../../../core/image/geometry.js";
import { at, range } from "../../../core/lists.js";
import { cutStripes } from "../../../core/work/stripes.js";
import type { Section } from "../layout.js";
import { CELL } from "../runs.js";

/** Neighbours share a row of cells, or of tiles, so a box spans several of those. */
const MIN_ROWS = 8 * CELL;
const MIN_TILES = 5;
const MAX_ROWS_FOR_TILES = 512;
const WIDEST_TILED_BOX = 2048;

/** Cuts what an inverse step makes into one box for each task. */
export function cutBox(box: Box, section: Section | undefined, pixelCost: number, threads: number): Box[] {
  const { width } = sizeOf(box);
  let columns = 1;
  let minRows = MIN_ROWS;
  if (section && section.tilesPerSide > 1) {
    const band = at(section.bands, 0);
    const tileWidth = (2 * band.width) / section.tilesPerSide;
    const tileHeight = (2 * band.height) / section.tilesPerSide;
    columns = Math.ceil(width / Math.max(WIDEST_TILED_BOX, 2 * MIN_TILES * tileWidth));
    minRows = Math.max(minRows, Math.min(MAX_ROWS_FOR_TILES, Math.ceil(MIN_TILES * tileHeight)));
  }
  // Columns start on a whole byte in every mode.
  const columnWidth = Math.ceil(width / columns / 8) * 8;
  // A cut through the middle of a row of cells keeps both margins inside that row.
  const snap = (row: number): number => Math.floor(row / (2 * CELL)) * 2 * CELL + CELL;
  return cutStripes(box.top, box.bottom, { rowCost: pixelCost * columnWidth, minRows, threads, snap }).flatMap(
    ([top, bottom]) =>
      range(0, Math.ceil(width / columnWidth)).map((column) => {
        const left = box.left + column * columnWidth;
        return { left, top, right: Math.min(box.right, left + columnWidth), bottom };
      }),
  );
}
