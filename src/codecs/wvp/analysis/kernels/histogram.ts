// Counts the different numbers of a picture. A histogram is a head, and then slots of a number and its count:
//
//   u32 different numbers | i32 min | i32 max | u32 all bits of the numbers' magnitudes

import { Lane } from "../../../../core/kernels/assembly/lane";
import { laneBytes } from "../../../../core/kernels/assembly/vector";

const MAX_NUMBERS: u32 = 1 << 16;
const SLOT_BITS: u32 = 17;
const HEAD_BYTES: usize = 16;

export function histogramBytes(): usize {
  return HEAD_BYTES + (8 << SLOT_BITS);
}

/** It stops counting once there are more than 65536, but goes on with the head. Floats' negative numbers have their bits turned over. */
export function addToHistogram(row: usize, width: i32, areFloats: bool, histogram: usize): void {
  let different = load<u32>(histogram);
  let minimum = load<i32>(histogram, 4);
  let maximum = load<i32>(histogram, 8);
  let bits = load<i32>(histogram, 12);
  for (let x = 0; x < width; x++) {
    const number = <i32>load<Lane>(row + laneBytes(x));
    minimum = min(minimum, number);
    maximum = max(maximum, number);
    bits |= areFloats ? number ^ (number >> 31) : number;
    if (different > MAX_NUMBERS) continue;
    let slot = (<u32>number * 0x9e3779b1) >> (32 - SLOT_BITS);
    // A step that depends on the number keeps chosen numbers from piling up in one run of slots.
    const stride = ((<u32>number * 0x85ebca77) >> (32 - SLOT_BITS)) | 1;
    while (
      load<u32>(histogram + 8 * slot, HEAD_BYTES + 4) !== 0 &&
      load<i32>(histogram + 8 * slot, HEAD_BYTES) !== number
    )
      slot = (slot + stride) & ((1 << SLOT_BITS) - 1);
    const count = load<u32>(histogram + 8 * slot, HEAD_BYTES + 4);
    different += <u32>(count === 0);
    store<i32>(histogram + 8 * slot, number, HEAD_BYTES);
    store<u32>(histogram + 8 * slot, count + 1, HEAD_BYTES + 4);
  }
  store<u32>(histogram, different);
  store<i32>(histogram, minimum, 4);
  store<i32>(histogram, maximum, 8);
  store<i32>(histogram, bits, 12);
}

/** Moves the slots in use to the front. Returns their bytes. */
export function packHistogram(histogram: usize): usize {
  let packed: usize = 0;
  for (let at: usize = 0; at < <usize>(8 << SLOT_BITS); at += 8) {
    const slot = load<u64>(histogram + at, HEAD_BYTES);
    store<u64>(histogram + packed, slot, HEAD_BYTES);
    packed += slot >> 32 ? 8 : 0;
  }
  return packed;
}
