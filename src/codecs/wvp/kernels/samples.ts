// Between raw rows and planes. A channel is described by eight 32-bit words:
//
//   firstBit | pixelBits | sampleBits | kind | shift | map | mapCount | largest
//
// Bits count from a byte's lowest, except in bitmaps. A sample becomes a signed number that rises with its value,
// and with a map, that number's place in it.

import { Lane } from "../../../core/kernels/assembly/lane";
import { add, laneBytes, pickBytes, splat, sub } from "../../../core/kernels/assembly/vector";
import { sheetHeight, sheetRow, sheetWidth } from "./sheet";

const UNSIGNED = 0;
const SIGNED = 1;
const FLOAT = 2;

// @inline
function bitOf(channel: usize, x: i32): u32 {
  const pixelBits = load<u32>(channel, 4);
  return (load<u32>(channel) + <u32>x * pixelBits) ^ (pixelBits === 1 ? 7 : 0);
}

/** Negative floats rise with their magnitude, so that is turned over. Doing it twice undoes it. */
// @inline
function ordered(bits: i32, shift: i32): i32 {
  return bits ^ ((bits >> 31) & (i32.MAX_VALUE >> shift));
}

// @inline
function placeInMap(map: usize, count: u32, number: i32): i32 {
  let first: u32 = 0;
  for (; count > 1; count -= count >> 1)
    first += select<u32>(count >> 1, 0, load<i32>(map + 4 * (first + (count >> 1))) <= number);
  return <i32>first;
}

/** `places` has a u16 for each pattern of up to 16 bits, or is 0 where the map must be searched. */
export function importSamples(pixels: usize, width: i32, channel: usize, places: usize, plane: usize): void {
  const unused = 32 - load<i32>(channel, 8);
  const kind = load<i32>(channel, 12);
  const shift = load<i32>(channel, 16);
  const map = load<usize>(channel, 20);
  const mapCount = load<u32>(channel, 24);
  for (let x = 0; x < width; x++) {
    const bit = bitOf(channel, x);
    const top = (<i32>(load<u32>(pixels + <usize>(bit >> 3)) >> (bit & 7))) << unused;
    let number: i32;
    if (places) number = <i32>load<u16>(places + 2 * <usize>(<u32>top >> <u32>unused));
    else if (kind === UNSIGNED) number = unused > 0 ? <i32>(<u32>top >> <u32>unused) : (top ^ i32.MIN_VALUE) >> shift;
    else number = kind === SIGNED ? top >> (unused + shift) : ordered(top >> shift, shift);
    store<Lane>(plane + laneBytes(x), <Lane>(mapCount > 0 && !places ? placeInMap(map, mapCount, number) : number));
  }
}

/** Keeps the row's other bits. A preview's colours can leave their range, and so numbers stop at 0 and `largest`, if that is above 0. */
export function exportSamples(plane: usize, width: i32, channel: usize, pixels: usize): void {
  const sampleBits = load<u32>(channel, 8);
  const kind = load<i32>(channel, 12);
  const shift = load<i32>(channel, 16);
  const map = load<usize>(channel, 20);
  const hasMap = load<u32>(channel, 24) > 0;
  const largest = load<i32>(channel, 28);
  const mask = u32.MAX_VALUE >> (32 - sampleBits);
  for (let x = 0; x < width; x++) {
    let number = <i32>load<Lane>(plane + laneBytes(x));
    if (largest > 0 || hasMap) number = min(max(number, 0), largest);
    if (hasMap) number = load<i32>(map + 4 * <usize>number);
    const bit = bitOf(channel, x);
    const address = pixels + <usize>(bit >> 3);
    if (sampleBits === 16) store<u16>(address, <u16>number);
    else if (sampleBits === 8) store<u8>(address, <u8>number);
    else if (sampleBits === 32)
      store<i32>(
        address,
        kind === UNSIGNED
          ? (number << shift) ^ i32.MIN_VALUE
          : (kind === FLOAT ? ordered(number, shift) : number) << shift,
      );
    else if (sampleBits === 1)
      store<u8>(address, <u8>((<u32>load<u8>(address) & ~(1 << (bit & 7))) | ((<u32>number & 1) << (bit & 7))));
    else
      store<u16>(
        address,
        <u16>((<u32>load<u16>(address) & ~(mask << (bit & 7))) | ((<u32>number & mask) << (bit & 7))),
      );
  }
}

