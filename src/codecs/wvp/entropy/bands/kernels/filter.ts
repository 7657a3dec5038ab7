// Linear prediction: weighted sums of rows. A filter is a head of 64 bytes, and taps of 32:
//
//   head   i32 taps | i32 bias | i32 hasClasses | 4 unused bytes | 8 x i16 left weight | 8 x i16 class bias | 16 unused bytes
//   tap    8 x i16 weight, one for each class | i32 plane | i32 dx | i32 dy | u32 address, filled in here

import { Lane } from "../../../../../core/kernels/assembly/lane";
import { add, IS_NARROW } from "../../../../../core/kernels/assembly/vector";
import { LineBuffer, STEP } from "./line-buffer";

const HEAD_BYTES: usize = 64;
const ENTRY_BYTES: usize = 32;
/** A head and 32 taps. */
export const FILTER_BYTES: usize = HEAD_BYTES + 32 * ENTRY_BYTES;

/** Notes in each tap where its row lies for this line. Returns where the taps end. */
// @inline
function locateTaps(filter: usize, lines: LineBuffer, line: i32): usize {
  const end = filter + HEAD_BYTES + ENTRY_BYTES * load<usize>(filter);
  for (let tap = filter + HEAD_BYTES; tap < end; tap += ENTRY_BYTES)
    store<usize>(tap, lines.row(load<i32>(tap, 16), line + load<i32>(tap, 24)) + load<usize>(tap, 20) * STEP, 28);
  return end;
}

// @inline
function weighted(sum: v128, weights: v128, values: v128): v128 {
  return add(sum, v128.mul<Lane>(weights, values));
}

// @inline
function weightsOf(weights: v128, classes: v128): v128 {
  return IS_NARROW ? v128.swizzle(weights, classes) : v128.shr<i32>(v128.swizzle(weights, classes), 16);
}

function applyWithClasses(filter: usize, lines: LineBuffer, line: i32, to: usize, leftWeights: usize): void {
  const end = locateTaps(filter, lines, line);
  const classes = lines.row(lines.classPlane, line);
  for (let at: usize = 0; at < lines.rowBytes; at += 64) {
    const class0 = v128.load(classes + at);
    const class1 = v128.load(classes + at, 16);
    const class2 = v128.load(classes + at, 32);
    const class3 = v128.load(classes + at, 48);
    const bias = v128.load_splat<Lane>(filter, 4);
    const ofClasses = v128.load(filter, 32);
    let sum0 = add(bias, weightsOf(ofClasses, class0));
    let sum1 = add(bias, weightsOf(ofClasses, class1));
    let sum2 = add(bias, weightsOf(ofClasses, class2));
    let sum3 = add(bias, weightsOf(ofClasses, class3));
    for (let tap = filter + HEAD_BYTES; tap < end; tap += ENTRY_BYTES) {
      const from = load<usize>(tap, 28) + at;
      const weights = v128.load(tap);
      sum0 = weighted(sum0, weightsOf(weights, class0), v128.load(from));
      sum1 = weighted(sum1, weightsOf(weights, class1), v128.load(from, 16));
      sum2 = weighted(sum2, weightsOf(weights, class2), v128.load(from, 32));
      sum3 = weighted(sum3, weightsOf(weights, class3), v128.load(from, 48));
    }
    v128.store(to + at, sum0);
    v128.store(to + at, sum1, 16);
    v128.store(to + at, sum2, 32);
    v128.store(to + at, sum3, 48);
    const ofLeft = v128.load(filter, 16);
    v128.store(leftWeights + at, weightsOf(ofLeft, class0));
    v128.store(leftWeights + at, weightsOf(ofLeft, class1), 16);
    v128.store(leftWeights + at, weightsOf(ofLeft, class2), 32);
    v128.store(leftWeights + at, weightsOf(ofLeft, class3), 48);
  }
}

/**
 * The sum wraps around in its lane. It may write up to seven vectors too many. Returns the mask that takes an offset
 * in the row to the left neighbour's weight in `leftWeights`.
 */
export function applyFilter(filter: usize, lines: LineBuffer, line: i32, to: usize, leftWeights: usize): usize {
  if (load<i32>(filter, 8) !== 0) {
    applyWithClasses(filter, lines, line, to, leftWeights);
    return usize.MAX_VALUE;
  }
  v128.store(leftWeights, IS_NARROW ? v128.load(filter, 16) : v128.load_ext<i16>(filter, 16));
  const end = locateTaps(filter, lines, line);
  const length = lines.rowBytes;
  for (let at: usize = 0; at < length; at += 128) {
    let sum0 = v128.load_splat<Lane>(filter, 4);
    let sum1 = sum0;
    let sum2 = sum0;
    let sum3 = sum0;
    let sum4 = sum0;
    let sum5 = sum0;
    let sum6 = sum0;
    let sum7 = sum0;
    for (let tap = filter + HEAD_BYTES; tap < end; tap += ENTRY_BYTES) {
      const from = load<usize>(tap, 28) + at;
      const weights = IS_NARROW ? v128.load(tap) : v128.load_ext<i16>(tap);
      sum0 = weighted(sum0, weights, v128.load(from));
      sum1 = weighted(sum1, weights, v128.load(from, 16));
      sum2 = weighted(sum2, weights, v128.load(from, 32));
      sum3 = weighted(sum3, weights, v128.load(from, 48));
      sum4 = weighted(sum4, weights, v128.load(from, 64));
      sum5 = weighted(sum5, weights, v128.load(from, 80));
      sum6 = weighted(sum6, weights, v128.load(from, 96));
      sum7 = weighted(sum7, weights, v128.load(from, 112));
    }
    const target = to + at;
    v128.store(target, sum0);
    v128.store(target, sum1, 16);
    v128.store(target, sum2, 32);
    v128.store(target, sum3, 48);
    v128.store(target, sum4, 64);
    v128.store(target, sum5, 80);
    v128.store(target, sum6, 96);
    v128.store(target, sum7, 112);
  }
  return 0;
}
