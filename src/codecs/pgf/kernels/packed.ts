// The rare row formats, one value at a time: packed pixels, and planes as plain 32-bit integers.

import { Lane } from "../../../core/kernels/assembly/lane";
import { laneBytes } from "../../../core/kernels/assembly/vector";

export function importBitmap(pixels: usize, width: i32, plane: usize): void {
  for (let x = 0; x < width; x++) {
    store<Lane>(plane + laneBytes(x), <Lane>((<i32>load<u8>(pixels + <usize>(x >> 3)) >> (7 - (x & 7))) & 1));
  }
}

export function exportBitmap(plane: usize, width: i32, pixels: usize): void {
  for (let left = 0; left < width; left += 8) {
    let packed = 0;
    for (let x = left; x < min(left + 8, width); x++) {
      packed |= (<i32>load<Lane>(plane + laneBytes(x)) & 1) << (7 - (x & 7));
    }
    store<u8>(pixels + <usize>(left >> 3), <u8>packed);
  }
}

/** One byte for each nibble, low nibble first. */
export function unpackNibbles(packed: usize, count: usize, samples: usize): void {
  for (let at: usize = 0; at < count; at++) {
    store<u8>(samples + at, <u8>((<u32>load<u8>(packed + (at >> 1)) >> (<u32>(at & 1) * 4)) & 15));
  }
}

// @inline
function clampedSample(address: usize, largest: u32): u32 {
  return min(<u32>load<u8>(address), largest);
}

export function packNibbles(samples: usize, count: usize, packed: usize): void {
  for (let at: usize = 0; at < count; at += 2) {
    const high = at + 1 < count ? clampedSample(samples + at + 1, 15) : 0;
    store<u8>(packed + (at >> 1), <u8>(clampedSample(samples + at, 15) | (high << 4)));
  }
}

/** 5-6-5 pixels to three 6-bit samples each, blue first. */
export function unpack565(packed: usize, width: usize, samples: usize): void {
  for (let x: usize = 0; x < width; x++) {
    const pixel = <u32>load<u16>(packed + 2 * x);
    store<u8>(samples + 3 * x, <u8>((pixel & 31) << 1));
    store<u8>(samples + 3 * x, <u8>((pixel >> 5) & 63), 1);
    store<u8>(samples + 3 * x, <u8>((pixel >> 11) << 1), 2);
  }
}

export function pack565(samples: usize, width: usize, packed: usize): void {
  for (let x: usize = 0; x < width; x++) {
    const blue = clampedSample(samples + 3 * x, 63) >> 1;
    const green = clampedSample(samples + 3 * x + 1, 63);
    const red = clampedSample(samples + 3 * x + 2, 63) >> 1;
    store<u16>(packed + 2 * x, <u16>((red << 11) | (green << 5) | blue));
  }
}

/** Copies integers of `valueBytes` into lanes. Returns false if a magnitude passes `limit`. */
export function importIntegers(values: usize, valueBytes: usize, count: i32, plane: usize, limit: i32): bool {
  let fits = true;
  for (let x = 0; x < count; x++) {
    const address = values + <usize>x * valueBytes;
    const value = valueBytes === 2 ? <i32>load<i16>(address) : load<i32>(address);
    if (value > limit || value < -limit) fits = false;
    store<Lane>(plane + laneBytes(x), <Lane>value);
  }
  return fits;
}

export function exportIntegers(plane: usize, count: i32, values: usize): void {
  for (let x = 0; x < count; x++) store<i32>(values + 4 * <usize>x, <i32>load<Lane>(plane + laneBytes(x)));
}
