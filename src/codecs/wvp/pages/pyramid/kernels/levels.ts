// The LL band of the integer Haar transform (the S-transform): the mean of each 2x2 block, or with decimation its first
// sample. Means are built from differences, so that they stay reversible when a lane wraps around.

import { evenLanes, Lane, oddLanes, zipHigh, zipLow } from "../../../../../core/kernels/assembly/lane";
import { add, LANE_BYTES, laneBytes, shiftRight, sub } from "../../../../../core/kernels/assembly/vector";
import { Planes } from "../../../samples/kernels/planes";

/** Rounds down. */
// @inline
export function columnMean(top: v128, bottom: v128): v128 {
  return add(bottom, shiftRight(sub(top, bottom), 1));
}

/** What a block's mean lies above its right column's. It rounds up, so that previews keep their brightness. */
// @inline
export function halfUp(difference: v128): v128 {
  return sub(difference, shiftRight(difference, 1));
}

/** Repeats a lone last column into the row's slack. */
export function computeLowBand(fine: Planes, low: Planes, planes: i32, decimates: bool): void {
  const width = fine.width;
  const halfBytes = laneBytes((width + 1) >> 1);
  for (let plane = 0; plane < planes; plane++) {
    for (let y = 0; y < fine.height; y += 2) {
      const top = fine.row(plane, y);
      const bottom = fine.row(plane, decimates ? y : min(y + 1, fine.height - 1));
      const target = low.row(plane, y >> 1);
      store<Lane>(top + laneBytes(width), load<Lane>(top + laneBytes(width - 1)));
      store<Lane>(bottom + laneBytes(width), load<Lane>(bottom + laneBytes(width - 1)));
      let at: usize = 0;
      do {
        const first = columnMean(v128.load(top + 2 * at), v128.load(bottom + 2 * at));
        const second = columnMean(v128.load(top + 2 * at, 16), v128.load(bottom + 2 * at, 16));
        const left = evenLanes(first, second);
        const right = oddLanes(first, second);
        v128.store(target + at, decimates ? left : add(right, halfUp(sub(left, right))));
        at += 16;
      } while (at < halfBytes);
    }
  }
}

/** Makes a plane of `fine` as if its subbands were 0. */
export function upsamplePlane(low: Planes, fine: Planes, plane: i32): void {
  const halfBytes = laneBytes(low.width);
  for (let y = 0; y < fine.height; y++) {
    const source = low.row(plane, y >> 1);
    const target = fine.row(plane, y);
    let at: usize = 0;
    do {
      const values = v128.load(source + at);
      v128.store(target + 2 * at, zipLow(values, values));
      v128.store(target + 2 * at, zipHigh(values, values), 16);
      at += 16;
    } while (at < halfBytes);
  }
}

/** Whether `upsamplePlane` would give this plane. */
export function hasZeroSubbands(low: Planes, fine: Planes, plane: i32): bool {
  const width = fine.width;
  const lanes = <i32>(16 / LANE_BYTES);
  for (let y = 0; y < fine.height; y++) {
    const means = low.row(plane, y >> 1);
    const row = fine.row(plane, y);
    let x = 0;
    for (; x + lanes <= width; x += lanes) {
      const values = v128.load(means + laneBytes(x >> 1));
      if (v128.any_true(v128.xor(v128.load(row + laneBytes(x)), zipLow(values, values)))) return false;
    }
    for (; x < width; x++) if (load<Lane>(row + laneBytes(x)) !== load<Lane>(means + laneBytes(x >> 1))) return false;
  }
  return true;
}
