// The working rows of a predicted block. A row is cut into 16 strips, one to a lane. Step `j` holds sample `j` of
// every strip, so a sample's left neighbour is the same lane one step earlier. A record is one row of every plane.

import { followingLanes, Lane, precedingLanes } from "../../../core/kernels/assembly/lane";
import { IS_NARROW, LANE_BYTES, laneBytes } from "../../../core/kernels/assembly/vector";

export const STRIPS = 16;
export const STEP: usize = 16 * LANE_BYTES;
/** Enough for either lane width, with what the filter writes too many. Both builds must lay out memory alike. */
export const ROW_BYTES = 1024 + 512;
/** Two steps before a row, and one after it, hold the neighbouring strips' samples. */
export const HALO: usize = 2 * STEP;

// The planes of one channel. VALUE, SIZE, ERROR and TREND stand for three planes each, one to a band.
export const ACROSS = 0;
export const DOWN = 1;
export const ROUGHNESS = 2;
export const VALUE = 3;
export const SIZE = 6;
export const ERROR = 9;
export const TREND = 12;
export const EXPECTED = 15;
export const BRIGHTNESS = 16;
/** Only training keeps it. */
export const SCALE = 17;
/** Only the first channel's is used. */
export const CLASS = 18;
export const PLANES = 19;

/** Sizes stop here, so that a weighted sum of them seldom leaves its lane. */
export const LARGEST_SIZE: i32 = IS_NARROW ? 640 : 1 << 23;

/** All ones for the cells that have a left column, a right column, and nothing. */
export const HAS_LEFT = memory.data(ROW_BYTES, 64);
export const HAS_RIGHT = memory.data(ROW_BYTES, 64);
export const HAS_NOTHING = memory.data(ROW_BYTES, 64);

export let steps = 0;
export let rowBytes: usize = 0;
export let planeBytes: usize = 0;
export let recordBytes: usize = 0;
let records: usize = 0;
let ringMask = 3;

/** The memory that one record takes, for a block `width` samples wide. */
export function recordBytesFor(width: i32, channels: i32): usize {
  return <usize>(channels * PLANES) * (<usize>((width + 2 * STRIPS - 1) / (2 * STRIPS)) * STEP + HALO + STEP);
}

/** Coding keeps a ring of four records. Training keeps all of them. */
export function layOutRecords(width: i32, channels: i32, start: usize, isRing: bool): void {
  steps = (width + 2 * STRIPS - 1) / (2 * STRIPS);
  rowBytes = <usize>steps * STEP;
  planeBytes = rowBytes + HALO + STEP;
  recordBytes = recordBytesFor(width, channels);
  records = start;
  ringMask = isRing ? 3 : -1;
  for (let step = 0; step < steps; step++) {
    for (let strip = 0; strip < STRIPS; strip++) {
      const at = <usize>step * STEP + laneBytes(strip);
      const left = 2 * (strip * steps + step);
      store<Lane>(HAS_LEFT + at, left < width ? -1 : 0);
      store<Lane>(HAS_RIGHT + at, left + 1 < width ? -1 : 0);
    }
  }
}

/** From row -2 on. */
// @inline
export function rowOf(plane: i32, y: i32): usize {
  return records + <usize>((y + 2) & ringMask) * recordBytes + <usize>plane * planeBytes + HALO;
}

/** Fills the step at `halo`, before `row`, from the step one row's length later. The first strip repeats the edge. */
// @inline
export function fillLeftHalo(row: usize, halo: usize): void {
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
export function fillHalos(row: usize): void {
  fillLeftHalo(row, row - STEP);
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
