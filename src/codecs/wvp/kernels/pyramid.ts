// Whole sheets from one level to the next. A level is the mean of each 2x2 cell, or where it `picks`, its first sample.
// Means are built from differences, so that they stay reversible when a lane wraps around.

import { evenLanes, Lane, oddLanes, zipHigh, zipLow } from "../../../core/kernels/assembly/lane";
import { add, LANE_BYTES, laneBytes, shiftRight, sub } from "../../../core/kernels/assembly/vector";
import { sheetHeight, sheetRow, sheetWidth } from "./sheet";

/** Rounds down. */
// @inline
export function columnMean(top: v128, bottom: v128): v128 {
  return add(bottom, shiftRight(sub(top, bottom), 1));
}

/** What a cell's mean lies above its right column's. It rounds up, so that previews keep their brightness. */
// @inline
export function halfUp(difference: v128): v128 {
  return sub(difference, shiftRight(difference, 1));
}

/** Repeats a lone last column into the row's slack. */
export function halveSheet(fine: usize, coarse: usize, planes: i32, picks: bool): void {
  const width = sheetWidth(fine);
  const halfBytes = laneBytes((width + 1) >> 1);
  for (let plane = 0; plane < planes; plane++) {
    for (let y = 0; y < sheetHeight(fine); y += 2) {
      const top = sheetRow(fine, plane, y);
      const bottom = sheetRow(fine, plane, picks ? y : min(y + 1, sheetHeight(fine) - 1));
      const target = sheetRow(coarse, plane, y >> 1);
      store<Lane>(top + laneBytes(width), load<Lane>(top + laneBytes(width - 1)));
      store<Lane>(bottom + laneBytes(width), load<Lane>(bottom + laneBytes(width - 1)));
      let at: usize = 0;
      do {
        const early = columnMean(v128.load(top + 2 * at), v128.load(bottom + 2 * at));
        const late = columnMean(v128.load(top + 2 * at, 16), v128.load(bottom + 2 * at, 16));
        const left = evenLanes(early, late);
        const right = oddLanes(early, late);
        v128.store(target + at, picks ? left : add(right, halfUp(sub(left, right))));
        at += 16;
      } while (at < halfBytes);
    }
  }
}

/** Makes a plane of `fine` as if it had no details. */
export function doublePlane(coarse: usize, fine: usize, plane: i32): void {
  const halfBytes = laneBytes(sheetWidth(coarse));
  for (let y = 0; y < sheetHeight(fine); y++) {
    const source = sheetRow(coarse, plane, y >> 1);
    const target = sheetRow(fine, plane, y);
    let at: usize = 0;
    do {
      const values = v128.load(source + at);
      v128.store(target + 2 * at, zipLow(values, values));
      v128.store(target + 2 * at, zipHigh(values, values), 16);
      at += 16;
    } while (at < halfBytes);
  }
}

/** Whether `doublePlane` would give this plane. */
export function hasNoDetails(coarse: usize, fine: usize, plane: i32): bool {
  const width = sheetWidth(fine);
  const lanes = <i32>(16 / LANE_BYTES);
  for (let y = 0; y < sheetHeight(fine); y++) {
    const means = sheetRow(coarse, plane, y >> 1);
    const row = sheetRow(fine, plane, y);
    let x = 0;
    for (; x + lanes <= width; x += lanes) {
      const values = v128.load(means + laneBytes(x >> 1));
      if (v128.any_true(v128.xor(v128.load(row + laneBytes(x)), zipLow(values, values)))) return false;
    }
    for (; x < width; x++) if (load<Lane>(row + laneBytes(x)) !== load<Lane>(means + laneBytes(x >> 1))) return false;
  }
  return true;
}

/** Copies as much as `from` has. */
export function copySheet(from: usize, to: usize, planes: i32): void {
  for (let plane = 0; plane < planes; plane++) {
    for (let y = 0; y < sheetHeight(from); y++)
      memory.copy(sheetRow(to, plane, y), sheetRow(from, plane, y), laneBytes(sheetWidth(from)));
  }
}

export function isConstantPlane(sheet: usize, plane: i32): bool {
  const first = load<Lane>(sheetRow(sheet, plane, 0));
  for (let y = 0; y < sheetHeight(sheet); y++) {
    const row = sheetRow(sheet, plane, y);
    for (let x = sheetWidth(sheet) - 1; x >= 0; x--) if (load<Lane>(row + laneBytes(x)) !== first) return false;
  }
  return true;
}

/** Fills a plane with its first sample. */
export function spreadFirstSample(sheet: usize, plane: i32): void {
  const samples = v128.load_splat<Lane>(sheetRow(sheet, plane, 0));
  const bytes = laneBytes(sheetWidth(sheet));
  for (let y = 0; y < sheetHeight(sheet); y++) {
    const row = sheetRow(sheet, plane, y);
    for (let at: usize = 0; at < bytes; at += 16) v128.store(row + at, samples);
  }
}
