// Codes a pixel by its residual from the MED predictor (the median edge detector of JPEG-LS).

import { Lane } from "../../../../../core/kernels/assembly/lane";
import { LANE_BITS, LANE_BYTES, laneBytes } from "../../../../../core/kernels/assembly/vector";
import { Planes } from "../../../samples/kernels/planes";
import { ArithmeticCoder, codeBit, codeBitAt, codeBitInherited } from "./arithmetic-coder";
import { adaptWeights, correctionOf, resetWeights } from "./lms";

const MAX_COUNT: u32 = 255;
/** A set has a context for each length, for each length's first bit, and for the sign. */
const FIRST_BITS: usize = 4 * 32;
const SIGNS: usize = 4 * 65;
const SET_BYTES: usize = 4 * 68;
/** The lengths of the activity, and of the residual before. */
const ACTIVITIES: usize = 34;
const EARLIER_LENGTHS: usize = 6;
/** Palette indices need more: a tree for each left neighbour, and one for all. */
export const RESIDUAL_CONTEXT_BYTES: usize = 4 * 256 * 257;

// @inline
function lengthOf(magnitude: u32): u32 {
  return 32 - clz(magnitude);
}

/** Its length in unary, its bits below the top one, and its sign. */
function codeResidual(coder: ArithmeticCoder, parent: usize, set: usize, residual: i32, signContext: usize): i32 {
  const given = <u32>abs(residual);
  let length: u32 = 0;
  while (
    length < <u32>LANE_BITS &&
    codeBitInherited(coder, parent + 4 * length, set + 4 * length, lengthOf(given) > length, MAX_COUNT)
  )
    length++;
  if (length === 0) return 0;
  let magnitude: u32 = 1;
  for (let position = <i32>length - 2; position >= 0; position--) {
    const bit = ((given >> position) & 1) !== 0;
    const coded =
      magnitude === 1
        ? codeBit(coder, parent + FIRST_BITS + 4 * length, bit, MAX_COUNT)
        : codeBitAt(coder, 1 << 15, bit);
    magnitude = 2 * magnitude + <u32>coded;
  }
  return codeBit(coder, parent + SIGNS + 4 * signContext, residual < 0, MAX_COUNT) ? -(<i32>magnitude) : <i32>magnitude;
}

// @inline
function clamped(value: i64, first: i32, second: i32, third: i32): i32 {
  return <i32>min(max(value, <i64>min(first, min(second, third))), <i64>max(first, max(second, third)));
}

/** Each channel against the median of its left neighbour, its upper one, and the slope between them. */
// @inline
function codePixel(
  coder: ArithmeticCoder,
  tile: Planes,
  first: i32,
  channels: i32,
  x: i32,
  y: i32,
  contexts: usize,
  usesLms: bool,
): void {
  let earlier = 0;
  for (let channel = 0; channel < channels; channel++) {
    const here = tile.row(first + channel, y) + laneBytes(x);
    const above = tile.row(first + channel, y - 1) + laneBytes(x);
    const west = x > 0 ? <i32>load<Lane>(here - LANE_BYTES) : y > 0 ? <i32>load<Lane>(above) : 0;
    const north = y > 0 ? <i32>load<Lane>(above) : west;
    const northWest = x > 0 && y > 0 ? <i32>load<Lane>(above - LANE_BYTES) : north;
    const northEast = y > 0 && x + 1 < tile.width ? <i32>load<Lane>(above + LANE_BYTES) : north;
    const median = clamped(<i64>west + <i64>north - <i64>northWest, west, north, north);
    let prediction = median;
    if (usesLms) {
      const farWest = x > 1 ? <i32>load<Lane>(here - 2 * LANE_BYTES) : west;
      const farNorth = y > 1 ? <i32>load<Lane>(2 * above - here) : north;
      const correction = correctionOf(channel, median, west, north, northWest, northEast, farWest, farNorth);
      prediction = clamped(<i64>median + correction, west, north, northEast);
      // Beside a black background, the residual has a sign and a size of its own.
      if (channel === 0) earlier = <i32>(prediction === 0);
    }
    const activity = lengthOf(<u32>(abs(west - northWest) + abs(north - northWest) + abs(north - northEast)));
    const parent = contexts + (<usize>channel * ACTIVITIES + <usize>activity) * (EARLIER_LENGTHS + 1) * SET_BYTES;
    const set = parent + (1 + min<usize>(lengthOf(<u32>abs(earlier)), EARLIER_LENGTHS - 1)) * SET_BYTES;
    earlier = codeResidual(
      coder,
      parent,
      set,
      <i32>(<Lane>(<i32>load<Lane>(here) - prediction)),
      <usize>(earlier > 0) + 2 * <usize>(earlier < 0),
    );
    store<Lane>(here, <Lane>(prediction + earlier));
    if (usesLms) adaptWeights(channel, earlier);
  }
}

export function codeWithMed(
  coder: ArithmeticCoder,
  tile: Planes,
  first: i32,
  channels: i32,
  x: i32,
  y: i32,
  contexts: usize,
): void {
  codePixel(coder, tile, first, channels, x, y, contexts, false);
}

/** Codes a whole tile. In a photo's smallest level, candidates are never right, and only cost bits and time. */
export function codeWithMedAndLms(
  coder: ArithmeticCoder,
  tile: Planes,
  first: i32,
  channels: i32,
  contexts: usize,
): void {
  memory.fill(contexts, 0, RESIDUAL_CONTEXT_BYTES);
  resetWeights();
  for (let y = 0; y < tile.height; y++)
    for (let x = 0; x < tile.width; x++) codePixel(coder, tile, first, channels, x, y, contexts, true);
}

/** Bit by bit from the top, by its left neighbour's. */
export function codePaletteIndex(coder: ArithmeticCoder, tile: Planes, x: i32, y: i32, contexts: usize): void {
  const here = tile.row(0, y) + laneBytes(x);
  const tree = contexts + 1024 * (1 + (x > 0 ? <usize>load<u8>(here - LANE_BYTES) : 0));
  let node: usize = 1;
  for (let position = 7; position >= 0; position--)
    node =
      2 * node +
      <usize>(
        codeBitInherited(
          coder,
          contexts + 4 * node,
          tree + 4 * node,
          ((<i32>load<u8>(here) >> position) & 1) !== 0,
          MAX_COUNT,
        )
      );
  store<Lane>(here, <Lane>(node - 256));
}
