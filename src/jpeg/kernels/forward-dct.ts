// From planes of samples to tokens: the DCT of Arai, Agui and Nakajima in floats, quantisation, and run lengths.

import { putBlock, TokenState } from "./tokens";

@unmanaged
class Component extends TokenState {
  plane: usize;
  pitch: usize;
  /** Its blocks across and down an MCU. */
  blocks: usize;
  /** 64 floats, which undo the transform's scaling and divide by the quantiser's steps. */
  multipliers: usize;
}

/** ../writer.ts fills it in. */
@unmanaged
class Tokenizer {
  components: usize;
  componentCount: usize;
  /** 64 floats, and then 64 i16 coefficients, in the order that the second pass leaves them. */
  scratch: usize;
  /** 16 swizzles that put a byte of each coefficient in zigzag order, and then the 64 offsets of the coefficients. */
  zigzag: usize;
  /** A u32 for each table and symbol. */
  counts: usize;
}

const COEFFICIENTS: usize = 256;
const ZIGZAG_OFFSETS: usize = 256;
/** Added to a small float, this leaves the nearest whole number in the low bits. */
const ROUNDING_FLOAT: f32 = 12582912;

/** Stores four rows of four as columns. */
// @inline
function storeTransposed(to: usize, row0: v128, row1: v128, row2: v128, row3: v128): void {
  const low01 = v128.shuffle<f32>(row0, row1, 0, 4, 1, 5);
  const low23 = v128.shuffle<f32>(row2, row3, 0, 4, 1, 5);
  const high01 = v128.shuffle<f32>(row0, row1, 2, 6, 3, 7);
  const high23 = v128.shuffle<f32>(row2, row3, 2, 6, 3, 7);
  v128.store(to, v128.shuffle<u64>(low01, low23, 0, 2));
  v128.store(to, v128.shuffle<u64>(low01, low23, 1, 3), 16);
  v128.store(to, v128.shuffle<u64>(high01, high23, 0, 2), 32);
  v128.store(to, v128.shuffle<u64>(high01, high23, 1, 3), 48);
}

// @inline
function quantised(values: v128, multipliers: usize): v128 {
  const rounding = f32x4.splat(ROUNDING_FLOAT);
  return i32x4.sub(f32x4.add(f32x4.mul(values, v128.load(multipliers)), rounding), rounding);
}

// @inline
function storeQuantised(to: usize, multipliers: usize, first: v128, second: v128): void {
  v128.store(to, i16x8.narrow_i32x4_s(quantised(first, multipliers), quantised(second, multipliers + 16)));
}

// @inline
function inputAt(isFirstPass: bool, from: usize): v128 {
  return isFirstPass ? f32x4.convert_i32x4_s(v128.load16x4_s(from)) : v128.load(from);
}

