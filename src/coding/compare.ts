// Whether a decoded picture is its source, or how far from it.

import { SLICE_BYTES } from "../core/bytes/copy.js";
import { showsAlpha } from "../core/image/channel-roles.js";
import type { Image, Pixels } from "../core/image/image.js";
import { type PixelFormat, rowBytesOf, sampleBytesOf, traitsOf } from "../core/image/modes.js";
import type { PixelSource } from "../core/image/pixel-source.js";
import { rasterFrom } from "../core/image/raster.js";
import { integerSampleType } from "../core/image/sample-types.js";
import { samplesOf } from "../core/image/samples.js";
import { at } from "../core/lists.js";
import { nextTurn } from "../core/work/event-loop.js";

/** Enough for a steady figure, and quick on the calling thread. */
const MAX_SAMPLES_WEIGHED = 2 ** 14;

export type SameBytes = (first: Uint8Array, second: Uint8Array) => boolean;

/** Reads a source's samples by the decoded picture's numbering, whatever its layout. */
function sampleReaderOf(source: PixelSource): (layer: number, x: number, y: number, channel: number) => number {
  const { channels } = traitsOf(source);
  const isPlanar = source.arrangement === "planar";
  const sampleType = source.sampleType ?? integerSampleType(sampleBytesOf(source), false);
  const format: PixelFormat = isPlanar ? { mode: "generic", sampleType, channels: 1 } : source;
  const samples = samplesOf(format, at(source.rasters, 0).data);
  return (layer, x, y, wanted) => {
    const channel = source.isBgr && wanted < 3 ? 2 - wanted : wanted;
    const { offset, pitch } = at(source.rasters, isPlanar ? layer * channels + channel : layer);
    return samples.get(offset + y * pitch, x, isPlanar ? 0 : channel);
  };
}

/** The first row in which they differ by more than `maxError`, counted through all layers. */
export async function firstDifference(
  source: PixelSource,
  decoded: Pixels,
  isSame: SameBytes,
  maxError: number = 0,
): Promise<number | undefined> {
  const { width, height, layers = 1 } = source;
  const { channels } = traitsOf(source);
  const rowBytes = rowBytesOf(source, width);
  if (decoded.width !== width || decoded.data.length !== rowBytes * height * layers) return 0;
  const [given, back] = [sampleReaderOf(source), samplesOf(source, decoded.data)];
  const isRaw = source.arrangement === "interleaved" && !source.isBgr;
  const isNear = (first: number, second: number): boolean =>
    Object.is(first, second) || (maxError > 0 && Math.abs(first - second) <= maxError);
  const rowsInTurn = Math.ceil((isRaw && maxError === 0 ? SLICE_BYTES : SLICE_BYTES / 32) / rowBytes);
  for (let row = 0; row < height * layers; row++) {
    if (row % rowsInTurn === rowsInTurn - 1) await nextTurn();
    const [layer, y] = [Math.floor(row / height), row % height];
    if (isRaw) {
      const { data, offset } = rasterFrom(at(source.rasters, layer), y);
      if (isSame(data.subarray(offset, offset + rowBytes), decoded.data.subarray(row * rowBytes, (row + 1) * rowBytes)))
        continue;
      // Only packed pixels have spare bits that may differ.
      if (sampleBytesOf(source) > 0 && maxError === 0) return row;
    }
    for (let x = 0; x < width; x++)
      for (let channel = 0; channel < channels; channel++)
        if (!isNear(given(layer, x, y, channel), back.get(row * rowBytes, x, channel))) return row;
  }
  return undefined;
}

/** The squared error as a share of the picture's own variance. At 1, a flat colour would do as well. */
export function unexplainedShare(source: PixelSource, decoded: Image): number {
  const { width, height } = source;
  const colours = traitsOf(source).channels - Number(showsAlpha(source));
  const [given, back] = [sampleReaderOf(source), samplesOf(decoded, decoded.data)];
  const step = Math.ceil(Math.sqrt((width * height * colours) / MAX_SAMPLES_WEIGHED));
  let [errors, variance] = [0, 0];
  for (let channel = 0; channel < colours; channel++) {
    let [count, total, squares] = [0, 0, 0];
    for (let y = 0; y < height; y += step) {
      for (let x = 0; x < width; x += step, count++) {
        const sample = given(0, x, y, channel);
        total += sample;
        squares += sample ** 2;
        errors += (sample - back.get(y * rowBytesOf(decoded, width), x, channel)) ** 2;
      }
    }
    // A flat picture may be off by a few steps and still be all there.
    variance += squares - total ** 2 / count + count * (256 ** sampleBytesOf(source) / 32) ** 2;
  }
  return errors / variance;
}
