// Training works on patches, laid one under the other in a line buffer. A column of the design matrix holds one tap's
// samples of all patches, as floats.

import { Lane } from "../../../../../core/kernels/assembly/lane";
import { IS_NARROW, LANE_BYTES } from "../../../../../core/kernels/assembly/vector";
import { BandCoder } from "./band-coder";
import { measureBandRow } from "./band-row";
import { STEP } from "./line-buffer";

/** A patch also takes the two lines above it and the one below. */
const SPARE_LINES = 3;
/** A patch's first rows only give the others their neighbours. */
const WARM_UP_ROWS = 2;
/** Sums of products are taken over this many bytes of every column at a time, which stay in the processor's cache. */
const SLICE_BYTES: usize = 2048;

@unmanaged
export class Patches {
  coder: BandCoder;
  rows: i32;
  /** Gets the scales that measuring finds. */
  scalePlane: i32;

  @inline
  line(patch: i32, y: i32): i32 {
    return patch * (this.rows + SPARE_LINES) + y;
  }
}

/** Fills one band's planes, in the first `count` patches, as coding with its filters would. */
export function measurePatches(patches: Patches, count: i32, band: i32): void {
  for (let patch = 0; patch < count; patch++) {
    for (let y = 0; y < patches.rows; y++)
      measureBandRow(patches.coder, patches.coder.band(band), patches.line(patch, y), patches.scalePlane);
  }
}

// @inline
function fourFloats(lanes: usize): v128 {
  return v128.convert<i32>(IS_NARROW ? v128.load_ext<Lane>(lanes) : v128.load(lanes));
}

/** Writes `(sample - left share * its left neighbour) * weight`, leaving out each strip's first sample. */
export function gatherColumn(
  patches: Patches,
  count: i32,
  plane: i32,
  dx: i32,
  dy: i32,
  leftShares: usize,
  weights: usize,
  column: usize,
): void {
  const length = patches.coder.lines.rowBytes - STEP;
  let done: usize = 0;
  for (let patch = 0; patch < count; patch++) {
    for (let y = WARM_UP_ROWS; y < patches.rows; y++) {
      let left = patches.coder.lines.row(plane, patches.line(patch, y + dy)) + <usize>(dx * <i32>STEP);
      const end = left + length;
      do {
        const samples = v128.sub<f32>(
          fourFloats(left + STEP),
          v128.mul<f32>(v128.load(leftShares + done), fourFloats(left)),
        );
        v128.store(column + done, v128.mul<f32>(samples, v128.load(weights + done)));
        left += 4 * LANE_BYTES;
        done += 16;
      } while (left < end);
    }
  }
}

/** Writes `1 / (floor + factor * the sum of the columns' magnitudes)`. */
export function weighColumns(columns: usize, bytes: usize, count: i32, floor: f32, factor: f32, weights: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    let sum = v128.splat<f32>(0);
    for (let column = 0; column < count; column++)
      sum = v128.add<f32>(sum, v128.abs<f32>(v128.load(columns + <usize>column * bytes + at)));
    const spread = v128.add<f32>(v128.splat<f32>(floor), v128.mul<f32>(sum, v128.splat<f32>(factor)));
    v128.store(weights + at, v128.div<f32>(v128.splat<f32>(1), spread));
  }
}

/** Copies the samples whose key is `wanted` into columns of the same pitch, and fills up a vector with zeros. Returns their bytes. */
export function selectSamples(
  columns: usize,
  bytes: usize,
  count: i32,
  keys: usize,
  wanted: f32,
  offsets: usize,
  selected: usize,
): usize {
  let found: usize = 0;
  for (let at: usize = 0; at < bytes; at += 4) {
    store<usize>(offsets + found, at);
    found += load<f32>(keys + at) === wanted ? 4 : 0;
  }
  for (let column = 0; column < count; column++, columns += bytes, selected += bytes) {
    for (let at: usize = 0; at < found; at += 4)
      store<u32>(selected + at, load<u32>(columns + load<usize>(offsets + at)));
    v128.store(selected + found, v128.splat<f32>(0));
  }
  return found;
}

// @inline
function addProduct(sum: v128, values: v128, others: usize): v128 {
  return v128.add<f32>(sum, v128.mul<f32>(values, v128.load(others)));
}

// @inline
function addLanesInPairs(first: v128, second: v128): v128 {
  return v128.add<f32>(v128.shuffle<i32>(first, second, 0, 4, 1, 5), v128.shuffle<i32>(first, second, 2, 6, 3, 7));
}

/** The sums of products of the first `bytes` of the columns: the lower half of the Gram matrix, as f32, in rows of `count + 4`. It reads three columns too many. */
export function sumProducts(columns: usize, pitch: usize, bytes: usize, count: i32, gram: usize): void {
  memory.fill(gram, 0, <usize>(4 * count * (count + 4)));
  for (let start: usize = 0; start < bytes; start += SLICE_BYTES) {
    const end = min(bytes, start + SLICE_BYTES);
    for (let row = 0; row < count; row++) {
      for (let column = 0; column <= row; column += 4) {
        const own = columns + <usize>row * pitch;
        const first = columns + <usize>column * pitch;
        const second = first + pitch;
        const third = second + pitch;
        const fourth = third + pitch;
        let sum0 = v128.splat<f32>(0);
        let sum1 = sum0;
        let sum2 = sum0;
        let sum3 = sum0;
        let at = start;
        do {
          const values = v128.load(own + at);
          sum0 = addProduct(sum0, values, first + at);
          sum1 = addProduct(sum1, values, second + at);
          sum2 = addProduct(sum2, values, third + at);
          sum3 = addProduct(sum3, values, fourth + at);
          at += 16;
        } while (at < end);
        const firstPair = addLanesInPairs(sum0, sum1);
        const secondPair = addLanesInPairs(sum2, sum3);
        const sums = v128.add<f32>(
          v128.shuffle<i64>(firstPair, secondPair, 0, 2),
          v128.shuffle<i64>(firstPair, secondPair, 1, 3),
        );
        const target = gram + <usize>(4 * (row * (count + 4) + column));
        v128.store(target, v128.add<f32>(v128.load(target), sums));
      }
    }
  }
}
