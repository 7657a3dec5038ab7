import { at, range, sum } from "../src/core/lists.js";
import type { Image } from "../src/index.js";
import type { Contestant, Times, Trial } from "./contestants.js";
import { psnr } from "./pictures.js";
import { figure, median, printTable, ratios, verify, verifySame, withSpread } from "./statistics.js";

export interface Standing {
  name: string;
  bitsPerPixel: number;
  decibels: number;
  /** Megapixels a second over all pictures, for each round. */
  encode: number[];
  decode: number[];
  /** Milliseconds a megapixel that the calling thread was busy, for each round. */
  busy: { encode: number[]; decode: number[] };
}

const MIN_LOSSY_DECIBELS = 15;

/** Checks every result, then lets the contestants take turns on each picture. The first is the baseline. */
export async function race(
  title: string,
  images: readonly Image[],
  contestants: readonly Contestant[],
  rounds: number,
): Promise<Standing[]> {
  const pixels = sum(images.map(({ width, height }) => width * height));
  const standings = contestants.map(
    ({ name }): Standing => ({
      name,
      bitsPerPixel: 0,
      decibels: 0,
      encode: [],
      decode: [],
      busy: { encode: [], decode: [] },
    }),
  );
  const timers: Trial["time"][][] = [];
  for (const image of images) {
    let libpgfPixels: Uint8Array | undefined;
    timers.push([]);
    for (const [index, { name, isLossless, isPgf, enter }] of contestants.entries()) {
      const { bytes, decoded, time } = await enter(image);
      const decibels = isLossless ? Number.POSITIVE_INFINITY : psnr(image.data, decoded);
      if (name === "libpgf") libpgfPixels = decoded;
      if (isLossless) verifySame(decoded, image.data, `${name} is not lossless`);
      if (isPgf && libpgfPixels && contestants[0]?.isLossless === isLossless)
        verifySame(decoded, libpgfPixels, `${name} differs from libpgf`);
      verify(decibels > MIN_LOSSY_DECIBELS, `${name} does not resemble its input`);
      at(standings, index).bitsPerPixel += (8 * bytes) / pixels;
      at(standings, index).decibels += decibels / images.length;
      timers.at(-1)?.push(time);
    }
  }
  // JavaScript reaches its speed only after some seconds.
  for (const [index, time] of timers.flat().entries()) if (index % contestants.length > 0) await time();
  for (const _ of range(0, rounds)) {
    const times: Times[][] = contestants.map(() => []);
    for (const ofImage of timers) {
      for (const [index, time] of ofImage.entries()) at(times, index).push(await time());
    }
    for (const [index, standing] of standings.entries()) {
      for (const way of ["encode", "decode"] as const) {
        standing[way].push(pixels / 1000 / sum(at(times, index).map((each) => each[way])));
        standing.busy[way].push((1e6 * sum(at(times, index).map(({ busy }) => busy?.[way] ?? Number.NaN))) / pixels);
      }
    }
  }
  const baseline = at(standings, 0);
  const isLossy = contestants.some(({ isLossless }) => !isLossless);
  const rows = standings.map(({ name, bitsPerPixel, decibels, encode, decode }) => [
    name,
    bitsPerPixel.toFixed(3),
    ...(isLossy ? [Number.isFinite(decibels) ? decibels.toFixed(1) : "lossless"] : []),
    ...[encode, decode].map((speeds) => figure(median(speeds))),
    ...(name === baseline.name
      ? ["1", "1"]
      : [withSpread(ratios(encode, baseline.encode)), withSpread(ratios(decode, baseline.decode))]),
  ]);
  printTable(
    title,
    [
      "Codec",
      "Bits a pixel",
      ...(isLossy ? ["PSNR dB"] : []),
      "Encode MP/s",
      "Decode MP/s",
      `Encode, times ${baseline.name}`,
      `Decode, times ${baseline.name}`,
    ],
    rows,
  );
  return standings;
}