/** Four transforms of eight samples. The first pass takes i16 and transposes, and the second quantises. */
// @inline
function transformFour(isFirstPass: bool, from: usize, pitch: usize, to: usize, multipliers: usize): void {
  const in0 = inputAt(isFirstPass, from);
  const in7 = inputAt(isFirstPass, from + 7 * pitch);
  const in3 = inputAt(isFirstPass, from + 3 * pitch);
  const in4 = inputAt(isFirstPass, from + 4 * pitch);
  const outerSum = f32x4.add(f32x4.add(in0, in7), f32x4.add(in3, in4));
  const outerDifference = f32x4.sub(f32x4.add(in0, in7), f32x4.add(in3, in4));
  const difference07 = f32x4.sub(in0, in7);
  const difference34 = f32x4.sub(in3, in4);
  const in1 = inputAt(isFirstPass, from + pitch);
  const in6 = inputAt(isFirstPass, from + 6 * pitch);
  const in2 = inputAt(isFirstPass, from + 2 * pitch);
  const in5 = inputAt(isFirstPass, from + 5 * pitch);
  const innerSum = f32x4.add(f32x4.add(in1, in6), f32x4.add(in2, in5));
  const innerDifference = f32x4.sub(f32x4.add(in1, in6), f32x4.add(in2, in5));
  const difference16 = f32x4.sub(in1, in6);
  const difference25 = f32x4.sub(in2, in5);

  const rootHalf = f32x4.splat(<f32>Math.SQRT1_2);
  const evenRotated = f32x4.mul(f32x4.add(innerDifference, outerDifference), rootHalf);
  const oddLow = f32x4.add(difference34, difference25);
  const oddHigh = f32x4.add(difference16, difference07);
  const oddShared = f32x4.mul(f32x4.sub(oddLow, oddHigh), f32x4.splat(0.382683433));
  const rotatedLow = f32x4.add(f32x4.mul(oddLow, f32x4.splat(0.5411961)), oddShared);
  const rotatedHigh = f32x4.add(f32x4.mul(oddHigh, f32x4.splat(1.306562965)), oddShared);
  const oddMiddle = f32x4.mul(f32x4.add(difference25, difference16), rootHalf);
  const oddSum = f32x4.add(difference07, oddMiddle);
  const oddDifference = f32x4.sub(difference07, oddMiddle);

  const out0 = f32x4.add(outerSum, innerSum);
  const out1 = f32x4.add(oddSum, rotatedHigh);
  const out2 = f32x4.add(outerDifference, evenRotated);
  const out3 = f32x4.sub(oddDifference, rotatedLow);
  const out4 = f32x4.sub(outerSum, innerSum);
  const out5 = f32x4.add(oddDifference, rotatedLow);
  const out6 = f32x4.sub(outerDifference, evenRotated);
  const out7 = f32x4.sub(oddSum, rotatedHigh);
  if (isFirstPass) {
    storeTransposed(to, out0, out1, out2, out3);
    storeTransposed(to + 128, out4, out5, out6, out7);
    return;
  }
  storeQuantised(to, multipliers, out0, out1);
  storeQuantised(to + 16, multipliers + 32, out2, out3);
  storeQuantised(to + 32, multipliers + 64, out4, out5);
  storeQuantised(to + 48, multipliers + 96, out6, out7);
}

// @inline
function saturatedBytes(coefficients: usize): v128 {
  return i8x16.narrow_i16x8_s(v128.load(coefficients), v128.load(coefficients, 16));
}

/** A bit for each coefficient that is not 0, in zigzag order. */
// @inline
function nonZeroMask(coefficients: usize, swizzles: usize): u64 {
  const first = saturatedBytes(coefficients);
  const second = saturatedBytes(coefficients + 32);
  const third = saturatedBytes(coefficients + 64);
  const fourth = saturatedBytes(coefficients + 96);
  let zeros: u64 = 0;
  for (let bit: u64 = 0; bit < 64; bit += 16, swizzles += 64) {
    const early = v128.or(v128.swizzle(first, v128.load(swizzles)), v128.swizzle(second, v128.load(swizzles, 16)));
    const late = v128.or(v128.swizzle(third, v128.load(swizzles, 32)), v128.swizzle(fourth, v128.load(swizzles, 48)));
    zeros |= (<u64>i8x16.bitmask(i8x16.eq(v128.or(early, late), i8x16.splat(0)))) << bit;
  }
  return ~zeros;
}

function tokenizeBlock(tokenizer: Tokenizer, component: Component, samples: usize, to: usize): usize {
  const scratch = tokenizer.scratch;
  const coefficients = scratch + COEFFICIENTS;
  for (let half: usize = 0; half < 2; half++)
    transformFour(true, samples + 8 * half, component.pitch, scratch + 64 * half, 0);
  for (let half: usize = 0; half < 2; half++)
    transformFour(false, scratch + 128 * half, 16, coefficients + 64 * half, component.multipliers + 128 * half);

  const mask = nonZeroMask(coefficients, tokenizer.zigzag);
  const offsets = tokenizer.zigzag + ZIGZAG_OFFSETS;
  return putBlock(component, false, coefficients, offsets, mask, tokenizer.counts, to);
}

/** Writes tokens at `to`, and returns their end. */
export function tokenizeMcuRow(tokenizer: Tokenizer, mcus: usize, to: usize): usize {
  for (let mcu: usize = 0; mcu < mcus; mcu++) {
    for (let index: usize = 0; index < tokenizer.componentCount; index++) {
      const component = changetype<Component>(tokenizer.components + index * offsetof<Component>());
      const blocks = component.blocks;
      for (let row: usize = 0; row < blocks; row++) {
        const first = component.plane + 8 * row * component.pitch + 16 * mcu * blocks;
        for (let column: usize = 0; column < blocks; column++)
          to = tokenizeBlock(tokenizer, component, first + 16 * column, to);
      }
    }
  }
  return to;
}
