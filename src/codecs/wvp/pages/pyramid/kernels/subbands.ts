// One row of 2x2 Haar blocks at a time: their three subbands, and the side information that the LL band gives the band coder.
//
//   a b     subband 0 = mean(a, c) - mean(b, d)             This is HL.
//   c d     subband 1 = a - c          subband 2 = b - d    These are not transformed across into LH and HH.

import { Lane } from "../../../../../core/kernels/assembly/lane";
import { add, IS_NARROW, shiftLeft, shiftRight, splat, sub } from "../../../../../core/kernels/assembly/vector";
import {
  fillHalos,
  fillLeftHalo,
  HALO,
  LineBuffer,
  MAX_MAGNITUDE,
  MAX_ROW_BYTES,
  STEP,
  unsignedMin,
} from "../../../entropy/bands/kernels/line-buffer";
import { fromStrips, toStrips } from "../../../entropy/bands/kernels/strips";
import { Planes } from "../../../samples/kernels/planes";
import { columnMean, halfUp } from "./levels";

// A channel's planes in the line buffer. ../subband-planes.ts says what they are.
const SLOPE_X = 0;
const SLOPE_Y = 1;
const CURVATURE = 2;
const VALUE = 3;
const ABS_ERROR = 6;
const ACTIVITY = 12;
const BRIGHTNESS = 16;
const PLANES = 17;

// Scratch memory for the two rows of samples that a row of blocks has.
const TOP = memory.data(2 * MAX_ROW_BYTES, 64);
const BOTTOM = memory.data(2 * MAX_ROW_BYTES, 64);

/** Up to four channels of a tile, and of its LL band. ../subband-tile.ts fills it in. */
@unmanaged
export class Subbands {
  lines: LineBuffer;
  tile: Planes;
  low: Planes;
  firstPlane: i32;
  channels: i32;
  /** A bit for each channel whose subbands are not all 0. All planes of the others stay 0. */
  codedChannels: i32;
  decimates: i32;
  /** Column masks of the blocks that have a left column, and a right one. */
  hasLeft: usize;
  hasRight: usize;
  /** For each channel, a ring of four rows of the LL band. */
  lowRows: usize;
  lowPitch: usize;

  @inline
  isCoded(channel: i32): bool {
    return ((this.codedChannels >> channel) & 1) !== 0;
  }

  @inline
  lowRow(channel: i32, y: i32): usize {
    return this.lowRows + <usize>(4 * channel + (y & 3)) * this.lowPitch + HALO;
  }
}

function loadLowRow(subbands: Subbands, channel: i32, y: i32): void {
  const low = subbands.low;
  const row = subbands.lowRow(channel, y);
  toStrips(
    low.row(subbands.firstPlane + channel, min(max(y, 0), low.height - 1)),
    low.width,
    subbands.lines.steps,
    row,
  );
  fillHalos(row, subbands.lines.rowBytes);
}

/** Puts the slopes, curvature and brightness of row `y` of the LL band into `line`. Rows must come in order. */
export function computeLowBandFeatures(subbands: Subbands, y: i32, line: i32): void {
  const lines = subbands.lines;
  const length = lines.rowBytes;
  const limit = splat(MAX_MAGNITUDE / 2);
  for (let channel = 0; channel < subbands.channels; channel++) {
    if (!subbands.isCoded(channel)) continue;
    loadLowRow(subbands, channel, y + 1);
    const above = subbands.lowRow(channel, y - 1);
    const here = subbands.lowRow(channel, y);
    const below = subbands.lowRow(channel, y + 1);
    const slopeX = lines.row(channel * PLANES + SLOPE_X, line);
    const slopeY = lines.row(channel * PLANES + SLOPE_Y, line);
    const curvature = lines.row(channel * PLANES + CURVATURE, line);
    const brightness = lines.row(channel * PLANES + BRIGHTNESS, line);
    let at: usize = 0;
    do {
      const mean = v128.load(here + at);
      const toRight = sub(v128.load(here + at, STEP), mean);
      const toBelow = sub(v128.load(below + at), mean);
      const bendX = add(toRight, sub(v128.load(here + at - STEP), mean));
      const bendY = add(toBelow, sub(v128.load(above + at), mean));
      v128.store(slopeX + at, toRight);
      v128.store(slopeY + at, toBelow);
      v128.store(brightness + at, unsignedMin(mean, limit));
      v128.store(curvature + at, unsignedMin(add(v128.abs<Lane>(bendX), v128.abs<Lane>(bendY)), limit));
      at += 16;
    } while (at < length);
    fillHalos(slopeX, length);
    fillLeftHalo(slopeX, length, slopeX - 2 * STEP);
    fillHalos(slopeY, length);
    fillHalos(curvature, length);
  }
}

