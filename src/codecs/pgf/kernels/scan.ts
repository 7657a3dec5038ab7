// The quantiser and the scan in 8x8 cells. A narrow cell at the right edge is moved as a whole one:
// what spills over is overwritten by the next values, or lands in slack.

import { Lane } from "../../../core/kernels/assembly/lane";
import {
  add,
  IS_NARROW,
  LANE_BYTES,
  laneBytes,
  negateWhere,
  shiftLeft,
  shiftRight,
  signMask,
  splat,
} from "../../../core/kernels/assembly/vector";

const CELL = 8;
const WOVEN_CELL = 4;

// @inline
function quantised(values: v128, shift: i32, deadZone: v128): v128 {
  const magnitudes = v128.abs<Lane>(values);
  const rounded = shiftRight(add(shiftRight(magnitudes, shift - 1), splat(1)), 1);
  return negateWhere(v128.and(rounded, v128.gt<Lane>(magnitudes, deadZone)), signMask(values));
}

// @inline
function scan(
  band: usize,
  pitch: usize,
  width: i32,
  height: i32,
  stream: usize,
  shift: i32,
  deadZone: v128,
  isLossy: bool,
): void {
  for (let top = 0; top < height; top += CELL) {
    const cellBytes = <usize>min(CELL, height - top) * pitch;
    for (let left = 0; left < width; left += CELL) {
      const rowBytes = laneBytes(min(CELL, width - left));
      let row = band + <usize>top * pitch + laneBytes(left);
      const end = row + cellBytes;
      do {
        v128.store(stream, isLossy ? quantised(v128.load(row), shift, deadZone) : v128.load(row));
        if (!IS_NARROW) {
          v128.store(stream, isLossy ? quantised(v128.load(row, 16), shift, deadZone) : v128.load(row, 16), 16);
        }
        stream += rowBytes;
        row += pitch;
      } while (row < end);
    }
  }
}

/** Puts a rectangle into scan order. With `shift` above 0, magnitudes up to `deadZone` become 0 and the rest are rounded. */
export function scanCells(
  band: usize,
  pitch: usize,
  width: i32,
  height: i32,
  stream: usize,
  shift: i32,
  deadZone: i32,
): void {
  if (shift > 0) scan(band, pitch, width, height, stream, shift, splat(deadZone), true);
  else scan(band, pitch, width, height, stream, 0, splat(0), false);
}

// @inline
function unscan(stream: usize, width: i32, height: i32, band: usize, pitch: usize, shift: i32): void {
  for (let top = 0; top < height; top += CELL) {
    const cellBytes = <usize>min(CELL, height - top) * pitch;
    for (let left = 0; left < width; left += CELL) {
      const rowBytes = laneBytes(min(CELL, width - left));
      let row = band + <usize>top * pitch + laneBytes(left);
      const end = row + cellBytes;
      do {
        v128.store(row, shiftLeft(v128.load(stream), shift));
        if (!IS_NARROW) v128.store(row, shiftLeft(v128.load(stream, 16), shift), 16);
        stream += rowBytes;
        row += pitch;
      } while (row < end);
    }
  }
}

export function unscanCells(stream: usize, width: i32, height: i32, band: usize, pitch: usize, shift: i32): void {
  // A literal 0 lets the compiler drop the shift from the lossless loop.
  if (shift > 0) unscan(stream, width, height, band, pitch, shift);
  else unscan(stream, width, height, band, pitch, 0);
}

// @inline
function takeValue(stream: usize, row: usize, column: i32, shift: i32): usize {
  store<Lane>(row + laneBytes(column), <Lane>((<i32>load<Lane>(stream)) << shift));
  return stream + LANE_BYTES;
}

/** Reads the scan from before version 5, in which HL and LH alternate. LH may be one wider and HL one taller. */
export function unweave(
  stream: usize,
  hl: usize,
  hlPitch: usize,
  hlWidth: i32,
  hlHeight: i32,
  lh: usize,
  lhPitch: usize,
  lhWidth: i32,
  lhHeight: i32,
  shift: i32,
): void {
  for (let top = 0; top < lhHeight; top += WOVEN_CELL) {
    for (let left = 0; left <= hlWidth; left += WOVEN_CELL) {
      const isRestCell = left + WOVEN_CELL > hlWidth;
      for (let y = top; y < min(top + WOVEN_CELL, lhHeight); y++) {
        for (let x = left; x < min(left + WOVEN_CELL, hlWidth); x++) {
          stream = takeValue(stream, hl + <usize>y * hlPitch, x, shift);
          stream = takeValue(stream, lh + <usize>y * lhPitch, x, shift);
        }
        if (isRestCell && lhWidth > hlWidth) stream = takeValue(stream, lh + <usize>y * lhPitch, hlWidth, shift);
      }
    }
  }
  if (hlHeight === lhHeight) return;
  for (let x = 0; x < hlWidth; x++) stream = takeValue(stream, hl + <usize>lhHeight * hlPitch, x, shift);
}
