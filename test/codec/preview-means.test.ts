import fc from "fast-check";
import { expect, it } from "vitest";
import { inspect } from "../../src/index.js";
import { testCodec } from "../support/codecs.js";
import { crop, expectSameBytes, random, vector } from "../support/pictures.js";
import { decodeWvp } from "../twins/wvp/decode.js";

const codec = await testCodec({ workers: 0 });
const small = await testCodec({ workers: 0, maxPixels: 2 ** 20 });
const WVP = { codec: "wvp" };
const TYPES = {
  u8: [Uint8Array, 0, 255],
  i8: [Int8Array, -128, 127],
  u16: [Uint16Array, 0, 65535],
  i16: [Int16Array, -32768, 32767],
  u32: [Uint32Array, 2 ** 31 - 2 ** 27, 2 ** 31 + 2 ** 27],
  i32: [Int32Array, -(2 ** 20), 2 ** 20],
};
const wave = (x, y) => 0.5 + 0.25 * Math.sin(x / 9) + 0.2 * Math.cos(y / 13);
const inSteps = (share, steps) => Math.round(share * steps) / steps;

/** Each gives a share of the type's range. */
const CONTENTS = {
  smooth: (next, x, y) => wave(x, y) + 0.02 * next(),
  "two clusters, mixed": (next) => inSteps((next() < 0.7 ? 0.03 : 0.75) + 0.02 * next(), 4095),
  "two clusters, in spots": (next, x, y) => inSteps((wave(x, y) < 0.6 ? 0.03 : 0.75) + 0.02 * next(), 4095),
  "through a curve": (next, x, y) => inSteps(wave(x, y) + 0.04 * next(), 100) ** 2.2,
  widened: (next, x, y) => inSteps(wave(x, y) + 0.04 * next(), 255),
  "two values": (next) => (next() < 0.7 ? 0 : 1),
  "three uneven values": (next) => [0, 0.02, 0.9][Math.floor(3 * next())],
  "posterised, under a flat sky": (next, x, y) => inSteps(y < 435 ? 0.5 : wave(x, y) + 0.04 * next(), 31),
  labels: (_, x, y) => [0, 0.01, 0.02, 1][((x >> 3) + (y >> 2)) % 4],
};

function pictureOf(sampleType, channels, content, width, height, seed = 1) {
  const [Samples, min, max] = TYPES[sampleType];
  const next = random(seed);
  const samples = Samples.from({ length: width * height * channels }, (_, index) => {
    const pixel = Math.floor(index / channels);
    return Math.round(min + (max - min) * CONTENTS[content](next, pixel % width, Math.floor(pixel / width)));
  });
  const mode = { "u8 1": "gray8", "u8 3": "rgb", "u16 1": "gray16", "u16 3": "rgb48" }[`${sampleType} ${channels}`];
  const format = mode ? { mode } : { mode: "generic", sampleType, channels };
  return { image: { width, height, ...format, data: new Uint8Array(samples.buffer) }, samples };
}

/** The largest distance of a level's sample from the mean of the pixels that it covers, and that of the whole means. */
async function errorsOf(file, { image: { width, height }, samples }, level) {
  const preview = await codec.decode(file, { level });
  const shown = new samples.constructor(new Uint8Array(preview.data).buffer);
  const channels = samples.length / width / height;
  const errors = Float64Array.from(shown);
  for (const [index, sample] of samples.entries()) {
    const pixel = Math.floor(index / channels);
    const cell = (Math.floor(pixel / width) >> level) * preview.width + ((pixel % width) >> level);
    errors[cell * channels + (index % channels)] -= sample / 4 ** level;
  }
  return {
    local: errors.reduce((largest, error) => Math.max(largest, Math.abs(error)), 0),
    whole: Math.abs(errors.reduce((total, error) => total + error) / errors.length),
  };
}

