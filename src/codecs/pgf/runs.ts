// From rectangles of bands to the stretches of the stream that hold them.

import { type Box, isEmptyBox } from "../../core/image/geometry.js";
import { at, lastAtOrBefore } from "../../core/lists.js";
import { BLOCK_VALUES, type Layout, type Section } from "./layout.js";

export const CELL = 8;

/** Whole rows of cells of one band in one tile. */
export interface Piece extends Box {
  band: number;
  start: number;
}

/** Pieces that follow each other in the stream. */
export interface Run {
  start: number;
  end: number;
  /** Where the tile ends; in a plain file, the stream. */
  limit: number;
  pieces: Piece[];
}

export function firstBlockOf(run: Run): number {
  return Math.floor(run.start / BLOCK_VALUES);
}

export function endBlockOf(run: Run): number {
  return Math.ceil(run.end / BLOCK_VALUES);
}

/** A macroblock as its run sees it. */
export interface BlockShape {
  /** The values that it codes. A plain file's last block is filled up with zeros. */
  count: number;
  /** Those of them that are coefficients. */
  filled: number;
  endsTile: boolean;
}

export function shapeOf(block: number, run: Run, isTiled: boolean): BlockShape {
  const rest = run.limit - block * BLOCK_VALUES;
  const filled = Math.min(BLOCK_VALUES, rest);
  return { count: isTiled ? filled : BLOCK_VALUES, filled, endsTile: rest <= BLOCK_VALUES };
}

export function tileAt(cuts: Int32Array, position: number): number {
  return lastAtOrBefore(cuts.length - 1, (index) => at(cuts, index), position);
}

function tilesUnder(section: Section, boxes: readonly Box[]): Box {
  const tiles = { left: section.tilesPerSide, top: section.tilesPerSide, right: 0, bottom: 0 };
  for (const [band, box] of boxes.entries()) {
    if (isEmptyBox(box)) continue;
    const { columns, rows } = at(section.bands, band).tileCuts;
    tiles.left = Math.min(tiles.left, tileAt(columns, box.left));
    tiles.top = Math.min(tiles.top, tileAt(rows, box.top));
    tiles.right = Math.max(tiles.right, tileAt(columns, box.right - 1) + 1);
    tiles.bottom = Math.max(tiles.bottom, tileAt(rows, box.bottom - 1) + 1);
  }
  return tiles;
}

function addPiece(runs: Run[], piece: Piece, limit: number): void {
  const end = piece.start + (piece.right - piece.left) * (piece.bottom - piece.top);
  const last = runs.at(-1);
  if (last?.end === piece.start && last.limit === limit) {
    last.pieces.push(piece);
    last.end = end;
  } else {
    runs.push({ start: piece.start, end, limit, pieces: [piece] });
  }
}

/** Gives HL and LH the same rows. Their pieces only add up to the woven stretch, and must be read together. */
function addWovenPieces(runs: Run[], section: Section, boxes: readonly Box[], limit: number): void {
  const [hl, lh] = [at(section.bands, 0), at(section.bands, 1)];
  const top = Math.floor(Math.min(at(boxes, 0).top, at(boxes, 1).top) / CELL) * CELL;
  const bottom = Math.ceil(Math.max(at(boxes, 0).bottom, at(boxes, 1).bottom) / CELL) * CELL;
  const start = section.start + top * (hl.width + lh.width);
  const hlBottom = Math.min(bottom, hl.height);
  addPiece(runs, { band: 0, left: 0, top, right: hl.width, bottom: hlBottom, start }, limit);
  const lhBox = { left: 0, top, right: lh.width, bottom: Math.min(bottom, lh.height) };
  addPiece(runs, { band: 1, start: start + hl.width * (hlBottom - top), ...lhBox }, limit);
}

export function isWoven(layout: Layout, section: Section): boolean {
  return layout.geometry.isWoven && section.bands.length > 1;
}

/** The runs, in stream order, that cover one box of each band of a section. */
export function runsOf(layout: Layout, section: Section, boxes: readonly Box[]): Run[] {
  const runs: Run[] = [];
  const wovenBands = isWoven(layout, section) ? 2 : 0;
  if (wovenBands > 0) addWovenPieces(runs, section, boxes, layout.end);
  const tiles = tilesUnder(section, boxes);
  const cuts = section.bands.map((band) => band.tileCuts);
  for (let row = tiles.top; row < tiles.bottom; row++) {
    for (let column = tiles.left; column < tiles.right; column++) {
      let start = section.start + (row * section.tilesPerSide + column) * section.tileStride;
      let tileEnd = start;
      for (const { columns, rows } of cuts)
        tileEnd += (at(columns, column + 1) - at(columns, column)) * (at(rows, row + 1) - at(rows, row));
      for (let band = 0; band < cuts.length; band++) {
        const { columns, rows } = at(cuts, band);
        const box = at(boxes, band);
        const left = at(columns, column);
        const right = at(columns, column + 1);
        const tileTop = at(rows, row);
        const tileBottom = at(rows, row + 1);
        if (
          band >= wovenBands &&
          Math.max(left, box.left) < Math.min(right, box.right) &&
          Math.max(tileTop, box.top) < Math.min(tileBottom, box.bottom)
        ) {
          const top = tileTop + Math.floor(Math.max(0, box.top - tileTop) / CELL) * CELL;
          const bottom = Math.min(tileBottom, tileTop + Math.ceil((box.bottom - tileTop) / CELL) * CELL);
          const piece = { band, left, top, right, bottom, start: start + (top - tileTop) * (right - left) };
          addPiece(runs, piece, layout.geometry.isTiled ? tileEnd : layout.end);
        }
        start += (right - left) * (tileBottom - tileTop);
      }
    }
  }
  return runs;
}
