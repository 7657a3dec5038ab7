import { viewOf } from "../bytes/views.js";
import { type PixelFormat, sampleBytesOf, traitsOf } from "./modes.js";
import { hasFloatSamples, hasSignedSamples } from "./sample-types.js";

/** Single samples of raw pixels in any mode, for work that is too rare to deserve a kernel. `row` is a byte offset. */
export interface Samples {
  get(row: number, x: number, channel: number): number;
  set(row: number, x: number, channel: number, value: number): void;
}

/** Where each channel of rgb16 lies: red, green, blue. */
export const FIELDS_565: readonly (readonly [shift: number, bits: number])[] = [
  [11, 5],
  [5, 6],
  [0, 5],
];

function packedSamples(mode: PixelFormat["mode"], view: DataView): Samples {
  const locate = (x: number, channel: number): [byte: number, shift: number, bits: number] => {
    if (mode === "bitmap") return [x >> 3, 7 - (x & 7), 1];
    const nibble = 3 * x + 2 - channel;
    return mode === "rgb12" ? [nibble >> 1, 4 * (nibble & 1), 4] : [2 * x, ...(FIELDS_565[channel] ?? [0, 0])];
  };
  const read = (offset: number): number => (mode === "rgb16" ? view.getUint16(offset, true) : view.getUint8(offset));
  return {
    get(row, x, channel): number {
      const [byte, shift, bits] = locate(x, channel);
      return (read(row + byte) >> shift) & ((1 << bits) - 1);
    },
    set(row, x, channel, value): void {
      const [byte, shift, bits] = locate(x, channel);
      const merged = (read(row + byte) & ~(((1 << bits) - 1) << shift)) | (value << shift);
      if (mode === "rgb16") view.setUint16(row + byte, merged, true);
      else view.setUint8(row + byte, merged);
    },
  };
}

export function samplesOf(format: PixelFormat, data: Uint8Array): Samples {
  const view = viewOf(data);
  const sampleBytes = sampleBytesOf(format);
  if (sampleBytes === 0) return packedSamples(format.mode, view);
  const { channels } = traitsOf(format);
  const isFloat = hasFloatSamples(format);
  const isSigned = hasSignedSamples(format);
  return {
    get(row, x, channel): number {
      const offset = row + (x * channels + channel) * sampleBytes;
      if (sampleBytes === 1) return isSigned ? view.getInt8(offset) : view.getUint8(offset);
      if (sampleBytes === 2) return isSigned ? view.getInt16(offset, true) : view.getUint16(offset, true);
      if (isFloat) return view.getFloat32(offset, true);
      return isSigned ? view.getInt32(offset, true) : view.getUint32(offset, true);
    },
    set(row, x, channel, value): void {
      const offset = row + (x * channels + channel) * sampleBytes;
      if (sampleBytes === 1) view.setUint8(offset, value);
      else if (sampleBytes === 2) view.setUint16(offset, value, true);
      else if (isFloat) view.setFloat32(offset, value, true);
      else view.setUint32(offset, value, true);
    },
  };
}
