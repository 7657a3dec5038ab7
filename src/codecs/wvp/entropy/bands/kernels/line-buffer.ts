// The working rows of the band coder. A row is cut into 16 strips, one to a SIMD lane. Step `j` holds sample `j` of
// every strip, so a sample's left neighbour is the same lane one step earlier. For strips of three samples:
//
//   step -1 (halo)  |  step 0       |  step 1       |  step 2       |  step 3 (halo)
//   0  2  5 ... 44  |  0 3 6 ... 45 |  1 4 7 ... 46 |  2 5 8 ... 47 |  3 6 9 ... 47

import { followingLanes, Lane, precedingLanes } from "../../../../../core/kernels/assembly/lane";
import { IS_NARROW, LANE_BYTES, laneBytes } from "../../../../../core/kernels/assembly/vector";

export const STRIPS = 16;
export const STEP: usize = 16 * LANE_BYTES;
/** Enough for 256 columns at either lane width, and what the filter writes too many. Both builds lay out memory alike. */
export const MAX_ROW_BYTES = 1024 + 512;
/** Two steps before a row, and one after it, hold the neighbouring strips' samples. */
export const HALO: usize = 2 * STEP;
/** Magnitudes stop here, so that a weighted sum of them seldom leaves its lane. */
export const MAX_MAGNITUDE: i32 = IS_NARROW ? 640 : 1 << 23;

/** A line is one row of every plane that a filter's taps can name. ../line-buffer.ts fills this in. */
@unmanaged
export class LineBuffer {
  origin: usize;
  steps: i32;
  rowBytes: usize;
  rowPitch: usize;
  lineBytes: usize;
  /** 3 where four lines are kept in a ring, and -1 where all are kept. */
  ringMask: i32;
  /** The plane that picks each sample's weights, for filters with classes. */
  classPlane: i32;

  /** From line -2 on. */
  @inline
  row(plane: i32, line: i32): usize {
    return this.origin + <usize>((line + 2) & this.ringMask) * this.lineBytes + <usize>plane * this.rowPitch + HALO;
  }
}

/** Makes a row that has all ones in its first `columns`, and 0 in the others. */
export function fillColumnMask(lines: LineBuffer, columns: i32, mask: usize): void {
  for (let step = 0; step < lines.steps; step++) {
    for (let strip = 0; strip < STRIPS; strip++)
      store<Lane>(mask + <usize>step * STEP + laneBytes(strip), strip * lines.steps + step < columns ? -1 : 0);
  }
}

/** Fills the step at `halo`, before `row`, from the step one row's length later. The first strip repeats the edge. */
// @inline
export function fillLeftHalo(row: usize, rowBytes: usize, halo: usize): void {
  const from = halo + rowBytes;
  const first = v128.load(from);
  const second = v128.load(from, 16);
  v128.store(halo, precedingLanes(v128.load_splat<Lane>(row), first));
  v128.store(halo, precedingLanes(first, second), 16);
  if (IS_NARROW) return;
  v128.store(halo, precedingLanes(second, v128.load(from, 32)), 32);
  v128.store(halo, precedingLanes(v128.load(from, 32), v128.load(from, 48)), 48);
}

// @inline
export function fillHalos(row: usize, rowBytes: usize): void {
  fillLeftHalo(row, rowBytes, row - STEP);
  const halo = row + rowBytes;
  const edge = v128.load_splat<Lane>(halo - LANE_BYTES);
  v128.store(halo, followingLanes(v128.load(row), v128.load(row, 16)));
  v128.store(halo, followingLanes(v128.load(row, 16), IS_NARROW ? edge : v128.load(row, 32)), 16);
  if (IS_NARROW) return;
  v128.store(halo, followingLanes(v128.load(row, 32), v128.load(row, 48)), 32);
  v128.store(halo, followingLanes(v128.load(row, 48), edge), 48);
}

// @inline
export function unsignedShift(values: v128, bits: i32): v128 {
  return IS_NARROW ? v128.shr<u16>(values, bits) : v128.shr<u32>(values, bits);
}

// @inline
export function unsignedMin(a: v128, b: v128): v128 {
  return IS_NARROW ? v128.min<u16>(a, b) : v128.min<u32>(a, b);
}
