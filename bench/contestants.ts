import { spawnSync } from "node:child_process";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { performance } from "node:perf_hooks";
import sharp, { type Sharp } from "sharp";
import { range } from "../src/core/lists.js";
import { mapLimited } from "../src/core/work/concurrency.js";
import type { Codec, EncodeOptions, Image } from "../src/index.js";
import { launch } from "./launcher.js";
import { findPgfref } from "./pgfref.js";
import { toSharp } from "./pictures.js";
import { scratchPath } from "./scratch.js";
import { timeSolos } from "./solo.js";
import { milliseconds } from "./statistics.js";

/** Milliseconds for one encode and one decode. */
export interface Times {
  encode: number;
  decode: number;
  /** The part of them in which the calling thread was not waiting, where that is known. */
  busy?: Times;
}

export interface Trial {
  bytes: number;
  decoded: Uint8Array;
  time(): Promise<Times>;
}

export interface Contestant {
  name: string;
  isLossless: boolean;
  /** Whether its pixels must equal libpgf's at the same quality. */
  isPgf?: boolean;
  /** Encodes and decodes once, so that the result can be checked. */
  enter(image: Image): Promise<Trial>;
}

const LARGE_PIXELS = 12e6;

/** Enough for a small picture to be timed well, and for a large one to pay for its garbage. */
function runsFor({ width, height }: Image): number {
  return Math.min(256, Math.max(2, Math.round(12e6 / (width * height))));
}

function inProcess(
  name: string,
  isLossless: boolean,
  encode: (image: Image) => Promise<Uint8Array>,
  decode: (file: Uint8Array) => Promise<Uint8Array>,
  runs: (image: Image) => number,
  atOnce: number = 1,
): Contestant {
  return {
    name,
    isLossless,
    async enter(image): Promise<Trial> {
      const file = await encode(image);
      const timeCalls = async (call: () => Promise<unknown>): Promise<[all: number, busy: number]> => {
        const [before, calls] = [performance.eventLoopUtilization(), runs(image)];
        const all = await milliseconds(() => mapLimited(range(0, calls), atOnce, async () => void (await call())));
        return [all / calls, performance.eventLoopUtilization(before).active / calls];
      };
      const time: Trial["time"] = async () => {
        // A pool gives its buffers back while slow peers take their turn. The section `memory` times a cold call.
        if (image.width * image.height > LARGE_PIXELS) await decode(await encode(image));
        const [encoding, decoding] = [await timeCalls(() => encode(image)), await timeCalls(() => decode(file))];
        return { encode: encoding[0], decode: decoding[0], busy: { encode: encoding[1], decode: decoding[1] } };
      };
      return { bytes: file.length, decoded: await decode(file), time };
    },
  };
}

export function wavepool(name: string, codec: Codec, options: EncodeOptions = {}, atOnce: number = 1): Contestant {
  const isLossless = !(options.quality || options.maxBytes || options.bitsPerPixel);
  const decode = async (file: Uint8Array): Promise<Uint8Array> => (await codec.decode(file)).data;
  return {
    ...inProcess(name, isLossless, (image) => codec.encode(image, options), decode, runsFor, atOnce),
    isPgf: (options.codec ?? "pgf") === "pgf",
  };
}

/** The pixels start and end in shared memory that is used again, so nothing large is copied or allocated. */
export function wavepoolInPlace(name: string, codec: Codec, options: EncodeOptions = {}): Contestant {
  const enter = (image: Image): Promise<Trial> => {
    const shared = (): Uint8Array => new Uint8Array(new SharedArrayBuffer(image.data.length));
    const [data, into] = [shared(), shared()];
    data.set(image.data);
    const decode = async (file: Uint8Array): Promise<Uint8Array> => (await codec.decode(file, { into })).data;
    return inProcess(name, !options.quality, (each) => codec.encode(each, options), decode, runsFor).enter({
      ...image,
      data,
    });
  };
  return { name, isLossless: !options.quality, isPgf: (options.codec ?? "pgf") === "pgf", enter };
}

export function throughSharp(name: string, isLossless: boolean, write: (pipeline: Sharp) => Sharp): Contestant {
  return inProcess(
    `${name}, sharp`,
    isLossless,
    (image) => write(toSharp(image)).toBuffer(),
    (file) => sharp(file).raw().toBuffer(),
    () => 1,
  );
}

/** For a peer that takes seconds. In every round, it would leave the others idle for so long that they would start cold. */
function timedOnce(contestant: Contestant): Contestant {
  const enter = async (image: Image): Promise<Trial> => {
    const trial = await contestant.enter(image);
    let times: Promise<Times> | undefined;
    return { ...trial, time: () => (times ??= trial.time()) };
  };
  return { ...contestant, enter };
}