/** Describes row 0. The two lines above it are 0, but for absolute errors and activity, which are estimated from the curvature. */
export function startSubbands(subbands: Subbands, line: i32): void {
  const lines = subbands.lines;
  memory.fill(lines.row(0, line - 2) - HALO, 0, 2 * lines.lineBytes);
  for (let channel = 0; channel < subbands.channels; channel++) {
    loadLowRow(subbands, channel, -1);
    loadLowRow(subbands, channel, 0);
  }
  computeLowBandFeatures(subbands, 0, line);
  for (let channel = 0; channel < subbands.channels; channel++) {
    const curvature = lines.row(channel * PLANES + CURVATURE, line);
    for (let row = 0; subbands.isCoded(channel) && row < 6; row++) {
      const absErrors = lines.row(channel * PLANES + ABS_ERROR + (row >> 1), line - 1 - (row & 1));
      const activity = absErrors + <usize>(ACTIVITY - ABS_ERROR) * lines.rowPitch;
      for (let at: usize = 0; at < lines.rowBytes; at += 16) {
        const absError = add(shiftLeft(v128.load(curvature + at), 1), splat(4));
        v128.store(absErrors + at, absError);
        v128.store(activity + at, shiftLeft(absError, 2));
      }
      fillHalos(absErrors, lines.rowBytes);
      fillHalos(activity, lines.rowBytes);
    }
  }
}

/**
 * Gives each block one of eight classes, by the direction of the first channel's slopes and by whether it is textured.
 * Black blocks, such as the background of a scan, have their own. A class is kept as the swizzle that picks its weight.
 */
export function classifyBlocks(lines: LineBuffer, line: i32, threshold: i32): void {
  const slopeX = lines.row(SLOPE_X, line);
  const slopeY = lines.row(SLOPE_Y, line);
  const slopeYAbove = lines.row(SLOPE_Y, line - 1);
  const curvature = lines.row(CURVATURE, line);
  const brightness = lines.row(BRIGHTNESS, line);
  const classes = lines.row(lines.classPlane, line);
  for (let at: usize = 0; at < lines.rowBytes; at += 16) {
    const toLeft = v128.load(slopeX + at - STEP);
    const toRight = v128.load(slopeX + at);
    const toAbove = v128.load(slopeYAbove + at);
    const toBelow = v128.load(slopeY + at);
    const steepX = add(v128.abs<Lane>(toLeft), v128.abs<Lane>(toRight));
    const steepY = add(v128.abs<Lane>(toAbove), v128.abs<Lane>(toBelow));
    const isTextured = v128.gt<Lane>(add(add(steepX, steepY), v128.load(curvature + at)), splat(threshold));
    const isRising = v128.lt<Lane>(v128.xor(add(toLeft, toRight), add(toAbove, toBelow)), splat(0));
    const diagonal = sub(splat(2), v128.and(isRising, isTextured));
    const unlessSteepX = v128.bitselect(splat(1), diagonal, v128.gt<Lane>(steepY, add(steepX, steepX)));
    const direction = v128.andnot(unlessSteepX, v128.gt<Lane>(steepX, add(steepY, steepY)));
    const isBlack = v128.eq<Lane>(v128.load(brightness + at), splat(0));
    const number = v128.bitselect(splat(3), add(direction, v128.and(isTextured, splat(4))), isBlack);
    v128.store(
      classes + at,
      add(v128.mul<Lane>(number, splat(IS_NARROW ? 0x0202 : 0x02020000)), splat(IS_NARROW ? 0x0100 : 0x01008080)),
    );
  }
}

