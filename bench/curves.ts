// Size against PSNR for lossy codecs. Each is set up for PSNR, as far as it can be.

import { writeFileSync } from "node:fs";
import type { Sharp } from "sharp";
import type { Tune } from "../src/codecs/wvp/options.js";
import { at, sum } from "../src/core/lists.js";
import { mapLimited } from "../src/core/work/concurrency.js";
import type { Codec, Image } from "../src/index.js";
import type { Contestant } from "./contestants.js";
import { command, throughSharp, wavepool } from "./contestants.js";
import { curveChartOf } from "./curve-chart.js";
import { isHeldOut, loadPhotos, psnr } from "./pictures.js";
import { race } from "./race.js";
import { figure, printTable, withSpread } from "./statistics.js";

/** Bits a pixel. */
const RATES: readonly number[] = [0.125, 0.25, 0.5, 1];

interface Curve {
  name: string;
  /** The mean at each of `RATES`. It is NaN where the codec does not get there on every picture. */
  decibels: number[];
}

interface Point {
  bits: number;
  decibels: number;
}

/** Each family has its settings, from the smallest files to the largest. */
function familiesOf(codec: Codec): [name: string, settings: Contestant[]][] {
  const bySharp = (qualities: number[], write: (pipeline: Sharp, quality: number) => Sharp): Contestant[] =>
    qualities.map((quality) => throughSharp("", false, (pipeline) => write(pipeline, quality)));
  const wvp = (tune: Tune): Contestant[] =>
    [5, 25, 50, 70, 85, 93, 97, 99].map((quality) => wavepool("", codec, { codec: "wvp", quality, tune }));
  return [
    ["wavepool WVP, `tune=psnr`", wvp("psnr")],
    ["wavepool WVP, `tune=visual`", wvp("visual")],
    ["JPEG 2000, OpenJPEG, process", RATES.flatMap(openJpegAt)],
    [
      "AVIF, sharp at effort 3",
      bySharp([8, 25, 45, 62, 78, 90, 97], (pipeline, quality) => pipeline.avif({ quality, effort: 3, tune: "psnr" })),
    ],
    [
      "JPEG XL at effort 7, process",
      ["14", "6", "2.5", "1", "0.4", "0.12"].flatMap((distance) =>
        command(
          "",
          "jxl",
          (from, to) => ["cjxl", from, to, "-d", distance],
          (from, to) => ["djxl", from, to],
          false,
        ),
      ),
    ],
    ["WebP, sharp", bySharp([1, 25, 70, 88, 95, 100], (pipeline, quality) => pipeline.webp({ quality }))],
    [
      "JPEG, mozjpeg with flat tables",
      bySharp([3, 10, 25, 50, 75, 90, 96], (pipeline, quality) =>
        pipeline.jpeg({
          quality,
          mozjpeg: true,
          quantisationTable: 1,
          chromaSubsampling: quality < 50 ? "4:2:0" : "4:4:4",
        }),
      ),
    ],
  ];
}

function openJpegAt(bits: number): Contestant[] {
  return command(
    "",
    "j2k",
    (from, to) => ["opj_compress", "-i", from, "-o", to, "-I", "-r", String(24 / bits), "-threads", "2"],
    (from, to) => ["opj_decompress", "-i", from, "-o", to, "-threads", "2"],
    false,
  );
}

/** On a line through the two nearest points, by the logarithm of the size. It reaches a little beyond the outermost. */
function decibelsAt(points: readonly Point[], bits: number): number {
  const next = points.findIndex((point, index) => index > 0 && (point.bits >= bits || index === points.length - 1));
  const [below, above] = [at(points, next - 1), at(points, next)];
  const share = Math.log(bits / below.bits) / Math.log(above.bits / below.bits);
  return share < -0.5 || share > 1.5 ? Number.NaN : below.decibels + share * (above.decibels - below.decibels);
}

