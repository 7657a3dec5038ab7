// Rate-distortion optimised quantisation. A coefficient is rounded away from its prediction only if the error that this
// saves is worth the bits. Its exact value is its first rounding plus a remainder, which has 7 fraction bits.

import { constant } from "../../bands/kernels/symbols";

const PREDICTION_RANGE = memory.data<i16>([511, -511]);
const SIXTY_FOUR = memory.data<i16>([64]);
const FRACTION_MASK = memory.data<i16>([127]);
/** As an index of a swizzle, this gives 0. */
const EMPTY_HIGH_BYTE = memory.data<u16>([0x8000]);

/** `costs` has a byte for every two buckets: the squared error, in 128ths, that one more step from the prediction is worth. */
// @inline
export function roundByCost(values: usize, remainders: usize, predictions: v128, buckets: v128, costs: usize): void {
  const remainder = v128.load(remainders);
  const lower = i16x8.add(v128.load(values), i16x8.shr_s(remainder, 7));
  const fraction = v128.and(remainder, constant(FRACTION_MASK));
  const errorSaved = i16x8.shl(i16x8.sub(fraction, constant(SIXTY_FOUR)), 7);
  const inRange = i16x8.max_s(i16x8.min_s(lower, constant(PREDICTION_RANGE)), constant(PREDICTION_RANGE + 2));
  const predictedAbove = i16x8.max_s(i16x8.sub_sat_s(predictions, i16x8.shl(inRange, 6)), i16x8.splat(0));
  const distanceAdded = i16x8.sub(
    constant(SIXTY_FOUR),
    i16x8.shl(i16x8.min_s(predictedAbove, constant(SIXTY_FOUR)), 1),
  );
  const cost = v128.swizzle(v128.load(costs), v128.or(i16x8.shr_u(buckets, 1), constant(EMPTY_HIGH_BYTE)));
  v128.store(values, i16x8.sub(lower, i16x8.gt_s(errorSaved, i16x8.mul(cost, distanceAdded))));
}
