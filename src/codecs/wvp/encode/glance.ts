// What the calling thread can tell from a few samples, which spares ordinary photos the survey and the trial.

import { sampleBytesOf, traitsOf } from "../../../core/image/modes.js";
import type { PixelSource } from "../../../core/image/pixel-source.js";
import { at } from "../../../core/lists.js";

const GLANCES = 512;
/** Steps of a sequence that spreads any number of points evenly over a square. */
const SPREAD = { x: 0.7548776662, y: 0.569840291 } as const;
const RUN = 8;
/** Of the runs of pixels. */
const LEAST_REPEATED_SHARE = 1 / 5;

export interface Glance {
  /** Many pixels repeat, so coding them directly may be smaller. */
  mayBeGraphic: boolean;
  /** Its samples seem to leave values out. */
  mayBeSparse: boolean;
}

/** Where all values are in use, one that is seen twice is about as likely as one whose successor is seen. */
function seemsSparse(samples: Int32Array): boolean {
  samples.sort();
  let [repeated, followed] = [0, 0];
  for (let index = 1; index < samples.length; index++) {
    const gap = (samples[index] as number) - (samples[index - 1] as number);
    if (gap === 1) followed++;
    else if (gap === 0 && samples[index - 2] !== samples[index]) repeated++;
  }
  return followed <= 0.85 * repeated;
}

/** For samples of whole bytes. It looks at the first three channels, in raw order whatever the layout. */
export function glanceAt(source: PixelSource): Glance {
  const { width, height, rasters, isBgr } = source;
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
      const [x, y] = [
        Math.floor(((glance * SPREAD.x) % 1) * (width - run + 1)),
        Math.floor(((glance * SPREAD.y) % 1) * height),
      ];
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
  const hasFewColours = seen === 3 && new Set(colours).size <= 256;
  return {
    mayBeGraphic: hasFewColours || flatRuns >= LEAST_REPEATED_SHARE * GLANCES,
    mayBeSparse: seemsSparse(samples),
  };
}
