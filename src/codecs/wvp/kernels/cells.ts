// The rows of one block's cells: what the coarser level says of them, and their three details.

import { Lane } from "../../../core/kernels/assembly/lane";
import { add, IS_NARROW, shiftLeft, shiftRight, splat, sub } from "../../../core/kernels/assembly/vector";
import { columnMean, halfUp } from "./pyramid";
import {
  ACROSS,
  BRIGHTNESS,
  CLASS,
  DOWN,
  fillHalos,
  fillLeftHalo,
  HALO,
  HAS_LEFT,
  HAS_NOTHING,
  HAS_RIGHT,
  LARGEST_SIZE,
  PLANES,
  planeBytes,
  ROUGHNESS,
  ROW_BYTES,
  recordBytes,
  rowBytes,
  rowOf,
  SIZE,
  STEP,
  steps,
  TREND,
  unsignedMin,
  VALUE,
} from "./records";
import { sheetHeight, sheetRow, sheetWidth } from "./sheet";
import { fromStrips, toStrips } from "./strips";

/** A ring of four rows for each of four channels. */
const MEANS = memory.data(4 * 4 * (ROW_BYTES + 256), 64);
const TOP = memory.data(2 * ROW_BYTES, 64);
const BOTTOM = memory.data(2 * ROW_BYTES, 64);

let fine: usize = 0;
let coarse: usize = 0;
let firstPlane = 0;
let picks = false;
export let channels = 0;
/** A bit for each channel that has details. All planes of the others are 0. */
export let liveChannels = 0;

/** Names the channels that the next block or patch is about. */
export function aimAtCells(
  fineSheet: usize,
  coarseSheet: usize,
  first: i32,
  count: i32,
  live: i32,
  isPicking: bool,
): void {
  fine = fineSheet;
  coarse = coarseSheet;
  firstPlane = first;
  channels = count;
  liveChannels = live;
  picks = isPicking;
}

// @inline
export function isLive(channel: i32): bool {
  return ((liveChannels >> channel) & 1) !== 0;
}

// @inline
export function fineWidth(): i32 {
  return sheetWidth(fine);
}

// @inline
export function cellRows(): i32 {
  return sheetHeight(coarse);
}

/** Which cells of row `y` have this band. The others' details are 0 and are not coded. */
// @inline
export function cellsWith(band: i32, y: i32): usize {
  if (band > 0 && 2 * y + 1 >= sheetHeight(fine)) return HAS_NOTHING;
  return band === 1 ? HAS_LEFT : HAS_RIGHT;
}

// @inline
function meansOf(channel: i32, y: i32): usize {
  return MEANS + <usize>(((y & 3) * 4 + channel) * (ROW_BYTES + 256)) + HALO;
}

function loadMeans(channel: i32, y: i32): void {
  const row = meansOf(channel, y);
  toStrips(sheetRow(coarse, firstPlane + channel, min(max(y, 0), cellRows() - 1)), sheetWidth(coarse), steps, row);
  fillHalos(row);
}

/** Makes row `y` of the planes that come from the coarser level, in record `record`. */
export function describeMeans(y: i32, record: i32): void {
  const length = rowBytes;
  const roughest = splat(LARGEST_SIZE / 2);
  for (let channel = 0; channel < channels; channel++) {
    if (!isLive(channel)) continue;
    loadMeans(channel, y + 1);
    const above = meansOf(channel, y - 1);
    const here = meansOf(channel, y);
    const below = meansOf(channel, y + 1);
    const across = rowOf(channel * PLANES + ACROSS, record);
    const down = rowOf(channel * PLANES + DOWN, record);
    const roughness = rowOf(channel * PLANES + ROUGHNESS, record);
    const brightness = rowOf(channel * PLANES + BRIGHTNESS, record);
    let at: usize = 0;
    do {
      const mean = v128.load(here + at);
      const toRight = sub(v128.load(here + at, STEP), mean);
      const toBelow = sub(v128.load(below + at), mean);
      const bendAcross = add(toRight, sub(v128.load(here + at - STEP), mean));
      const bendDown = add(toBelow, sub(v128.load(above + at), mean));
      v128.store(across + at, toRight);
      v128.store(down + at, toBelow);
      v128.store(brightness + at, unsignedMin(mean, roughest));
      v128.store(roughness + at, unsignedMin(add(v128.abs<Lane>(bendAcross), v128.abs<Lane>(bendDown)), roughest));
      at += 16;
    } while (at < length);
    fillHalos(across);
    fillLeftHalo(across, across - 2 * STEP);
    fillHalos(down);
    fillHalos(roughness);
  }
}

/** Rows above the first are 0, but for the sizes and trends, which are guessed from the roughness. */
export function beginCells(record: i32): void {
  memory.fill(rowOf(0, record - 2) - HALO, 0, recordBytes);
  memory.fill(rowOf(0, record - 1) - HALO, 0, recordBytes);
  for (let channel = 0; channel < channels; channel++) {
    if (!isLive(channel)) continue;
    loadMeans(channel, -1);
    loadMeans(channel, 0);
  }
  describeMeans(0, record);
  for (let channel = 0; channel < channels; channel++) {
    if (!isLive(channel)) continue;
    const roughness = rowOf(channel * PLANES + ROUGHNESS, record);
    for (let guess = 0; guess < 6; guess++) {
      const sizes = rowOf(channel * PLANES + SIZE + (guess >> 1), record - 1 - (guess & 1));
      const trends = sizes + <usize>(TREND - SIZE) * planeBytes;
      for (let at: usize = 0; at < rowBytes; at += 16) {
        const size = add(shiftLeft(v128.load(roughness + at), 1), splat(4));
        v128.store(sizes + at, size);
        v128.store(trends + at, shiftLeft(size, 2));
      }
      fillHalos(sizes);
      fillHalos(trends);
    }
  }
}

