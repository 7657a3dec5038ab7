// What the calling thread can tell from a few samples. That spares ordinary photos the histogram and the trial encode.

import type { Box, Size } from "../../../core/image/geometry.js";
import { sampleBytesOf, traitsOf } from "../../../core/image/modes.js";
import type { PixelSource } from "../../../core/image/pixel-source.js";
import { hasSignedSamples } from "../../../core/image/sample-types.js";
import { at, range } from "../../../core/lists.js";
import { spreadPoint } from "../samples/spread.js";

const RUNS = 512;
const RUN_PIXELS = 8;
const FEW_COLOURS = 256;
const FEW_GREYS = 16;
/** Of the runs of pixels. */
const MIN_REPEATED_SHARE = 1 / 5;
/** Of the runs too. Photos have over half. */
const MIN_DETAILED_SHARE = 1 / 3;
/** Predictions keep 7 fraction bits in 32, so steps beyond this size are mostly written out in full. */
const MAX_PREDICTABLE_STEP = 2 ** 23;
const MIN_JUMP_SHARE = 1 / 8;

export interface Sampling {
  /** Many pixels repeat, or jump too far to be predicted. */
  mayBeSmallerDirect: boolean;
  /** Few pixels differ from both their neighbours, as on a blank sheet, or where pixels were repeated to enlarge a picture. */
  hasLittleDetail: boolean;
  /** It is 8-bit grey, and at most two values were seen. */
  mayBeBilevel: boolean;
  /** Its samples seem to leave values out. */
  mayBeSparse: boolean;
  /** The numbers of integer samples that lie side by side. */
  neighbours(): Iterable<[number, number]>;
}

/** Where all values are in use, one that is seen twice is about as likely as one whose successor is seen. */
function seemsSparse(unsorted: Int32Array): boolean {
  const samples = unsorted.slice().sort();
  let [repeated, followed] = [0, 0];
  for (let index = 1; index < samples.length; index++) {
    const gap = (samples[index] as number) - (samples[index - 1] as number);
    if (gap === 1) followed++;
    else if (gap === 0 && samples[index - 2] !== samples[index]) repeated++;
  }
  return followed <= 0.85 * repeated;
}

function seemsUnpredictable(samples: Int32Array, run: number): boolean {
  let jumps = 0;
  for (let index = 1; index < samples.length; index++) {
    const step = ((samples[index] as number) - (samples[index - 1] as number)) | 0;
    if (index % run > 0 && Math.abs(step) > MAX_PREDICTABLE_STEP) jumps++;
  }
  return jumps >= MIN_JUMP_SHARE * samples.length;
}

function hasLonePixel(colours: Int32Array, start: number, end: number): boolean {
  for (let pixel = start + 1; pixel < end - 1; pixel++)
    if (colours[pixel] !== colours[pixel - 1] && colours[pixel] !== colours[pixel + 1]) return true;
  return false;
}

/** The runs of pixels that are looked at. */
export function sampledRunsOf({ width, height }: Size): Box[] {
  const run = Math.min(RUN_PIXELS, width);
  return range(0, RUNS).map((index) => {
    const { x, y } = spreadPoint(index);
    const [left, top] = [Math.floor(x * (width - run + 1)), Math.floor(y * height)];
    return { left, top, right: left + run, bottom: top + 1 };
  });
}

/** For samples of whole bytes. It looks at the first three channels, in raw order whatever the layout. */
export function sampleRuns(source: PixelSource, boxes: readonly Box[]): Sampling {
  const { width, rasters, isBgr } = source;
  const [sampleBytes, { channels }] = [sampleBytesOf(source), traitsOf(source)];
  const isPlanar = source.arrangement === "planar";
  const pixelBytes = sampleBytes * (isPlanar ? 1 : channels);
  const [seen, run] = [Math.min(3, channels), Math.min(RUN_PIXELS, width)];
  const samples = new Int32Array(RUNS * seen * run);
  const colours = new Int32Array(RUNS * run);
  for (let channel = 0, next = 0; channel < seen; channel++) {
    const given = isBgr ? 2 - channel : channel;
    const { data, offset, pitch } = at(rasters, isPlanar ? given : 0);
    for (let index = 0; index < RUNS; index++) {
      const { left: x, top: y } = at(boxes, index);
      let byte = offset + y * pitch + x * pixelBytes + (isPlanar ? 0 : given * sampleBytes);
      for (let pixel = index * run; pixel < (index + 1) * run; pixel++, byte += pixelBytes) {
        let sample = 0;
        for (let place = sampleBytes - 1; place >= 0; place--) sample = (sample << 8) | (data[byte + place] as number);
        samples[next++] = sample;
        colours[pixel] = Math.imul(colours[pixel] as number, 65599) + sample;
      }
    }
  }
  let [flatRuns, detailedRuns] = [0, 0];
  for (let first = 0; first < colours.length; first += run) {
    flatRuns += Number(colours.subarray(first, first + run).every((colour) => colour === colours[first]));
    detailedRuns += Number(hasLonePixel(colours, first, first + run));
  }
  const { size: colourCount } = new Set(colours);
  const hasFewColours = colourCount <= (seen === 3 ? FEW_COLOURS : FEW_GREYS);
  return {
    mayBeSmallerDirect:
      hasFewColours || flatRuns >= MIN_REPEATED_SHARE * RUNS || (sampleBytes === 4 && seemsUnpredictable(samples, run)),
    hasLittleDetail: detailedRuns < MIN_DETAILED_SHARE * RUNS,
    mayBeBilevel: source.mode === "gray8" && colourCount <= 2,
    mayBeSparse: seemsSparse(samples),
    *neighbours(): Iterable<[number, number]> {
      const spareBits = 32 - 8 * sampleBytes;
      const numbers = samples.map((sample) =>
        hasSignedSamples(source) ? (sample << spareBits) >> spareBits : sampleBytes === 4 ? sample - 2 ** 31 : sample,
      );
      for (let index = 1; index < numbers.length; index++)
        if (index % run > 0) yield [at(numbers, index - 1), at(numbers, index)];
    },
  };
}
