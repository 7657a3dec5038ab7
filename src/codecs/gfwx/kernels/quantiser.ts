import { evenLanes, Lane } from "../../../core/kernels/assembly/lane";
import { IS_NARROW, laneBytes, negateWhere, signMask, splat } from "../../../core/kernels/assembly/vector";

/** Doubles hold every product exactly, and their quotients never round across a whole number. */
// @inline
function scaledPair(magnitudes: v128, factor: v128, addend: v128, divisor: v128): v128 {
  const product = v128.add<f64>(v128.mul<f64>(v128.convert_low<i32>(magnitudes), factor), addend);
  return v128.trunc_sat_zero<i32>(v128.div<f64>(product, divisor));
}

// @inline
function scaledFour(magnitudes: v128, factor: v128, addend: v128, divisor: v128): v128 {
  const low = scaledPair(magnitudes, factor, addend, divisor);
  const high = scaledPair(v128.shuffle<i64>(magnitudes, magnitudes, 1, 1), factor, addend, divisor);
  return v128.shuffle<i64>(low, high, 0, 2);
}

/** Replaces each magnitude other than 0 by `(magnitude * factor + addend) / divisor`, rounded down. */
export function scaleMagnitudes(row: usize, count: i32, factor: f64, addend: f64, divisor: f64): void {
  const factors = v128.splat<f64>(factor);
  const addends = v128.splat<f64>(addend);
  const divisors = v128.splat<f64>(divisor);
  for (const end = row + laneBytes(count); row < end; row += 16) {
    const values = v128.load(row);
    if (!v128.any_true(values)) continue;
    const magnitudes = v128.abs<Lane>(values);
    const scaled = IS_NARROW
      ? evenLanes(
          scaledFour(v128.extend_low<u16>(magnitudes), factors, addends, divisors),
          scaledFour(v128.extend_high<u16>(magnitudes), factors, addends, divisors),
        )
      : scaledFour(magnitudes, factors, addends, divisors);
    v128.store(row, v128.andnot(negateWhere(scaled, signMask(values)), v128.eq<Lane>(values, splat(0))));
  }
}