/**
 * Sorts cells by the direction of the first channel's slopes, and by whether they are lively. Black cells, such as the
 * background of a scan, are a class of their own. A class is kept as the swizzle that picks its weight.
 */
export function classifyCells(record: i32, threshold: i32): void {
  const across = rowOf(ACROSS, record);
  const down = rowOf(DOWN, record);
  const downAbove = rowOf(DOWN, record - 1);
  const roughness = rowOf(ROUGHNESS, record);
  const brightness = rowOf(BRIGHTNESS, record);
  const classes = rowOf(CLASS, record);
  for (let at: usize = 0; at < rowBytes; at += 16) {
    const toLeft = v128.load(across + at - STEP);
    const toRight = v128.load(across + at);
    const toAbove = v128.load(downAbove + at);
    const toBelow = v128.load(down + at);
    const steepAcross = add(v128.abs<Lane>(toLeft), v128.abs<Lane>(toRight));
    const steepDown = add(v128.abs<Lane>(toAbove), v128.abs<Lane>(toBelow));
    const isLively = v128.gt<Lane>(add(add(steepAcross, steepDown), v128.load(roughness + at)), splat(threshold));
    const isRising = v128.lt<Lane>(v128.xor(add(toLeft, toRight), add(toAbove, toBelow)), splat(0));
    const diagonal = sub(splat(2), v128.and(isRising, isLively));
    const unlessAcross = v128.bitselect(splat(1), diagonal, v128.gt<Lane>(steepDown, add(steepAcross, steepAcross)));
    const direction = v128.andnot(unlessAcross, v128.gt<Lane>(steepAcross, add(steepDown, steepDown)));
    const isBlack = v128.eq<Lane>(v128.load(brightness + at), splat(0));
    const number = v128.bitselect(splat(3), add(direction, v128.and(isLively, splat(4))), isBlack);
    v128.store(
      classes + at,
      add(v128.mul<Lane>(number, splat(IS_NARROW ? 0x0202 : 0x02020000)), splat(IS_NARROW ? 0x0100 : 0x01008080)),
    );
  }
}

/** Where the left column of the cells at `at` lies in a row of strips that are twice as long. */
// @inline
function leftColumnAt(at: usize): usize {
  return at + (at & ~(STEP - 1));
}

export function splitCells(y: i32, record: i32): void {
  const length = rowBytes;
  for (let channel = 0; channel < channels; channel++) {
    if (!isLive(channel)) continue;
    toStrips(sheetRow(fine, firstPlane + channel, 2 * y), fineWidth(), 2 * steps, TOP);
    toStrips(
      sheetRow(fine, firstPlane + channel, min(2 * y + 1, sheetHeight(fine) - 1)),
      fineWidth(),
      2 * steps,
      BOTTOM,
    );
    const columns = rowOf(channel * PLANES + VALUE, record);
    const lefts = columns + planeBytes;
    const rights = lefts + planeBytes;
    let at: usize = 0;
    do {
      const topLeft = v128.load(TOP + leftColumnAt(at));
      const topRight = v128.load(TOP + leftColumnAt(at), STEP);
      const bottomLeft = v128.load(BOTTOM + leftColumnAt(at));
      const bottomRight = v128.load(BOTTOM + leftColumnAt(at), STEP);
      const hasRight = v128.load(HAS_RIGHT + at);
      const difference = picks
        ? sub(topLeft, topRight)
        : sub(columnMean(topLeft, bottomLeft), columnMean(topRight, bottomRight));
      v128.store(columns + at, v128.and(difference, hasRight));
      v128.store(lefts + at, v128.and(sub(topLeft, bottomLeft), v128.load(HAS_LEFT + at)));
      v128.store(rights + at, v128.and(sub(topRight, bottomRight), hasRight));
      at += 16;
    } while (at < length);
    fillHalos(columns);
    fillHalos(lefts);
    fillHalos(rights);
  }
}

export function mergeCells(y: i32): void {
  const length = rowBytes;
  for (let channel = 0; channel < channels; channel++) {
    if (!isLive(channel)) continue;
    const means = meansOf(channel, y);
    const columns = rowOf(channel * PLANES + VALUE, y);
    const lefts = columns + planeBytes;
    const rights = lefts + planeBytes;
    let at: usize = 0;
    do {
      const difference = v128.load(columns + at);
      const leftDrop = v128.load(lefts + at);
      const rightDrop = v128.load(rights + at);
      const right = sub(v128.load(means + at), picks ? difference : halfUp(difference));
      const bottomLeft = sub(add(right, difference), picks ? leftDrop : shiftRight(leftDrop, 1));
      const bottomRight = sub(right, picks ? rightDrop : shiftRight(rightDrop, 1));
      v128.store(TOP + leftColumnAt(at), add(bottomLeft, leftDrop));
      v128.store(TOP + leftColumnAt(at), add(bottomRight, rightDrop), STEP);
      v128.store(BOTTOM + leftColumnAt(at), bottomLeft);
      v128.store(BOTTOM + leftColumnAt(at), bottomRight, STEP);
      at += 16;
    } while (at < length);
    fromStrips(TOP, fineWidth(), 2 * steps, sheetRow(fine, firstPlane + channel, 2 * y));
    if (2 * y + 1 < sheetHeight(fine))
      fromStrips(BOTTOM, fineWidth(), 2 * steps, sheetRow(fine, firstPlane + channel, 2 * y + 1));
  }
}