async function reportAtRates(sets: Record<string, readonly Image[]>, codec: Codec): Promise<void> {
  const rows: string[][] = [];
  for (const [name, photos] of Object.entries(sets)) {
    for (const bitsPerPixel of [0.5, 1]) {
      const contestants = [
        wavepool("", codec, { codec: "wvp", bitsPerPixel, tune: "psnr" }),
        ...openJpegAt(bitsPerPixel),
      ];
      const [totals, used] = [[0, 0], [] as number[]];
      for (const photo of photos) {
        for (const [index, { enter }] of contestants.entries()) {
          const { bytes, decoded } = await enter(photo);
          totals[index] = at(totals, index) + psnr(photo.data, decoded) / photos.length;
          if (index === 0) used.push((800 * bytes) / bitsPerPixel / photo.width / photo.height);
        }
      }
      rows.push([name, String(bitsPerPixel), ...totals.map((total) => total.toFixed(2)), withSpread(used)]);
    }
  }
  printTable("Mean PSNR at a wanted size", ["Photos", "Bits a pixel", "WVP, dB", "OpenJPEG, dB", "WVP uses, %"], rows);
}

async function reportLossySpeed(photos: readonly Image[], codec: Codec, rounds: number): Promise<void> {
  const atQuality = wavepool("WVP at quality 80", codec, { codec: "wvp", quality: 80 });
  const atSize: Contestant = {
    ...atQuality,
    name: "WVP with `maxBytes` of that size",
    enter: async (image) =>
      wavepool("", codec, { codec: "wvp", maxBytes: (await atQuality.enter(image)).bytes }).enter(image),
  };
  const quickest = wavepool("WVP at quality 80, effort 1", codec, { codec: "wvp", quality: 80, effort: 1 });
  await race(
    "Lossy WVP, two workers",
    photos,
    [wavepool("lossless WVP", codec, { codec: "wvp" }), atQuality, quickest, atSize],
    rounds,
  );
}

export async function reportCurves(
  photos: readonly Image[],
  kodak: string | undefined,
  codec: Codec,
  rounds: number,
  chart?: string,
): Promise<void> {
  await reportLossySpeed(photos, codec, rounds);
  await reportAtRates({ ...(kodak && { Kodak: await loadPhotos(kodak) }), [kodak ? "CLIC" : "All"]: photos }, codec);
  const [heldOut, curves, rows]: [Image[], Curve[], string[][]] = [
    photos.filter((_, index) => isHeldOut(index)),
    [],
    [],
  ];
  const megapixels = sum(heldOut.map(({ width, height }) => width * height)) / 1e6;
  for (const [name, settings] of familiesOf(codec).filter(([, { length }]) => length > 0)) {
    const [means, total] = [RATES.map(() => 0), { encode: 0, decode: 0 }];
    for (const photo of heldOut) {
      const trials = await mapLimited(settings, 1, ({ enter }) => enter(photo));
      const points = trials.map(({ bytes, decoded }) => ({
        bits: (8 * bytes) / photo.width / photo.height,
        decibels: psnr(photo.data, decoded),
      }));
      const distances = points.map(({ bits }) => Math.abs(Math.log(bits)));
      const times = await at(trials, distances.indexOf(Math.min(...distances))).time();
      for (const way of ["encode", "decode"] as const) total[way] += times[way];
      for (const [index, bits] of RATES.entries())
        means[index] = at(means, index) + decibelsAt(points, bits) / heldOut.length;
    }
    curves.push({ name, decibels: means });
    rows.push([
      name,
      ...means.map((mean) => (Number.isFinite(mean) ? mean.toFixed(1) : "")),
      ...[total.encode, total.decode].map((ms) => figure((1000 * megapixels) / ms)),
    ]);
  }
  printTable(
    "Mean PSNR in dB on the held-out photos, and the speed near 1 bit a pixel",
    ["Codec", ...RATES.map((bits) => `${bits} bits`), "Encode MP/s", "Decode MP/s"],
    rows,
  );
  if (chart) writeFileSync(chart, curveChartOf(RATES, curves));
}
