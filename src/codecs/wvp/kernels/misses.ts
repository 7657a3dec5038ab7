// How the direct coder spells out a pixel that none of its guesses had.

import { Lane } from "../../../core/kernels/assembly/lane";
import { LANE_BITS, LANE_BYTES, laneBytes } from "../../../core/kernels/assembly/vector";
import { codeBit, codeBitAt, codeBitUnder } from "./binary-coder";
import { sheetRow, sheetWidth } from "./sheet";

const MOST_USES: u32 = 255;
/** A set has a counter for each length, for each length's first bit, and for the sign. */
const FIRST_BITS: usize = 4 * 32;
const SIGNS: usize = 4 * 65;
const SET_BYTES: usize = 4 * 68;
/** The lengths of the activity, and of the residual before. */
const ACTIVITIES: usize = 34;
const EARLIER_LENGTHS: usize = 6;
/** Labels need more: a tree for each left neighbour, and one for all. */
export const MISS_COUNTER_BYTES: usize = 4 * 256 * 257;

// @inline
function lengthOf(magnitude: u32): u32 {
  return 32 - clz(magnitude);
}

/** Its length in unary, its bits below the top one, and its sign. */
function codeResidual(parent: usize, set: usize, residual: i32, signContext: usize): i32 {
  const given = <u32>abs(residual);
  let length: u32 = 0;
  while (
    length < <u32>LANE_BITS &&
    codeBitUnder(parent + 4 * length, set + 4 * length, lengthOf(given) > length, MOST_USES)
  )
    length++;
  if (length === 0) return 0;
  let magnitude: u32 = 1;
  for (let place = <i32>length - 2; place >= 0; place--) {
    const bit = ((given >> place) & 1) !== 0;
    const coded = magnitude === 1 ? codeBit(parent + FIRST_BITS + 4 * length, bit, MOST_USES) : codeBitAt(1 << 15, bit);
    magnitude = 2 * magnitude + <u32>coded;
  }
  return codeBit(parent + SIGNS + 4 * signContext, residual < 0, MOST_USES) ? -(<i32>magnitude) : <i32>magnitude;
}

/** Each channel against the median of its left neighbour, its upper one, and the slope between them. */
export function codeSamples(sheet: usize, firstPlane: i32, channels: i32, x: i32, y: i32, counters: usize): void {
  let earlier = 0;
  for (let channel = 0; channel < channels; channel++) {
    const here = sheetRow(sheet, firstPlane + channel, y) + laneBytes(x);
    const above = sheetRow(sheet, firstPlane + channel, y - 1) + laneBytes(x);
    const west = x > 0 ? <i32>load<Lane>(here - LANE_BYTES) : y > 0 ? <i32>load<Lane>(above) : 0;
    const north = y > 0 ? <i32>load<Lane>(above) : west;
    const northWest = x > 0 && y > 0 ? <i32>load<Lane>(above - LANE_BYTES) : north;
    const northEast = y > 0 && x + 1 < sheetWidth(sheet) ? <i32>load<Lane>(above + LANE_BYTES) : north;
    const prediction = <i32>(
      min(max(<i64>west + <i64>north - <i64>northWest, <i64>min(west, north)), <i64>max(west, north))
    );
    const activity = lengthOf(<u32>(abs(west - northWest) + abs(north - northWest) + abs(north - northEast)));
    const parent = counters + (<usize>channel * ACTIVITIES + <usize>activity) * (EARLIER_LENGTHS + 1) * SET_BYTES;
    const set = parent + (1 + min<usize>(lengthOf(<u32>abs(earlier)), EARLIER_LENGTHS - 1)) * SET_BYTES;
    earlier = codeResidual(
      parent,
      set,
      <i32>(<Lane>(<i32>load<Lane>(here) - prediction)),
      <usize>(earlier > 0) + 2 * <usize>(earlier < 0),
    );
    store<Lane>(here, <Lane>(prediction + earlier));
  }
}

/** A palette number, bit by bit from the top, by its left neighbour's. */
export function codeLabel(sheet: usize, x: i32, y: i32, counters: usize): void {
  const here = sheetRow(sheet, 0, y) + laneBytes(x);
  const tree = counters + 1024 * (1 + (x > 0 ? <usize>load<u8>(here - LANE_BYTES) : 0));
  let node: usize = 1;
  for (let place = 7; place >= 0; place--)
    node =
      2 * node +
      <usize>codeBitUnder(counters + 4 * node, tree + 4 * node, ((<i32>load<u8>(here) >> place) & 1) !== 0, MOST_USES);
  store<Lane>(here, <Lane>(node - 256));
}