/** `importSamples` for plain unsigned samples of half a lane, in pixels of at most four. */
export function importPlainSamples(pixels: usize, pixelStep: usize, width: i32, patterns: usize, plane: usize): void {
  const end = plane + laneBytes(width);
  do {
    v128.store(plane, pickBytes(v128.load(pixels), v128.load(pixels, 16), patterns));
    pixels += pixelStep;
    plane += 16;
  } while (plane < end);
}

// @inline
function packedPair(first: usize, second: usize): v128 {
  return sizeof<Lane>() === 2
    ? v128.narrow<u16>(v128.load(first), v128.load(second))
    : v128.narrow<u32>(v128.load(first), v128.load(second));
}

/** `exportSamples` for all channels of such pixels, and all rows. It writes up to 32 bytes past a row. */
export function exportPlainPixels(
  sheet: usize,
  first: i32,
  count: i32,
  patterns: usize,
  pixelStep: usize,
  pixels: usize,
  pitch: usize,
): void {
  const bytes = laneBytes(sheetWidth(sheet));
  for (let y = 0; y < sheetHeight(sheet); y++) {
    const channel0 = sheetRow(sheet, first, y);
    const channel1 = sheetRow(sheet, first + min(1, count - 1), y);
    const channel2 = sheetRow(sheet, first + min(2, count - 1), y);
    const channel3 = sheetRow(sheet, first + count - 1, y);
    let target = pixels + <usize>y * pitch;
    let at: usize = 0;
    do {
      const early = packedPair(channel0 + at, channel1 + at);
      const late = packedPair(channel2 + at, channel3 + at);
      v128.store(target, pickBytes(early, late, patterns));
      v128.store(target, pickBytes(early, late, patterns + 32), 16);
      target += pixelStep;
      at += 16;
    } while (at < bytes);
  }
}

/** Takes the first plane from the next two, or adds it again. */
export function shiftColours(sheet: usize, isForward: bool): void {
  const bytes = laneBytes(sheetWidth(sheet));
  const sign = splat(isForward ? -1 : 0);
  for (let y = 0; y < sheetHeight(sheet); y++) {
    const greens = sheetRow(sheet, 0, y);
    const reds = sheetRow(sheet, 1, y);
    const blues = sheetRow(sheet, 2, y);
    let at: usize = 0;
    do {
      const green = sub(v128.xor(v128.load(greens + at), sign), sign);
      v128.store(reds + at, add(v128.load(reds + at), green));
      v128.store(blues + at, add(v128.load(blues + at), green));
      at += 16;
    } while (at < bytes);
  }
}

/** Fills a plane of `to` with the i16 that `table` has for the low byte of each sample of `from`. */
export function lookUpPlane(from: usize, table: usize, to: usize, plane: i32): void {
  const bytes = laneBytes(sheetWidth(from));
  for (let y = 0; y < sheetHeight(from); y++) {
    const source = sheetRow(from, 0, y);
    const target = sheetRow(to, plane, y);
    for (let at: usize = 0; at < bytes; at += sizeof<Lane>())
      store<Lane>(target + at, <Lane>load<i16>(table + 2 * <usize>load<u8>(source + at)));
  }
}

/** Fills `to`, whose lanes have `toLaneBytes`, with the numbers at the places in `from`. It undoes the colour shift. */
export function lookUpPlaces(
  from: usize,
  planes: i32,
  hasShiftedColours: bool,
  map: usize,
  mapCount: i32,
  to: usize,
  toLaneBytes: usize,
): void {
  for (let plane = 0; plane < planes; plane++) {
    const greenMask = hasShiftedColours && (plane === 1 || plane === 2) ? -1 : 0;
    for (let y = 0; y < sheetHeight(from); y++) {
      const greens = sheetRow(from, 0, y);
      const source = sheetRow(from, plane, y);
      const target = sheetRow(to, plane, y);
      for (let x = 0; x < sheetWidth(from); x++) {
        const place = <i32>load<Lane>(source + laneBytes(x)) + (<i32>load<Lane>(greens + laneBytes(x)) & greenMask);
        const number = load<i32>(map + 4 * <usize>min(max(place, 0), mapCount - 1));
        if (toLaneBytes === 2) store<i16>(target + 2 * <usize>x, <i16>number);
        else store<i32>(target + 4 * <usize>x, number);
      }
    }
  }
}
