// One level of the inverse wavelet for one tile, row by row.

import { bitsOfFloat } from "../../../../core/bytes/views.js";
import type { Box } from "../../../../core/image/geometry.js";
import type { Workspace } from "../../../../core/kernels/workspace.js";
import { at } from "../../../../core/lists.js";
import { LOW_BAND_GAIN, MARGIN } from "./coding.js";
import type { FloatRows } from "./float-rows.js";
import { floatPitchOf } from "./float-rows.js";
import type { Block } from "./margins.js";
import { addressIn } from "./margins.js";

/** One lossy plane of a tile. A subband that is all 0, also in its margins, has no block. */
export interface Subbands {
  plane: number;
  low: Block;
  details: (Block | undefined)[];
  steps: number[];
}

/**
 * Makes the samples of a box, and a margin to its left and right. Its rows may lie in the tile's margin. Each goes to
 * `rowsAt`, and then `finishRow` is called.
 */
export function synthesiseRows(
  workspace: Workspace,
  planes: readonly Subbands[],
  { left, top, right, bottom }: Box,
  rowsAt: (y: number) => FloatRows,
  finishRow: (y: number) => void,
): void {
  const firstColumn = left >> 1;
  const [kernels, count] = [workspace.kernels(2), Math.ceil(right / 2) - firstColumn + 2 * MARGIN];
  const outputOffset = 4 * (2 * firstColumn - SAMPLES_BEFORE_ROW);
  const pitch = floatPitchOf(count);
  const planeBytes = 12 * pitch;
  const zeros = workspace.allocate(pitch + planes.length * planeBytes);
  workspace.bytes.fill(0, zeros, zeros + pitch + planes.length * planeBytes);
  const fields = [planes.length, count, pitch];
  const addSubband = (block: Block | undefined, step: number): number =>
    fields.push(block ? addressIn(block, firstColumn - MARGIN, 0) : zeros, block?.pitch ?? 0, bitsOfFloat(step));
  for (const [place, { plane, low, details, steps }] of planes.entries()) {
    fields.push(plane, zeros + pitch + place * planeBytes);
    addSubband(low, LOW_BAND_GAIN);
    for (const [subband, block] of details.entries()) addSubband(block, at(steps, subband));
  }
  const synthesis = workspace.loadWords(fields);
  for (let pair = (top >> 1) - 2; pair <= (bottom >> 1) + 1; pair++) {
    kernels.synthesisePair(synthesis, pair);
    for (let y = Math.max(top, 2 * pair - 3); y < Math.min(bottom, 2 * pair - 1); y++) {
      const rows = rowsAt(y);
      kernels.finishSynthesisRows(synthesis, y, rows.first + outputOffset, rows.planeBytes);
      finishRow(y);
    }
  }
}

/** What `synthesiseRow` writes before its first sample. */
const SAMPLES_BEFORE_ROW = 11;
