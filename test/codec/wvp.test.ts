import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { metadataPng, parseUserData } from "../../src/core/metadata/user-data.js";
import { createCodec, inspect } from "../../src/index.js";
import { exif, profile } from "../pictures/home-made.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { crop, expectClose, expectSameBytes, MODES, random, scene, sceneSamples } from "../support/pictures.js";

const codec = await testCodec();
const inline = await testCodec({ workers: 0 });
const WVP = { codec: "wvp" };
const ARRAYS = {
  u8: Uint8Array,
  i8: Int8Array,
  u16: Uint16Array,
  i16: Int16Array,
  u32: Uint32Array,
  i32: Int32Array,
  f32: Uint32Array,
};
/** As bits: both infinities, both zeros, NaNs with payloads, and the extremes of every width. */
const EXTREMES = [
  0, 1, -1, 0x7f, 0x80, 0x7fff, 0x8000, 0x7fffffff, 0x80000000, 0x7f800000, 0xff800000, 0x7fc00001, 0xff7fffff,
];

const FILLINGS = {
  noise: (next) => next() * 2 ** 32,
  extremes: (next) => EXTREMES[Math.floor(next() * EXTREMES.length)],
  constant: () => 0x80000081,
  sparse: (next) => 4369 * 65537 * Math.floor(next() * 16),
  spikes: (next, index) => (next() < 0.01 ? next() * 2 ** 32 : index >> 5),
  blocks: (_, index) => ((index >> 6) % 3) * 0x01010101,
};

function generic(width, height, sampleType, channels, layers, fill) {
  const samples = ARRAYS[sampleType].from({ length: width * height * channels * layers }, (_, index) => fill(index));
  return { width, height, mode: "generic", sampleType, channels, layers, data: new Uint8Array(samples.buffer) };
}

const side = fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 60, max: 140 }));
const effort = fc.integer({ min: 1, max: 3 });

describe("round trips", () => {
  it("of any size, sample type and content", async () => {
    const shape = [
      side,
      side,
      fc.constantFrom(...Object.keys(ARRAYS)),
      fc.constantFrom([1, 1], [2, 1], [3, 1], [5, 1], [3, 3]),
    ];
    const property = fc.asyncProperty(
      ...shape,
      fc.constantFrom(...Object.keys(FILLINGS)),
      effort,
      fc.nat(),
      async (width, height, type, [channels, layers], filling, level, seed) => {
        const next = random(seed);
        const image = generic(width, height, type, channels, layers, (index) => FILLINGS[filling](next, index));
        const back = await inline.decode(await inline.encode(image, { ...WVP, effort: level }));
        expect(back).toMatchObject({ width, height, sampleType: type, channels, layers });
        expectSameBytes(back.data, image.data);
      },
    );
    await fc.assert(property, { numRuns: 200 });
  });

  it.each(Object.keys(MODES))("of mode %s, whole and in regions", async (mode) => {
    for (const [width, height] of [
      [1, 1],
      [2, 65],
      [515, 67],
      [1, 1100],
      [2100, 3],
    ]) {
      const image = scene(mode, width, height);
      const file = await codec.encode(image, WVP);
      const back = await codec.decode(file);
      expect({ mode: back.mode, usedBits: back.usedBits, palette: back.palette }).toEqual({
        mode,
        usedBits: image.usedBits,
        palette: image.palette,
      });
      expectSameBytes(back.data, image.data);
      for (const level of [0, 1, 3].filter((each) => 2 ** each < width && width > 9)) {
        const whole = await codec.decode(file, { level });
        const region = { x: 3 << level, y: 0, width: width - (5 << level), height };
        const part = await codec.decode(file, { level, region });
        expectSameBytes(part.data, crop(whole, 3, 0, part.width, part.height), `level ${level}`);
      }
    }
  });

  it("of noise in every mode's widest tile, and of 1024 planes", async () => {
    const next = random(5);
    const images = ["rgba", "cmyk64", "indexed", "bitmap"].map((mode) => scene(mode, 520, 513));
    for (const image of [...images, generic(70, 66, "u8", 256, 4, () => 0)]) {
      image.data.set(image.data.map(() => next() * 256));
      expectSameBytes((await codec.decode(await codec.encode(image, WVP))).data, image.data);
    }
  });

  it("give the same bytes from every layout of the input", async () => {
    const image = scene("rgb48", 150, 90);
    const samples = new Uint16Array(image.data.buffer);
    const planar = samples.map((_, index) => samples[(index % (150 * 90)) * 3 + 2 - Math.floor(index / (150 * 90))]);
    expectSameBytes(
      await codec.encode({ ...image, data: planar, planar: true, channelOrder: "bgr" }, WVP),
      await codec.encode(image, WVP),
    );
  });
});

