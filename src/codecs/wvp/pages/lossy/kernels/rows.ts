export function scaleRow(from: usize, count: usize, factor: f32, to: usize): void {
  const factors = f32x4.splat(factor);
  for (let at: usize = 0; at < 4 * count; at += 16) v128.store(to + at, f32x4.mul(v128.load(from + at), factors));
}

/** The numbers are i32, or i16 if `isNarrow`. */
export function floatsFromNumbers(numbers: usize, isNarrow: bool, count: usize, step: f32, floats: usize): void {
  const steps = f32x4.splat(step);
  for (let at: usize = 0; at < 4 * count; at += 16) {
    const whole = isNarrow ? v128.load16x4_s(numbers + at / 2) : v128.load(numbers + at);
    v128.store(floats + at, f32x4.mul(f32x4.convert_i32x4_s(whole), steps));
  }
}

export function floatsToNumbers(
  floats: usize,
  count: usize,
  step: f32,
  least: f32,
  most: f32,
  numbers: usize,
  isNarrow: bool,
): void {
  const steps = f32x4.splat(step);
  for (let at: usize = 0; at < 4 * count; at += 16) {
    const inRange = f32x4.pmin(
      f32x4.pmax(f32x4.div(v128.load(floats + at), steps), f32x4.splat(least)),
      f32x4.splat(most),
    );
    const whole = i32x4.trunc_sat_f32x4_s(f32x4.nearest(inRange));
    if (isNarrow) v128.store64_lane(numbers + at / 2, i16x8.narrow_i32x4_s(whole, whole), 0);
    else v128.store(numbers + at, whole);
  }
}
