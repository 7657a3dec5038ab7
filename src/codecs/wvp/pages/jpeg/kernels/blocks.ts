// Between a row of blocks and the same row of 64 planes, eight blocks at a time.

import { transpose } from "../../../entropy/bands/kernels/strips";

const BLOCK_BYTES: usize = 128;
const LINE_BYTES: usize = 64;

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

/**
 * Brings some rows of the 64 planes into the cache. The processor cannot foresee 64 streams, and waits for far fewer
 * lines at a time once other work stands between the loads. The result only keeps the loads from being removed.
 */
export function prefetchPlanes(planes: usize, planeBytes: usize, bytes: usize): u32 {
  let sum: u32 = 0;
  for (const end = planes + 64 * planeBytes; planes < end; planes += planeBytes)
    for (let at = planes; at < planes + bytes; at += 4 * LINE_BYTES)
      sum += load<u32>(at) + load<u32>(at, LINE_BYTES) + load<u32>(at, 2 * LINE_BYTES) + load<u32>(at, 3 * LINE_BYTES);
  return sum;
}