/** Where the left column of the blocks at `at` lies in a row of strips that are twice as long. */
// @inline
function leftColumnAt(at: usize): usize {
  return at + (at & ~(STEP - 1));
}

/** Puts the subbands of the blocks in row `y` into `line`. */
export function computeDetailBands(subbands: Subbands, y: i32, line: i32): void {
  const lines = subbands.lines;
  const tile = subbands.tile;
  const length = lines.rowBytes;
  const decimates = subbands.decimates;
  for (let channel = 0; channel < subbands.channels; channel++) {
    if (!subbands.isCoded(channel)) continue;
    const plane = subbands.firstPlane + channel;
    toStrips(tile.row(plane, 2 * y), tile.width, 2 * lines.steps, TOP);
    toStrips(tile.row(plane, min(2 * y + 1, tile.height - 1)), tile.width, 2 * lines.steps, BOTTOM);
    const subband0 = lines.row(channel * PLANES + VALUE, line);
    const subband1 = subband0 + lines.rowPitch;
    const subband2 = subband1 + lines.rowPitch;
    let at: usize = 0;
    do {
      const topLeft = v128.load(TOP + leftColumnAt(at));
      const topRight = v128.load(TOP + leftColumnAt(at), STEP);
      const bottomLeft = v128.load(BOTTOM + leftColumnAt(at));
      const bottomRight = v128.load(BOTTOM + leftColumnAt(at), STEP);
      const hasRight = v128.load(subbands.hasRight + at);
      const horizontal = decimates
        ? sub(topLeft, topRight)
        : sub(columnMean(topLeft, bottomLeft), columnMean(topRight, bottomRight));
      v128.store(subband0 + at, v128.and(horizontal, hasRight));
      v128.store(subband1 + at, v128.and(sub(topLeft, bottomLeft), v128.load(subbands.hasLeft + at)));
      v128.store(subband2 + at, v128.and(sub(topRight, bottomRight), hasRight));
      at += 16;
    } while (at < length);
    fillHalos(subband0, length);
    fillHalos(subband1, length);
    fillHalos(subband2, length);
  }
}

/** Makes two rows of the tile from row `y` of its LL band and its subbands. */
export function inverseHaar(subbands: Subbands, y: i32): void {
  const lines = subbands.lines;
  const tile = subbands.tile;
  const length = lines.rowBytes;
  const decimates = subbands.decimates;
  for (let channel = 0; channel < subbands.channels; channel++) {
    if (!subbands.isCoded(channel)) continue;
    const low = subbands.lowRow(channel, y);
    const subband0 = lines.row(channel * PLANES + VALUE, y);
    const subband1 = subband0 + lines.rowPitch;
    const subband2 = subband1 + lines.rowPitch;
    let at: usize = 0;
    do {
      const horizontal = v128.load(subband0 + at);
      const leftVertical = v128.load(subband1 + at);
      const rightVertical = v128.load(subband2 + at);
      const right = sub(v128.load(low + at), decimates ? horizontal : halfUp(horizontal));
      const bottomLeft = sub(add(right, horizontal), decimates ? leftVertical : shiftRight(leftVertical, 1));
      const bottomRight = sub(right, decimates ? rightVertical : shiftRight(rightVertical, 1));
      v128.store(TOP + leftColumnAt(at), add(bottomLeft, leftVertical));
      v128.store(TOP + leftColumnAt(at), add(bottomRight, rightVertical), STEP);
      v128.store(BOTTOM + leftColumnAt(at), bottomLeft);
      v128.store(BOTTOM + leftColumnAt(at), bottomRight, STEP);
      at += 16;
    } while (at < length);
    const plane = subbands.firstPlane + channel;
    fromStrips(TOP, tile.width, 2 * lines.steps, tile.row(plane, 2 * y));
    if (2 * y + 1 < tile.height) fromStrips(BOTTOM, tile.width, 2 * lines.steps, tile.row(plane, 2 * y + 1));
  }
}
