// What the calling thread can tell from a few samples, which spares ordinary photos the survey and the trial.

import type { Box, Size } from "../../../core/image/geometry.js";
import { sampleBytesOf, traitsOf } from "../../../core/image/modes.js";
import type { PixelSource } from "../../../core/image/pixel-source.js";
import { hasSignedSamples } from "../../../core/image/sample-types.js";
import { at, range } from "../../../core/lists.js";
import { spreadPoint } from "../spread.js";

const GLANCES = 512;
const RUN = 8;
const FEW_COLOURS = 256;
const FEW_GREYS = 16;
/** Of the runs of pixels. */
const LEAST_REPEATED_SHARE = 1 / 5;
/** Predictions keep 7 fraction bits in 32, so steps beyond this size are mostly written out in full. */
const LARGEST_TAME_STEP = 2 ** 23;
const LEAST_WILD_SHARE = 1 / 8;

export interface Glance {
  /** Many pixels repeat, or jump too far to be predicted. */
  mayBeSmallerDirect: boolean;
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

function seemsWild(samples: Int32Array, run: number): boolean {
  let wildSteps = 0;
  for (let index = 1; index < samples.length; index++) {
    const step = ((samples[index] as number) - (samples[index - 1] as number)) | 0;
    if (index % run > 0 && Math.abs(step) > LARGEST_TAME_STEP) wildSteps++;
  }
  return wildSteps >= LEAST_WILD_SHARE * samples.length;
}

/** The runs of pixels that are looked at. */
export function glanceBoxesOf({ width, height }: Size): Box[] {
  const run = Math.min(RUN, width);
  return range(0, GLANCES).map((glance) => {
    const { x, y } = spreadPoint(glance);
    const [left, top] = [Math.floor(x * (width - run + 1)), Math.floor(y * height)];
    return { left, top, right: left + run, bottom: top + 1 };
  });
}

/** For samples of whole bytes. It looks at the first three channels, in raw order whatever the layout. */
export function glanceAt(source: PixelSource, boxes: readonly Box[]): Glance {
  const { width, rasters, isBgr } = source;
  const [sampleBytes, { channels }] = [sampleBytesOf(source), traitsOf(source)];
  const isPlanar = source.arrangement === "planar";
  const pixelBytes = sampleBytes * (isPlanar ? 1 : channels);
  const [seen, run] = [Math.min(3, channels), Math.min(RUN, width)];
  const samples = new Int32Array(GLANCES * seen * run);
  const colours = new Int32Array(GLANCES * run);
  for (let channel = 0, next = 0; channel < seen; channel++) {
    const given = isBgr ? 2 - channel : channel;
    const { data, offset, pitch } = at(rasters, isPlanar ? given : 0);
    for (let glance = 0; glance < GLANCES; glance++) {
      const { left: x, top: y } = at(boxes, glance);
      let byte = offset + y * pitch + x * pixelBytes + (isPlanar ? 0 : given * sampleBytes);
      for (let pixel = glance * run; pixel < (glance + 1) * run; pixel++, byte += pixelBytes) {
        let sample = 0;
        for (let place = sampleBytes - 1; place >= 0; place--) sample = (sample << 8) | (data[byte + place] as number);
        samples[next++] = sample;
        colours[pixel] = Math.imul(colours[pixel] as number, 65599) + sample;
      }
    }
  }
  let flatRuns = 0;
  for (let first = 0; first < colours.length; first += run)
    flatRuns += Number(colours.subarray(first, first + run).every((colour) => colour === colours[first]));
  const { size: colourCount } = new Set(colours);
  const hasFewColours = colourCount <= (seen === 3 ? FEW_COLOURS : FEW_GREYS);
  return {
    mayBeSmallerDirect:
      hasFewColours || flatRuns >= LEAST_REPEATED_SHARE * GLANCES || (sampleBytes === 4 && seemsWild(samples, run)),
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
