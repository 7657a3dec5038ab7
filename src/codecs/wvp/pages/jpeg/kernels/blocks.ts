// Between a row of blocks and the same row of 64 planes, eight blocks at a time.

import { transpose } from "../../../entropy/bands/kernels/strips";

const BLOCK_BYTES: usize = 128;

export function blocksToPlanes(blocks: usize, count: usize, planes: usize, planeBytes: usize): void {
  for (let band: usize = 0; band < 64; band += 8) {
    for (let x: usize = 0; x < count; x += 8)
      transpose(blocks + x * BLOCK_BYTES + 2 * band, BLOCK_BYTES, planes + band * planeBytes + 2 * x, planeBytes);
  }
}

export function planesToBlocks(planes: usize, planeBytes: usize, count: usize, blocks: usize): void {
  for (let band: usize = 0; band < 64; band += 8) {
    for (let x: usize = 0; x < count; x += 8)
      transpose(planes + band * planeBytes + 2 * x, planeBytes, blocks + x * BLOCK_BYTES + 2 * band, BLOCK_BYTES);
  }
}
