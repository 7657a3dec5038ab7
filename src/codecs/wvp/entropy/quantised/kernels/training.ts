// Weighted least squares over some runs of four samples. `runs` has their u32 offsets in a plane.

/**
 * A magnitude beyond so many scales and steps is an outlier, such as a line along a scan's edge. The tables' long tails
 * code it cheaply, so it weighs less than least squares would have it.
 */
const USUAL_SCALES: f32 = 4;
const USUAL_STEPS: f32 = 1;

// @inline
function fourFloats(samples: usize): v128 {
  return f32x4.convert_i32x4_s(v128.load16x4_s(samples));
}

// @inline
function sumOfLanes(values: v128): f32 {
  return (
    f32x4.extract_lane(values, 0) +
    f32x4.extract_lane(values, 1) +
    f32x4.extract_lane(values, 2) +
    f32x4.extract_lane(values, 3)
  );
}

/**
 * Writes `1 / sqrt((s + floor) * (spread * s + 0.6))`, which undoes the variance of a sample whose scale is `s`. The scales
 * may come from a filter that suits the band badly, so they are first drawn toward the true mean of the magnitudes.
 */
export function weighByVariance(
  runs: usize,
  count: usize,
  magnitudes: usize,
  scales: usize,
  floor: f32,
  spread: f32,
  weights: usize,
): void {
  let ofMagnitudes = f32x4.splat(0);
  let ofScales = f32x4.splat(1);
  for (let run: usize = 0; run < count; run++) {
    const at = load<usize>(runs + 4 * run);
    ofMagnitudes = f32x4.add(ofMagnitudes, fourFloats(magnitudes + at));
    ofScales = f32x4.add(ofScales, v128.load(scales + 2 * at));
  }
  const total = sumOfLanes(ofMagnitudes) / 64;
  const factor = f32x4.splat((0.9 * total) / sumOfLanes(ofScales));
  const least = f32x4.splat((0.1 * total) / (4 * <f32>count));
  for (let run: usize = 0; run < count; run++) {
    const at = load<usize>(runs + 4 * run);
    const scale = f32x4.add(f32x4.mul(v128.load(scales + 2 * at), factor), least);
    const usual = f32x4.add(f32x4.mul(scale, f32x4.splat(USUAL_SCALES)), f32x4.splat(USUAL_STEPS));
    const largest = f32x4.pmax(usual, f32x4.mul(fourFloats(magnitudes + at), f32x4.splat(1.0 / 64)));
    const variance = f32x4.mul(
      f32x4.add(scale, f32x4.splat(floor)),
      f32x4.add(f32x4.mul(scale, f32x4.splat(spread)), f32x4.splat(0.6)),
    );
    v128.store(weights + 16 * run, f32x4.div(usual, f32x4.mul(largest, f32x4.sqrt(variance))));
  }
}

/** Writes a column of the design matrix: a tap's samples, each times its weight and `unit`. */
export function gatherWeighted(runs: usize, count: usize, tap: usize, unit: f32, weights: usize, column: usize): void {
  const units = f32x4.splat(unit);
  for (let run: usize = 0; run < count; run++) {
    const samples = f32x4.mul(fourFloats(tap + load<usize>(runs + 4 * run)), units);
    v128.store(column + 16 * run, f32x4.mul(samples, v128.load(weights + 16 * run)));
  }
}

/** The column of a constant. */
export function scaleWeights(count: usize, unit: f32, weights: usize, column: usize): void {
  for (let at: usize = 0; at < 16 * count; at += 16)
    v128.store(column + at, f32x4.mul(v128.load(weights + at), f32x4.splat(unit)));
}