describe("previews", () => {
  it("are the means of their cells, with alpha, from a prefix", async () => {
    const image = scene("rgba", 520, 264);
    const file = await codec.encode(image, WVP);
    const preview = await codec.decode(file.subarray(0, inspect(file).levels[3].prefixBytes), { level: 3 });
    const means = Array.from(preview.data, (_, index) => {
      const cell = crop(image, 8 * ((index >> 2) % 65), 8 * Math.floor(index / 4 / 65), 8, 8);
      return cell.filter((_, at) => at % 4 === index % 4).reduce((total, sample) => total + sample, 0) / 64;
    });
    expectClose(preview.data, means, 3);
  });

  it("of floats are samples of the picture, so that NaN spoils nothing around it", async () => {
    const floats = new Float32Array(200 * 200);
    sceneSamples(200, 200, 1, 1, (index, value) =>
      floats.fill(index % 7 === 0 ? Number.NaN : 100 * value - 50, index, index + 1),
    );
    const file = await codec.encode(
      { width: 200, height: 200, mode: "generic", sampleType: "f32", channels: 1, data: floats },
      WVP,
    );
    for (const level of [1, 4]) {
      const { data, width } = await codec.decode(file, { level });
      const shown = new Float32Array(data.buffer);
      expect(shown).toEqual(shown.map((_, at) => floats[(200 * Math.floor(at / width) + (at % width)) << level]));
    }
  });

  it("of a bitmap are grey, and those of a palette picture are colours", async () => {
    const stripes = { width: 64, height: 64, mode: "bitmap", data: new Uint8Array(512).fill(0b10101010) };
    expect(await codec.decode(await codec.encode(stripes, WVP), { level: 6 })).toMatchObject({
      mode: "gray8",
      data: Uint8Array.of(128),
    });
    const twoColours = {
      width: 2,
      height: 1,
      mode: "indexed",
      data: Uint8Array.of(0, 1),
      palette: Uint8Array.of(10, 20, 30, 0, 30, 60, 90, 0),
    };
    const { mode, data, palette } = await codec.decode(await codec.encode(twoColours, WVP), { level: 1 });
    expect({ mode, data, palette }).toEqual({ mode: "rgb", data: Uint8Array.of(60, 40, 20), palette: undefined });
  });
});

describe("each picture gets the coding that suits it", () => {
  const sizeOf = async (image) => (await codec.encode(image, WVP)).length;
  const photo = scene("rgb", 600, 400);

  it("so that unused values and flat channels cost next to nothing", async () => {
    const widened = { ...photo, mode: "rgb48", data: Uint16Array.from(photo.data, (sample) => 257 * sample) };
    const opaque = {
      ...photo,
      mode: "rgba",
      data: Uint8Array.from({ length: 600 * 400 * 4 }, (_, at) => (at % 4 === 3 ? 255 : photo.data[at - (at >> 2)])),
    };
    for (const image of [widened, opaque]) expect(await sizeOf(image)).toBeLessThan(1.01 * (await sizeOf(photo)));
    expect(await sizeOf({ ...photo, data: new Uint8Array(photo.data.length).fill(7) })).toBeLessThan(200);
  });

  it("so that 32-bit noise hardly grows", async () => {
    const next = random(5);
    const data = new Uint8Array(Uint32Array.from({ length: 300 * 300 }, () => next() * 2 ** 32).buffer);
    const file = await codec.encode(
      { width: 300, height: 300, mode: "generic", sampleType: "f32", channels: 1, data },
      WVP,
    );
    expect(file.length).toBeLessThan(1.2 * data.length);
    expectSameBytes((await codec.decode(file)).data, data);
  });

  it("so that grey with two values is as small as a bitmap", async () => {
    const bitmap = scene("bitmap", 1200, 700);
    const data = Uint8Array.from(
      { length: 1200 * 700 },
      (_, at) => 255 * ((bitmap.data[at >> 3] >> (7 - (at & 7))) & 1),
    );
    const file = await codec.encode({ ...bitmap, mode: "gray8", data }, WVP);
    expect(file.length).toBeLessThan((await sizeOf(bitmap)) + 16);
    expectSameBytes((await codec.decode(file)).data, data);
    expectSameBytes(
      (await codec.decode(file, { level: 2 })).data,
      (await codec.decode(await codec.encode(bitmap, WVP), { level: 2 })).data,
    );
  });
});

