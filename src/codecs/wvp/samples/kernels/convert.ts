// Between raw rows and planes. A sample becomes a signed number that rises with its value, and with a value palette,
// that number's index in it.

import { Lane } from "../../../../core/kernels/assembly/lane";
import { add, laneBytes, pickBytes, splat, sub } from "../../../../core/kernels/assembly/vector";
import { Planes } from "./planes";

const UNSIGNED = 0;
const SIGNED = 1;
const FLOAT = 2;

/** Where one channel lies in a pixel, and how its samples become numbers. Bits count from a byte's lowest, except in bitmaps. */
@unmanaged
export class Channel {
  firstBit: u32;
  pixelBits: u32;
  sampleBits: u32;
  type: i32;
  shift: i32;
  valuePalette: usize;
  paletteLength: u32;
  maxNumber: i32;
}

// @inline
function bitOf(channel: Channel, x: i32): u32 {
  const pixelBits = channel.pixelBits;
  return (channel.firstBit + <u32>x * pixelBits) ^ (pixelBits === 1 ? 7 : 0);
}

/** Negative floats rise with their magnitude, so that is turned over. Doing it twice undoes it. */
// @inline
function ordered(bits: i32, shift: i32): i32 {
  return bits ^ ((bits >> 31) & (i32.MAX_VALUE >> shift));
}

// @inline
function indexInPalette(palette: usize, count: u32, number: i32): i32 {
  let first: u32 = 0;
  for (; count > 1; count -= count >> 1)
    first += select<u32>(count >> 1, 0, load<i32>(palette + 4 * (first + (count >> 1))) <= number);
  return <i32>first;
}

/** For samples of one or two whole bytes. */
function importIndices(pixels: usize, width: i32, channel: Channel, indices: usize, plane: usize): void {
  const mask = <usize>(1 << channel.sampleBits) - 1;
  const stride = <usize>(channel.pixelBits >> 3);
  pixels += <usize>(channel.firstBit >> 3);
  for (const end = plane + laneBytes(width); plane < end; plane += sizeof<Lane>(), pixels += stride)
    store<Lane>(plane, <Lane>load<u16>(indices + 2 * (<usize>load<u16>(pixels) & mask)));
}

/** `indices` has a u16 for each pattern of up to 16 bits, or is 0 where the palette must be searched. */
export function importSamples(pixels: usize, width: i32, channel: Channel, indices: usize, plane: usize): void {
  if (indices && (channel.sampleBits & 7) === 0) {
    importIndices(pixels, width, channel, indices, plane);
    return;
  }
  const unused = 32 - <i32>channel.sampleBits;
  const type = channel.type;
  const shift = channel.shift;
  const palette = channel.valuePalette;
  const paletteLength = channel.paletteLength;
  for (let x = 0; x < width; x++) {
    const bit = bitOf(channel, x);
    const top = (<i32>(load<u32>(pixels + <usize>(bit >> 3)) >> (bit & 7))) << unused;
    let number: i32;
    if (indices) number = <i32>load<u16>(indices + 2 * <usize>(<u32>top >> <u32>unused));
    else if (type === UNSIGNED) number = unused > 0 ? <i32>(<u32>top >> <u32>unused) : (top ^ i32.MIN_VALUE) >> shift;
    else number = type === SIGNED ? top >> (unused + shift) : ordered(top >> shift, shift);
    store<Lane>(
      plane + laneBytes(x),
      <Lane>(paletteLength > 0 && !indices ? indexInPalette(palette, paletteLength, number) : number),
    );
  }
}

