// Between residuals and the streams, two vectors at a time. A bucket above 31 has bypass bits.

import { Lane } from "../../../../../core/kernels/assembly/lane";
import { IS_NARROW, laneBytes } from "../../../../../core/kernels/assembly/vector";
import { BandCoder } from "./band-coder";
import { joinResidual, splitResidual } from "./bypass";
import { STEP, unsignedMin } from "./line-buffer";
import { advanceFour, locateFour, lookUpFour, symbolsOf } from "./rans";

export const SYMBOLS = memory.data(32, 32);
const RARE_VALUES = memory.data(16, 16);
const RARE_BUCKETS = memory.data(16, 16);
const LAST_BUCKET = memory.data<i32>([31]);
const MAX_SYMBOL = memory.data<i32>([127]);
const ESCAPE = memory.data<i32>([-128]);
const LOW_BYTE = memory.data<i32>([255]);

// @inline
export function constant(address: usize): v128 {
  return v128.load_splat<Lane>(address);
}

/** A symbol is its residual, but for the rare ones that escape or have bypass bits. This converts those. */
// @inline
function convertRare(isDecoding: bool, coder: BandCoder, values: v128, buckets: v128, isRare: v128): v128 {
  v128.store(RARE_VALUES, values);
  v128.store(RARE_BUCKETS, buckets);
  for (let lanes = v128.bitmask<Lane>(isRare); lanes; lanes &= lanes - 1) {
    const at = laneBytes(ctz(lanes));
    const value = <i32>load<Lane>(at, RARE_VALUES);
    const bucket = <i32>load<Lane>(at, RARE_BUCKETS);
    const converted = isDecoding ? joinResidual(coder, value, bucket) : splitResidual(coder, value, bucket);
    store<Lane>(at, <Lane>converted, RARE_VALUES);
  }
  return v128.load(RARE_VALUES);
}

/** The symbols of two vectors go to SYMBOLS. Each stage is done for both before the next, so that their latencies overlap. */
// @inline
export function readSymbols(coder: BandCoder, at: usize, tables0: v128, tables1: v128): void {
  if (!IS_NARROW) {
    const states = coder.states + (at & (STEP - 1));
    locateFour(states, 0, tables0);
    locateFour(states, 4, tables1);
    const first = lookUpFour(0);
    const second = lookUpFour(4);
    v128.store(SYMBOLS, symbolsOf(first));
    v128.store(SYMBOLS, symbolsOf(second), 16);
    coder.words = advanceFour(states + 16, second, advanceFour(states, first, coder.words));
    return;
  }
  const states = coder.states;
  locateFour(states, 0, v128.extend_low<u16>(tables0));
  locateFour(states, 4, v128.extend_high<u16>(tables0));
  locateFour(states, 8, v128.extend_low<u16>(tables1));
  locateFour(states, 12, v128.extend_high<u16>(tables1));
  const first = lookUpFour(0);
  const second = lookUpFour(4);
  const third = lookUpFour(8);
  const fourth = lookUpFour(12);
  v128.store(SYMBOLS, v128.narrow<i32>(symbolsOf(first), symbolsOf(second)));
  v128.store(SYMBOLS, v128.narrow<i32>(symbolsOf(third), symbolsOf(fourth)), 16);
  const words = advanceFour(states + 16, second, advanceFour(states, first, coder.words));
  coder.words = advanceFour(states + 48, fourth, advanceFour(states + 32, third, words));
}

// @inline
function isRareSymbol(symbols: v128, buckets: v128): v128 {
  return v128.or(v128.eq<Lane>(symbols, constant(ESCAPE)), v128.gt<Lane>(buckets, constant(LAST_BUCKET)));
}

/** Turns SYMBOLS into residuals. */
// @inline
export function readRare(coder: BandCoder, buckets0: v128, buckets1: v128): void {
  const isRare0 = isRareSymbol(v128.load(SYMBOLS), buckets0);
  const isRare1 = isRareSymbol(v128.load(SYMBOLS, 16), buckets1);
  if (!v128.any_true(v128.or(isRare0, isRare1))) return;
  v128.store(SYMBOLS, convertRare(true, coder, v128.load(SYMBOLS), buckets0, isRare0));
  v128.store(SYMBOLS, convertRare(true, coder, v128.load(SYMBOLS, 16), buckets1, isRare1), 16);
}

// @inline
export function queueResiduals(coder: BandCoder, to: usize, residuals: v128, tables: v128, buckets: v128): void {
  const isLarge = v128.gt<Lane>(unsignedMin(v128.abs<Lane>(residuals), constant(LOW_BYTE)), constant(MAX_SYMBOL));
  const isRare = v128.or(isLarge, v128.gt<Lane>(buckets, constant(LAST_BUCKET)));
  const symbols = v128.any_true(isRare) ? convertRare(false, coder, residuals, buckets, isRare) : residuals;
  const queued = v128.or(tables, v128.and(symbols, constant(LOW_BYTE)));
  v128.store(to, IS_NARROW ? queued : v128.narrow<u32>(queued, queued));
}