describe("metadata", () => {
  const metadata = {
    icc: profile("RGB "),
    exif: exif({ 271: "Maker" }),
    xmp: Buffer.from(`<x>${"long ".repeat(9000)}</x>`),
  };
  const plain = Object.fromEntries(Object.entries(metadata).map(([name, bytes]) => [name, new Uint8Array(bytes)]));

  it("comes back whole, and only the profile stands before the previews", async () => {
    const image = { ...scene("rgb", 300, 200), metadata };
    const file = await codec.encode(image, WVP);
    const back = await codec.decode(file);
    expect(back.metadata).toEqual(plain);
    expectSameBytes(back.userData, (await codec.decode(await codec.encode(image))).userData);
    const preview = await codec.decode(file.subarray(0, inspect(file).levels[1].prefixBytes), { level: 1 });
    expect({ metadata: preview.metadata, warnings: preview.warnings }).toEqual({
      metadata: { icc: plain.icc },
      warnings: [expect.stringMatching(/metadata could not be read/)],
    });
    expect(preview.warningCodes).toEqual(["metadata_beyond_prefix"]);
    const levels = [];
    for await (const level of codec.decodeProgressive([file])) levels.push(level);
    expect(levels.at(-1).metadata).toEqual(plain);
  });

  it("is never dropped in silence from a file that is cut after its pixels", async () => {
    const cut = (await codec.encode({ ...scene("rgb", 30, 20), metadata }, WVP)).subarray(0, -1);
    await expectFailure(codec.decode(cut), "truncated", /metadata/);
    expect(await codec.decode(cut, { partial: true })).toMatchObject({
      estimated: [],
      warnings: [expect.stringMatching(/metadata/)],
    });
  });

  it("includes roles, depth, premultiplied alpha and free-form bytes", async () => {
    const about = {
      channelRoles: ["red", "green", "blue", "data"],
      depth: 8,
      premultiplied: true,
      userData: Uint8Array.of(1, 2, 3),
    };
    expect(await codec.decode(await codec.encode({ ...scene("rgba", 9, 9), ...about }, WVP))).toMatchObject(about);
  });
});

it("refuses what it does not have, and says where to find it", async () => {
  const image = scene("rgb", 9, 9);
  await expectFailure(codec.encode(image, { ...WVP, quality: 101 }), "invalid_option", /1 to 100/);
  await expectFailure(codec.encode(image, { ...WVP, effort: 4 }), "invalid_option", /1 to 3/);
  await expectFailure(codec.decode(await codec.encode(image), { partial: true }), "unsupported", /WVP/);
  for (const other of ["pgf", "gfwx"])
    await expectFailure(
      codec.encode(
        generic(2, 2, "f32", 1, 1, () => 0),
        { codec: other },
      ),
      "unsupported",
      /f32.*codec wvp/,
    );
  const small = await createCodec({ workers: 0, maxPixels: 80 });
  await expectFailure(small.decode(await codec.encode(image, WVP)), "too_large", /maxPixels/).finally(() =>
    small.close(),
  );
});

it("has a picture's gamma and its unequal resolutions in a preview's prefix", async () => {
  const gamma = { type: "gAMA", data: Uint8Array.of(0, 1, 134, 160) };
  const image = { ...scene("rgb", 300, 200), userData: metadataPng({ density: { x: 254, y: 127 } }, [gamma]) };
  const bytes = await codec.encode(image, { codec: "wvp" });
  const { metadata, userData } = await codec.decode(bytes.subarray(0, inspect(bytes).levels[2].prefixBytes), {
    level: 2,
  });
  expect({ metadata, chunks: parseUserData(userData).otherChunks }).toEqual({
    metadata: { density: { x: 254, y: 127 } },
    chunks: [gamma],
  });
});

it("keeps a sample that does not keep to usedBits", async () => {
  const image = { width: 40, height: 40, mode: "gray16", usedBits: 12, data: new Uint8Array(3200).with(100, 25) };
  expectSameBytes((await codec.decode(await codec.encode(image, { codec: "wvp" }))).data, image.data);
});
