// A full-size tile of a histogram-packed page is a pyramid of its own. Each of its levels, from the top one down, is:
//
//   u32 length | the bytes of a top or a predicted tile, without their CRC

import { concat, copyOf } from "../../core/bytes/bytes.js";
import { bytesOf, viewOf } from "../../core/bytes/views.js";
import { deepestLevel, type Size, sizeAtLevel } from "../../core/image/geometry.js";
import type { Address } from "../../core/kernels/workspace.js";
import { at } from "../../core/lists.js";
import { CRC_BYTES, sealWithCrc } from "./container/chunks.js";
import type { Model } from "./model.js";
import type { Coding } from "./page.js";
import type { Sheet } from "./sheet.js";
import type { ModelChoice } from "./tile-coder.js";
import { decodeDirectTile, decodePredictedTile, encodeDirectTile, encodePredictedTile, WAY } from "./tile-coder.js";

const TOP_BITS = 6;
const LENGTH_BYTES = 4;

/** How often a tile is halved. */
export function pyramidDepthOf(size: Size): number {
  return Math.max(0, deepestLevel(size) - TOP_BITS);
}

/** `modelsOf` has the models of each level. */
export function encodePyramidTile(
  sheet: Sheet,
  coding: Coding,
  modelsOf: readonly ModelChoice[],
  seed: number,
): Uint8Array {
  const parts: Uint8Array[] = [new Uint8Array(CRC_BYTES)];
  const prepend = (tile: Uint8Array): void =>
    void parts.unshift(bytesOf(Uint32Array.of(tile.length - CRC_BYTES)), copyOf(tile.subarray(0, -CRC_BYTES)));
  let fine = sheet;
  for (let level = 0; level < pyramidDepthOf(sheet); level++) {
    const means = fine.halved(coding.picks);
    sheet.workspace.scoped(() => prepend(encodePredictedTile(fine, means, coding, at(modelsOf, level), seed)));
    fine = means;
  }
  prepend(encodeDirectTile(fine, coding, seed, WAY.spelt));
  return sealWithCrc(concat(parts), seed);
}

/** Returns false if the bytes do not add up. */
export function decodePyramidTile(
  sheet: Sheet,
  coding: Coding,
  models: readonly Model[],
  [start, end]: [Address, Address],
): boolean {
  let [next, means]: [Address, Sheet?] = [start];
  for (let level = pyramidDepthOf(sheet); level >= 0; level--) {
    const first = next + LENGTH_BYTES;
    next = first + viewOf(sheet.workspace.bytes).getUint32(next, true);
    if (next <= first || next > end) return false;
    const fine = level === 0 ? sheet : sheet.sibling(sizeAtLevel(sheet, level));
    const isWhole = means
      ? decodePredictedTile(fine, means, coding, models, [first, next])
      : decodeDirectTile(fine, coding, [first, next]);
    if (!isWhole) return false;
    means = fine;
  }
  return next === end;
}
