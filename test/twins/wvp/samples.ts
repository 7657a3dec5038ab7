// Section 4: from planes to raw pixels.
import { clamp, laneOf, newPlanes } from "./basics.js";

const PACKED_PIXEL_BITS = { bitmap: 1, rgb12: 12, rgb16: 16 };
export const sampleBits = ({ sampleType }) => Number(sampleType.slice(1));
const rowBytesOf = (format, width) =>
  Math.ceil((width * (PACKED_PIXEL_BITS[format.mode] ?? format.channels * sampleBits(format))) / 8);

export function laneFor(format) {
  const isNarrow = format.valuePalette.length > 0 ? format.valuePalette.length <= 256 : sampleBits(format) <= 8;
  return laneOf(isNarrow ? 16 : 32);
}

/** The format of the levels above 0. */
export function previewFormat(format) {
  if (format.mode === "bitmap") return { ...format, mode: "gray8", sampleType: "u8", isBilevel: false };
  if (format.mode === "indexed") return { ...format, mode: "rgb", channels: 3, subtractsGreen: true };
  return format.isBilevel || format.isHistogramPacked
    ? { ...format, valuePalette: [], isBilevel: false, isHistogramPacked: false }
    : format;
}

function withoutPalette(planes, format) {
  const coded = planes.map(({ numbers }) => numbers);
  const places = format.subtractsGreen ? addGreen(coded, laneFor(format)) : coded;
  const channels = places.map((plane) => plane.map((place) => format.valuePalette[place]));
  const [red, green, blue, ...others] = channels;
  const minusGreen = (plane) => plane.map((number, at) => number - green[at]);
  const numbers = format.subtractsGreen ? [green, minusGreen(red), minusGreen(blue), ...others] : channels;
  return planes.map((plane, index) => ({ ...plane, numbers: numbers[index] }));
}

/** The planes of level 0, in the format of the levels above it. */
export function previewPlanes(planes, format, palette) {
  const { mode, valuePalette } = format;
  if (format.isHistogramPacked) return withoutPalette(planes, format);
  const [{ width, height, numbers }] = planes;
  if (mode === "bitmap") return [{ width, height, numbers: numbers.map((bit) => 255 * bit) }];
  if (valuePalette.length > 0) return [{ width, height, numbers: numbers.map((place) => valuePalette[place]) }];
  if (mode !== "indexed") return planes;
  const colours = newPlanes(3, width, height);
  numbers.forEach((entry, at) => {
    const [blue = 0, green = 0, red = 0] = palette.subarray(4 * entry, 4 * entry + 3);
    colours[0].numbers[at] = green;
    colours[1].numbers[at] = red - green;
    colours[2].numbers[at] = blue - green;
  });
  return colours;
}

function addGreen(planes, { wrap }) {
  const [middle, first, last, ...others] = planes;
  const plusMiddle = (plane) => plane.map((difference, at) => wrap(difference + middle[at]));
  return [plusMiddle(first), middle, plusMiddle(last), ...others];
}

function toSample(format, channel, coded, features) {
  const { mode, sampleType, valuePalette, shift, subtractsGreen } = format;
  const bits = mode === "rgb16" ? [5, 6, 5][channel] : sampleBits(format);
  const hasPalette = valuePalette.length > 0;
  const inRange =
    hasPalette || subtractsGreen ? clamp(coded, 0, (hasPalette ? valuePalette.length : 2 ** bits) - 1) : coded;
  if (inRange !== coded) features.add(hasPalette ? "clamped place" : "clamped number");
  const number = hasPalette ? valuePalette[inRange] : inRange;
  if (sampleType === "u32") return (number << shift) ^ (1 << 31);
  if (sampleType === "f32" && number < 0) return (number ^ (0x7fffffff >> shift)) << shift;
  return number << shift;
}

function putSample(row, format, x, channel, sample) {
  if (format.mode === "bitmap") row[x >> 3] |= sample << (7 - (x & 7));
  else if (format.mode === "rgb12") {
    const nibble = 3 * x + 2 - channel;
    row[nibble >> 1] |= sample << (4 * (nibble & 1));
  } else if (format.mode === "rgb16") {
    const field = sample << [11, 5, 0][channel];
    row[2 * x] |= field;
    row[2 * x + 1] |= field >> 8;
  } else {
    const size = sampleBits(format) / 8;
    for (let byte = 0; byte < size; byte++) row[(x * format.channels + channel) * size + byte] = sample >> (8 * byte);
  }
}

/** Gives the raw rows of all layers. */
export function toRows(planes, format, features) {
  const [{ width, height }] = planes;
  const coded = planes.map(({ numbers }) => numbers);
  const channels = format.subtractsGreen ? addGreen(coded, laneFor(format)) : coded;
  const rows = [];
  for (let layer = 0; layer < format.layers; layer++) {
    for (let y = 0; y < height; y++) {
      const row = new Uint8Array(rowBytesOf(format, width));
      for (let channel = 0; channel < format.channels; channel++) {
        const numbers = channels[layer * format.channels + channel];
        for (let x = 0; x < width; x++)
          putSample(row, format, x, channel, toSample(format, channel, numbers[y * width + x], features));
      }
      rows.push(row);
    }
  }
  return rows;
}

export function sumOfSamples(rows) {
  let sum = 0;
  rows.forEach((row, rowNumber) => {
    const padded = Buffer.concat([row], 4 * Math.ceil(row.length / 4));
    for (let index = 0; 4 * index < padded.length; index++) {
      const place = Math.imul(index, 0x9e3779b1) + Math.imul(rowNumber, 0x85ebca77);
      const product = Math.imul(padded.readUInt32LE(4 * index) + place, 0xc2b2ae3d);
      sum = (sum + (product ^ (product >>> 15))) >>> 0;
    }
  });
  return sum;
}
