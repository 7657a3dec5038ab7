// Which coefficients a part of the picture depends on.

import { type Box, boxAtLevel, clipBox, type Size } from "../../core/image/geometry.js";
import { at } from "../../core/lists.js";
import type { Band, Layout, Section } from "./layout.js";
import { CELL, tileAt } from "./runs.js";

/** Tiles up to this height are never cut between encode stripes. */
const TALLEST_WHOLE_TILE = 128;

/** The low-pass values that one inverse step needs to make `box`. */
export function lowWindow(box: Box, low: Size): Box {
  return clipBox(
    { left: box.left >> 1, top: box.top >> 1, right: (box.right >> 1) + 1, bottom: (box.bottom >> 1) + 1 },
    low,
  );
}

/** The same for HL, LH and HH. Along its high-pass direction a band needs one value more. */
export function detailWindows(box: Box, section: Section): Box[] {
  const low = { left: box.left >> 1, top: box.top >> 1, right: (box.right >> 1) + 1, bottom: (box.bottom >> 1) + 1 };
  return [
    clipBox({ ...low, left: low.left - 1 }, at(section.bands, 0)),
    clipBox({ ...low, top: low.top - 1 }, at(section.bands, 1)),
    clipBox({ ...low, left: low.left - 1, top: low.top - 1 }, at(section.bands, 2)),
  ];
}

/** The first row at or after `row` of a section's first band where an encode stripe may start. */
export function snapToCells(section: Section, row: number): number {
  const { rows } = at(section.bands, 0).tileCuts;
  const tile = tileAt(rows, row);
  const [top, bottom] = [at(rows, tile), at(rows, tile + 1)];
  if (row > top && section.tilesPerSide > 1 && bottom - top <= TALLEST_WHOLE_TILE) return bottom;
  return Math.min(bottom, top + Math.ceil((row - top) / CELL) * CELL);
}

/** What an encode stripe codes of each band. Tiles of LH and HH can start a row earlier than those of HL. */
export function ownedBoxes(section: Section, top: number, bottom: number): Box[] {
  const first = at(section.bands, 0);
  const rowIn = (band: Band, row: number): number => {
    if (row >= first.height) return band.height;
    const tile = tileAt(first.tileCuts.rows, row);
    const { rows } = band.tileCuts;
    return Math.min(at(rows, tile + 1), at(rows, tile) + row - at(first.tileCuts.rows, tile));
  };
  return section.bands.map((band) => ({
    left: 0,
    top: rowIn(band, top),
    right: band.width,
    bottom: rowIn(band, bottom),
  }));
}

/** The input rows that a forward step needs to make these band rows. */
export function inputRows(owned: readonly Box[], inputHeight: number): [top: number, bottom: number] {
  const top = Math.min(...owned.map((box) => box.top));
  const bottom = Math.max(...owned.map((box) => box.bottom));
  return [Math.max(0, 2 * top - 2), Math.min(inputHeight, 2 * bottom + 1)];
}

/** The part of a channel that `box` of `level` needs, at that level and at each coarser one. */
export function planeWindows(layout: Layout, channel: number, level: number, box: Box): Box[] {
  const windows: Box[] = [];
  windows[level] = boxAtLevel(box, layout.isHalved(channel) ? 1 : 0);
  for (let step = level + 1; step <= layout.geometry.steps; step++)
    windows[step] = lowWindow(at(windows, step - 1), layout.planeSize(channel, step));
  return windows;
}