it("every level of a WVP has the means of the picture, in every integer type and coding", async () => {
  const seen = new Set();
  const shapes = [
    fc.constantFrom(...Object.keys(TYPES)),
    fc.constantFrom(1, 3, 5),
    fc.constantFrom(...Object.keys(CONTENTS)),
    fc.constantFrom([32, 32], [160, 96], [544, 32]),
    fc.nat(),
  ];
  const property = fc.asyncProperty(...shapes, async (type, channels, content, size, seed) => {
    const picture = pictureOf(type, channels, content, ...size, seed);
    const file = await codec.encode(picture.image, { ...WVP, effort: 1 });
    const { coding, previews } = inspect(file).details;
    seen.add(coding);
    expect(previews).toBe("averaged");
    expectSameBytes((await codec.decode(file)).data, picture.image.data);
    const range = TYPES[type][2] - TYPES[type][1];
    for (const level of [1, 2, 4, 5]) {
      const { local, whole } = await errorsOf(file, picture, level);
      // Each halving may round once.
      expect(local, `level ${level}`).toBeLessThan(0.025 * range);
      expect(whole, `level ${level}`).toBeLessThan(0.01 * range);
    }
  });
  await fc.assert(property, { numRuns: 120 });
  expect([...seen].sort()).toEqual(["direct", "histogram", "pyramid"]);
});

it.each([
  ["pgf", ["u8", "u16"]],
  ["gfwx", ["u8", "i8", "u16", "i16"]],
])("the levels of %s keep the mean of the whole picture", async (name, types) => {
  for (const type of types) {
    for (const content of ["smooth", "two clusters, in spots", "through a curve"]) {
      const picture = pictureOf(type, 1, content, 512, 256);
      const file = await codec.encode(picture.image, { codec: name });
      for (const level of [1, 3])
        expect((await errorsOf(file, picture, level)).whole).toBeLessThan(0.02 * (TYPES[type][2] - TYPES[type][1]));
    }
  }
});

it("integers that span 2^30 or more are decimated, and say so", async () => {
  const next = random(3);
  const samples = Int32Array.from({ length: 256 * 64 }, () => next() * 2 ** 32);
  const image = { width: 256, height: 64, mode: "generic", sampleType: "i32", channels: 1, data: samples };
  const file = await codec.encode(image, WVP);
  expect(inspect(file).details.previews).toBe("decimated");
  const shown = new Int32Array((await codec.decode(file, { level: 1 })).data.buffer);
  expect(shown).toEqual(shown.map((_, at) => samples[2 * (256 * (at >> 7) + (at % 128))]));
});

it.each([
  ["u16", 1, "two clusters, mixed"],
  ["u16", 3, "through a curve"],
])("a histogram-packed page of %s in %i channels follows the format, in regions and when damaged", async (...kind) => {
  const { image } = pictureOf(...kind, 650, 131);
  const file = await codec.encode(image, WVP);
  expect(inspect(file).details.coding).toBe("histogram");
  for (const level of [0, 1, 3]) {
    const whole = await codec.decode(file, { level });
    expectSameBytes(whole.data, decodeWvp(file, { level }).data);
    const part = await codec.decode(file, { level, region: { x: 496, y: 8, width: 64, height: 64 } });
    expectSameBytes(part.data, crop(whole, 496 >> level, 8 >> level, part.width, part.height));
  }
  const damaged = await codec.decode(file.with(-9, ~file.at(-9)), { partial: true });
  expect(damaged.estimated).toEqual([{ x: 512, y: 0, width: 138, height: 131 }]);
  expectSameBytes(crop(damaged, 0, 0, 512, 131), crop(image, 0, 0, 512, 131));
});

it("a file of release 1.1 with skewed previews says so, and encoding it again mends them", async () => {
  const old = vector("wvp", "skewed-previews.wvp");
  const image = await codec.decode(old);
  const picture = { image, samples: new Uint16Array(image.data.buffer) };
  expect(inspect(old).details.previews).toBe("skewed");
  expect((await errorsOf(old, picture, 4)).whole).toBeGreaterThan(10_000);
  const { bytes } = await codec.compress(old, WVP);
  expect((await errorsOf(bytes, picture, 4)).local).toBeLessThan(4);
  expect(bytes.length).toBeLessThan(1.1 * old.length);
});

it("a histogram-packed page has the same bytes when it is coded window by window", async () => {
  const { samples } = pictureOf("u16", 1, "two clusters, mixed", 1100, 1050);
  const raw = { width: 1100, height: 1050, mode: "gray16", data: new Uint8Array(samples.buffer) };
  const whole = await codec.encode(raw, WVP);
  expect(inspect(whole).details.coding).toBe("histogram");
  expectSameBytes((await small.compress(whole, WVP)).bytes, whole);
});

it("a posterised picture is histogram-packed although most of it is flat", async () => {
  const { image } = pictureOf("u8", 1, "posterised, under a flat sky", 768, 512);
  expect(inspect(await codec.encode(image, WVP)).details.coding).toBe("histogram");
});
