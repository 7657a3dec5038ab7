// Both go through one channel of a row, whose samples are `stride` bytes apart.

import { FLOAT, loadSample, storeSample } from "./access";

/** `range` is three f64: the least measured value, the greatest, and how many samples are NaN, infinite or nodata. */
export function widenRange(row: usize, count: usize, stride: usize, type: i32, noData: f64, range: usize): void {
  let least = load<f64>(range);
  let most = load<f64>(range, 8);
  for (let at = row, end = row + count * stride; at < end; at += stride) {
    const value = loadSample(at, type);
    if (value - value !== 0 || value === noData) store<f64>(range, load<f64>(range, 16) + 1, 16);
    else {
      if (value < least) least = value;
      if (value > most) most = value;
    }
  }
  store<f64>(range, least);
  store<f64>(range, most, 8);
}

/** Rounds to multiples of `step`. A sample stays as it is if it is no measured value, would become nodata, or would move too far. */
export function roundSamples(
  row: usize,
  count: usize,
  stride: usize,
  type: i32,
  noData: f64,
  step: f64,
  maxError: f64,
  least: f64,
  most: f64,
): void {
  for (let at = row, end = row + count * stride; at < end; at += stride) {
    const value = loadSample(at, type);
    // Adding 0 turns -0 into 0.
    let rounded = step * nearest(value / step) + 0;
    if (rounded < least) rounded = least;
    if (rounded > most) rounded = most;
    if (type === FLOAT) rounded = <f64>(<f32>rounded);
    if (abs(rounded - value) <= maxError && value !== noData && rounded !== noData) storeSample(at, type, rounded);
  }
}