export const SHARP_LOSSLESS: readonly Contestant[] = [
  throughSharp("PNG level 1", true, (pipeline) => pipeline.png({ adaptiveFiltering: true, compressionLevel: 1 })),
  throughSharp("PNG level 6", true, (pipeline) => pipeline.png({ adaptiveFiltering: true })),
  // For lossless WebP, `quality` is a second measure of effort. These are `cwebp -z 0`, and its default.
  throughSharp("WebP fastest", true, (pipeline) => pipeline.webp({ lossless: true, effort: 0, quality: 1 })),
  timedOnce(
    throughSharp("WebP default", true, (pipeline) => pipeline.webp({ lossless: true, effort: 4, quality: 75 })),
  ),
];
export const SHARP_LOSSY: readonly Contestant[] = [
  throughSharp("JPEG q90", false, (pipeline) => pipeline.jpeg({ quality: 90 })),
  throughSharp("WebP q90", false, (pipeline) => pipeline.webp({ quality: 90 })),
];

/** Plain copying of the pixels, as the floor. */
export const MEMORY_COPY: Contestant = {
  name: "memory copy",
  isLossless: true,
  async enter(image): Promise<Trial> {
    const decoded = new Uint8Array(image.data);
    const copy = (): Promise<number> => milliseconds(() => decoded.set(image.data), runsFor(image));
    return { bytes: decoded.length, decoded, time: async () => ({ encode: await copy(), decode: await copy() }) };
  },
};

let filesMade = 0;

/** `codec` only makes the result that is checked. */
export function twoProcesses(name: string, codec: Codec, options: EncodeOptions = {}): Contestant {
  const checked = wavepool(name, codec, options);
  const enter = async (image: Image): Promise<Trial> => {
    const { data, ...picture } = image;
    const rawPath = scratchPath(`${filesMade++}.raw`);
    writeFileSync(rawPath, data);
    return {
      ...(await checked.enter(image)),
      time: () => timeSolos({ picture, rawPath, options, runs: runsFor(image) }),
    };
  };
  return { ...checked, enter };
}

/** It times itself, in memory, without its process start or any file. */
export function libpgf(quality: number): Contestant[] {
  const pgfref = findPgfref();
  if (!pgfref) return [];
  const enter = async (image: Image): Promise<Trial> => {
    const [raw, file, back] = [scratchPath(`${filesMade++}.raw`), scratchPath("peer.pgf"), scratchPath("peer.raw")];
    const flags = ["--width", image.width, "--height", image.height, "--mode", image.mode, "--quality", quality].map(
      String,
    );
    writeFileSync(raw, image.data);
    await launch(pgfref, ["encode", raw, file, ...flags]);
    await launch(pgfref, ["decode", file, back]);
    const time: Trial["time"] = async () => {
      const runs = String(Math.ceil(runsFor(image) / 10));
      const { encodeMs, decodeMs } = JSON.parse(await launch(pgfref, ["bench", raw, ...flags, "--runs", runs])) as {
        encodeMs: number;
        decodeMs: number;
      };
      return { encode: encodeMs, decode: decodeMs };
    };
    return { bytes: statSync(file).size, decoded: readFileSync(back), time };
  };
  return [{ name: "libpgf", isLossless: quality === 0, enter }];
}

type CommandLine = (from: string, to: string) => [command: string, ...flags: string[]];

/** The times include process start, and reading and writing PPM files. */
export function command(
  name: string,
  extension: string,
  encode: CommandLine,
  decode: CommandLine,
  isLossless: boolean = true,
): Contestant[] {
  if (spawnSync(encode("", "")[0], ["-h"]).error) return [];
  const run = ([program, ...flags]: ReturnType<CommandLine>): Promise<string> => launch(program, flags);
  const enter = async ({ width, height, data }: Image): Promise<Trial> => {
    const [input, file, back] = [
      scratchPath(`${filesMade++}.ppm`),
      scratchPath(`peer.${extension}`),
      scratchPath("peer.ppm"),
    ];
    writeFileSync(input, Buffer.concat([Buffer.from(`P6\n${width} ${height}\n255\n`), data]));
    const time: Trial["time"] = async () => ({
      encode: await milliseconds(() => run(encode(input, file))),
      decode: await milliseconds(() => run(decode(file, back))),
    });
    await time();
    return { bytes: statSync(file).size, decoded: readFileSync(back).subarray(-data.length), time };
  };
  return [{ name: `${name}, process`, isLossless, enter }];
}

/** Those that are installed. */
export function commandPeers(): Contestant[] {
  return [
    ...command(
      "OpenJPH",
      "j2c",
      (from, to) => ["ojph_compress", "-i", from, "-o", to, "-reversible", "true"],
      (from, to) => ["ojph_expand", "-i", from, "-o", to],
    ),
    ...command(
      "OpenJPEG",
      "jp2",
      (from, to) => ["opj_compress", "-i", from, "-o", to, "-threads", "2"],
      (from, to) => ["opj_decompress", "-i", from, "-o", to, "-threads", "2"],
    ),
    ...["1", "3", "7"].flatMap((effort) =>
      command(
        `JPEG XL effort ${effort}`,
        "jxl",
        (from, to) => ["cjxl", from, to, "-d", "0", "-e", effort],
        (from, to) => ["djxl", from, to],
      ).map((peer) => (effort === "7" ? timedOnce(peer) : peer)),
    ),
  ];
}