/** Keeps the row's other bits. A preview's colours can leave their range, and so numbers stop at 0 and `maxNumber`, if that is above 0. */
export function exportSamples(plane: usize, width: i32, channel: Channel, pixels: usize): void {
  const sampleBits = channel.sampleBits;
  const type = channel.type;
  const shift = channel.shift;
  const palette = channel.valuePalette;
  const hasPalette = channel.paletteLength > 0;
  const maxNumber = channel.maxNumber;
  const mask = u32.MAX_VALUE >> (32 - sampleBits);
  for (let x = 0; x < width; x++) {
    let number = <i32>load<Lane>(plane + laneBytes(x));
    if (maxNumber > 0 || hasPalette) number = min(max(number, 0), maxNumber);
    if (hasPalette) number = load<i32>(palette + 4 * <usize>number);
    const bit = bitOf(channel, x);
    const address = pixels + <usize>(bit >> 3);
    if (sampleBits === 16) store<u16>(address, <u16>number);
    else if (sampleBits === 8) store<u8>(address, <u8>number);
    else if (sampleBits === 32)
      store<i32>(
        address,
        type === UNSIGNED
          ? (number << shift) ^ i32.MIN_VALUE
          : (type === FLOAT ? ordered(number, shift) : number) << shift,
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

/** `importSamples` for plain unsigned samples of half a lane, in pixels of at most four, and all rows. */
export function importPlainSamples(
  pixels: usize,
  pitch: usize,
  pixelStep: usize,
  patterns: usize,
  tile: Planes,
  plane: i32,
): void {
  for (let y = 0; y < tile.height; y++, pixels += pitch) {
    let from = pixels;
    let to = tile.row(plane, y);
    const end = to + laneBytes(tile.width);
    do {
      v128.store(to, pickBytes(v128.load(from), v128.load(from, 16), patterns));
      from += pixelStep;
      to += 16;
    } while (to < end);
  }
}

// @inline
function packedPair(first: usize, second: usize): v128 {
  return sizeof<Lane>() === 2
    ? v128.narrow<u16>(v128.load(first), v128.load(second))
    : v128.narrow<u32>(v128.load(first), v128.load(second));
}

/** `exportSamples` for all channels of such pixels, and all rows. It writes up to 32 bytes past a row. */
export function exportPlainPixels(
  tile: Planes,
  first: i32,
  count: i32,
  patterns: usize,
  pixelStep: usize,
  pixels: usize,
  pitch: usize,
): void {
  const bytes = laneBytes(tile.width);
  for (let y = 0; y < tile.height; y++) {
    const channel0 = tile.row(first, y);
    const channel1 = tile.row(first + min(1, count - 1), y);
    const channel2 = tile.row(first + min(2, count - 1), y);
    const channel3 = tile.row(first + count - 1, y);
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
export function subtractGreen(tile: Planes, isForward: bool): void {
  const bytes = laneBytes(tile.width);
  const sign = splat(isForward ? -1 : 0);
  for (let y = 0; y < tile.height; y++) {
    const greens = tile.row(0, y);
    const reds = tile.row(1, y);
    const blues = tile.row(2, y);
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
export function lookUpPlane(from: Planes, table: usize, to: Planes, plane: i32): void {
  const bytes = laneBytes(from.width);
  for (let y = 0; y < from.height; y++) {
    const source = from.row(0, y);
    const target = to.row(plane, y);
    for (let at: usize = 0; at < bytes; at += sizeof<Lane>())
      store<Lane>(target + at, <Lane>load<i16>(table + 2 * <usize>load<u8>(source + at)));
  }
}

/** Fills `to`, whose lanes have `toLaneBytes`, with the numbers at the indices in `from`. It adds green again. */
export function lookUpValues(
  from: Planes,
  planes: i32,
  subtractsGreen: bool,
  palette: usize,
  paletteLength: i32,
  to: Planes,
  toLaneBytes: usize,
): void {
  for (let plane = 0; plane < planes; plane++) {
    const greenMask = subtractsGreen && (plane === 1 || plane === 2) ? -1 : 0;
    for (let y = 0; y < from.height; y++) {
      const greens = from.row(0, y);
      const source = from.row(plane, y);
      const target = to.row(plane, y);
      for (let x = 0; x < from.width; x++) {
        const index = <i32>load<Lane>(source + laneBytes(x)) + (<i32>load<Lane>(greens + laneBytes(x)) & greenMask);
        const number = load<i32>(palette + 4 * <usize>min(max(index, 0), paletteLength - 1));
        if (toLaneBytes === 2) store<i16>(target + 2 * <usize>x, <i16>number);
        else store<i32>(target + 4 * <usize>x, number);
      }
    }
  }
}
