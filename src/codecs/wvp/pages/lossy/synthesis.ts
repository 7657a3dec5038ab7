// One level of the inverse wavelet for one tile, row by row.

import type { Box } from "../../../../core/image/geometry.js";
import type { Address, Workspace } from "../../../../core/kernels/workspace.js";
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
  // For each plane: the low half of an even row and of an odd one, the same for the high half, and the state of each half.
  const planeBytes = 12 * pitch;
  const zeros = workspace.allocate(pitch + planes.length * planeBytes);
  workspace.bytes.fill(0, zeros, zeros + pitch + planes.length * planeBytes);
  const work = planes.map(({ plane, low, details, steps: [hlStep = 0, lhStep = 0, hhStep = 0] }, place) => {
    const [ll, hl, lh, hh] = [low, ...details].map((block) =>
      block ? { start: addressIn(block, firstColumn - MARGIN, 0), pitch: block.pitch } : { start: zeros, pitch: 0 },
    ) as [Rows, Rows, Rows, Rows];
    return { plane, own: zeros + pitch + place * planeBytes, ll, hl, lh, hh, hlStep, lhStep, hhStep };
  });
  for (let pair = (top >> 1) - 2; pair <= (bottom >> 1) + 1; pair++) {
    for (const { own, ll, hl, lh, hh, hlStep, lhStep, hhStep } of work) {
      kernels.synthesiseColumns(
        lh.start + pair * lh.pitch,
        lhStep,
        ll.start + pair * ll.pitch,
        LOW_BAND_GAIN,
        count,
        own + 4 * pitch,
        own,
        own + pitch,
      );
      if (hl.pitch + hh.pitch === 0) continue;
      kernels.synthesiseHighColumns(
        hh.start + pair * hh.pitch,
        hhStep,
        hl.start + pair * hl.pitch,
        hlStep,
        count,
        own + 8 * pitch,
        own + 2 * pitch,
        own + 3 * pitch,
      );
    }
    for (let y = Math.max(top, 2 * pair - 3); y < Math.min(bottom, 2 * pair - 1); y++) {
      const { first, planeBytes: apart } = rowsAt(y);
      for (const { plane, own } of work) {
        const low = own + (y & 1) * pitch;
        kernels.synthesiseRow(low + 2 * pitch, low, count, first + plane * apart + outputOffset);
      }
      finishRow(y);
    }
  }
}

interface Rows {
  start: Address;
  pitch: number;
}

/** What `synthesiseRow` writes before its first sample. */
const SAMPLES_BEFORE_ROW = 11;
