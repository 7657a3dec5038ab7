// A full-size tile of a histogram-packed page is a pyramid of its own. Each of its levels, from the top one down, is:
//
//   u32 length | the bytes of a tile of a pyramid, without their CRC

import { concat, totalLength } from "../../../../core/bytes/bytes.js";
import { bytesOf, viewOf } from "../../../../core/bytes/views.js";
import { deepestLevel, type Size, sizeAtLevel } from "../../../../core/image/geometry.js";
import type { Address, Span } from "../../../../core/kernels/workspace.js";
import type { Model } from "../../entropy/bands/model.js";
import { decodePixels } from "../../entropy/pixels/pixel-coder.js";
import type { Planes } from "../../samples/planes.js";
import { TOP_BITS } from "../pyramid/coding.js";
import { encodePyramidTile } from "../pyramid/encoding.js";
import { lowBandOf, type Pyramid } from "../pyramid/pyramid.js";
import { decodeSubbands, type ModelChoice } from "../pyramid/subband-tile.js";

const LENGTH_BYTES = 4;

function topLevelOf(size: Size): number {
  return Math.max(0, deepestLevel(size) - TOP_BITS);
}

export function encodeTilePyramid(tile: Planes, coding: Pyramid, modelsAt: (level: number) => ModelChoice): Span {
  const [{ workspace }, pyramid] = [tile, { ...coding, topLevel: topLevelOf(tile) }];
  const parts: Uint8Array[] = [];
  for (let [level, fine] = [0, tile]; level <= pyramid.topLevel; level++) {
    const low = lowBandOf(fine, pyramid);
    const [start, end] = workspace.scoped(() => encodePyramidTile(fine, low, level, pyramid, modelsAt(level)));
    parts.unshift(bytesOf(Uint32Array.of(end - start)), workspace.bytes.slice(start, end));
    fine = low;
  }
  const start = workspace.load(concat(parts));
  return [start, start + totalLength(parts)];
}

/** Returns false if the bytes are damaged. */
export function decodeTilePyramid(
  tile: Planes,
  coding: Pyramid,
  [start, end]: Span,
  models: readonly Model[],
): boolean {
  let [next, low]: [Address, Planes?] = [start];
  for (let level = topLevelOf(tile); level >= 0; level--) {
    const first = next + LENGTH_BYTES;
    next = first + viewOf(tile.workspace.bytes).getUint32(next, true);
    if (next <= first || next > end) return false;
    const fine = level === 0 ? tile : tile.sibling(sizeAtLevel(tile, level));
    const bytes: Span = [first, next];
    if (!(low ? decodeSubbands(fine, low, coding, models, bytes) : decodePixels(fine, "numbers", bytes))) return false;
    low = fine;
  }
  return next === end;
}
