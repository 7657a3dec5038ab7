// From blocks that are quantised already to the tokens of the same blocks with coarser steps.

import { putBlock, TokenState } from "./tokens";

/** ../requantise.ts fills it in. */
@unmanaged
class Component extends TokenState {
  /** Its rows of blocks in one row of MCUs, which lie `pitch` apart. */
  blocks: usize;
  pitch: usize;
  across: usize;
  down: usize;
  /** For each coefficient, its old step over its new one, as an i16 with 15 fraction bits. */
  factors: usize;
}

const BLOCK_BYTES: usize = 128;
/** What a baseline scan can hold. Only a DC coefficient may be -1024, which is black at step 1. */
const LIMITS = memory.data<i16>([-1024, -1023, -1023, -1023, -1023, -1023, -1023, -1023, -1023, 1023]);

// @inline
function rescale(coefficients: usize, factors: usize, least: v128): v128 {
  const scaled = i16x8.q15mulr_sat_s(v128.load(coefficients), v128.load(factors));
  const limited = i16x8.min_s(i16x8.max_s(scaled, least), v128.load16_splat(LIMITS, 18));
  v128.store(coefficients, limited);
  return limited;
}

/** Works in place, and gives a bit for each coefficient that is not 0. */
// @inline
function requantiseBlock(block: usize, factors: usize): u64 {
  const least = v128.load(LIMITS, 2);
  let zeros: u64 = 0;
  for (let at: usize = 0; at < BLOCK_BYTES; at += 32) {
    const early = rescale(block + at, factors + at, v128.load(LIMITS + (at === 0 ? 0 : 2)));
    const bytes = i8x16.narrow_i16x8_s(early, rescale(block + at + 16, factors + at + 16, least));
    zeros |= (<u64>i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(0)))) << (<u64>at / 2);
  }
  return ~zeros;
}

/** Writes tokens at `to`, and returns their end. */
export function requantiseMcuRow(
  components: usize,
  componentCount: usize,
  mcus: usize,
  counts: usize,
  to: usize,
): usize {
  for (let mcu: usize = 0; mcu < mcus; mcu++) {
    for (let index: usize = 0; index < componentCount; index++) {
      const component = changetype<Component>(components + index * offsetof<Component>());
      const mcuBytes = BLOCK_BYTES * component.across;
      for (let row: usize = 0; row < component.down; row++) {
        const first = component.blocks + row * component.pitch + mcu * mcuBytes;
        for (let block = first; block < first + mcuBytes; block += BLOCK_BYTES)
          to = putBlock(component, true, block, 0, requantiseBlock(block, component.factors), counts, to);
      }
    }
  }
  return to;
}
