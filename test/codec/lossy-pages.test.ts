// Lossy pages and maxError. What the samples must be exactly is in wvp-kinds-vectors.test.ts, beside the plain decoder.

import { readFileSync } from "node:fs";
import sharp from "sharp";
import { describe, expect, it, vi } from "vitest";
import { inspect } from "../../src/index.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { crop, expectSameBytes, MODES, random, scene, sceneSamples, vector } from "../support/pictures.js";
import { bytesOf, pixelsOf, ROOT, testServer, toSharp } from "../support/server.js";
import { corpus, describeIf } from "../support/tools.js";

const [codec, alone] = [await testCodec(), await testCodec({ workers: 0 })];
const ARRAYS = {
  u8: Uint8Array,
  i8: Int8Array,
  u16: Uint16Array,
  i16: Int16Array,
  u32: Uint32Array,
  i32: Int32Array,
  f32: Float32Array,
};
const lossy = (image, options = { quality: 80 }, using = alone) => using.encode(image, { codec: "wvp", ...options });
const photo = {
  width: 960,
  height: 640,
  mode: "rgb",
  data: await sharp(`${ROOT}dist/sample.png`).removeAlpha().raw().toBuffer(),
};
const large = scene("rgb", 1541, 1027);
const largeFile = await lossy(large, { quality: 95 });

function samplesOf({ mode, sampleType, data }) {
  const type = sampleType ?? `u${MODES[mode][0] / MODES[mode][1]}`;
  return new ARRAYS[type](Uint8Array.from(data).buffer);
}

function rmsError(image, decoded) {
  const [given, back] = [samplesOf(image), samplesOf(decoded)];
  return Math.sqrt(given.reduce((total, value, at) => total + (value - back[at]) ** 2, 0) / given.length);
}

const generic = (sampleType, samples, width, channels = 1, layers = 1) => ({
  ...{ mode: "generic", sampleType, channels, layers, width, height: samples.length / width / channels / layers },
  data: new Uint8Array(ARRAYS[sampleType].from(samples).buffer),
});

/** GDAL's nodata tag. */
function withNoData(image, text) {
  const exif = Buffer.from(
    `49492a0008000000010081a402000${text.length + 1}0000001a00000000000000${Buffer.from(text).toString("hex")}00000000`,
    "hex",
  );
  if (text.length < 4) exif.write(`${text}\0`, 18);
  return { ...image, metadata: { exif } };
}

describe("a lossy page", () => {
  it.each(["gray8", "gray16", "graya", "graya16", "rgb", "rgb48", "rgba", "rgba64", "cmyk", "cmyk64", "lab", "lab48"])(
    "of mode %s is near its source at any size, with exact alpha",
    async (mode) => {
      const [bits, channels] = MODES[mode];
      for (const [width, height] of [
        [131, 77],
        [513, 35],
        [40, 515],
        [1, 700],
        [1030, 2],
      ]) {
        const image = scene(mode, width, height);
        const bytes = await lossy(image, { quality: 80, tune: width % 2 ? "visual" : "psnr" });
        const decoded = await alone.decode(bytes);
        expect(rmsError(image, decoded) / 2 ** (bits / channels - 8)).toBeLessThan(4);
        if (width > 2 && height > 2)
          expect(inspect(bytes)).toMatchObject({ lossless: false, quality: 80, details: { coding: "lossy" } });
        const alphaOf = (picture) => samplesOf(picture).filter((_, at) => at % channels === channels - 1);
        if (/^(graya|rgba)/.test(mode)) expect(alphaOf(decoded)).toEqual(alphaOf(image));
      }
    },
  );

  it.each([
    ["i8", -100, 200],
    ["i16", -3000, 500],
    ["u32", 4e9, 9000],
    ["i32", -2e9, 4e9],
    ["f32", -1e38, 3e38],
    ["f32", 1e-30, 1e-31],
  ])("of %s from %d is near its source in every channel and layer", async (type, least, span) => {
    const samples = [];
    sceneSamples(150, 2 * 90, 5, 3, (index, value) => samples.push(least + span * value * (index % 5 === 1 ? 0.5 : 1)));
    const image = generic(type, samples, 150, 5, 2);
    const bytes = await lossy(image, { quality: 90 });
    expect(inspect(bytes).details).toMatchObject({ coding: "lossy", tune: "psnr" });
    expect(rmsError(image, await alone.decode(bytes)) / span).toBeLessThan(0.012);
  });

  it.each([
    [513, 513],
    [513, 1],
    [1026, 1026],
  ])("of %ix%i has a macroblock without any band", async (width, height) => {
    const image = scene("gray8", width, height);
    const { bytes } = await alone.compress(await toSharp(image).toColourspace("b-w").png().toBuffer(), {
      codec: "wvp",
      quality: 80,
      verify: true,
    });
    expect(rmsError(image, await alone.decode(bytes))).toBeLessThan(4);
  });

  it("does not depend on the workers, or on how the pixels lie", async () => {
    expectSameBytes(await lossy(large, { quality: 95 }, codec), largeFile);
    const [image, pixels] = [scene("rgb", 90, 70), 90 * 70];
    const planar = image.data.map((_, at) => image.data[3 * (at % pixels) + Math.floor(at / pixels)]);
    const swapped = image.data.map((_, at) => image.data[at + 2 - 2 * (at % 3)]);
    for (const layout of [
      { planar: true, data: planar },
      { channelOrder: "bgr", data: swapped },
    ])
      expectSameBytes(await lossy({ ...image, ...layout }), await lossy(image));
  });

  it("gives the crop of its level for any region, each level from its prefix, and the same from a stream", async () => {
    const [next, streamed] = [random(5), []];
    for await (const { data } of codec.decodeProgressive([largeFile])) streamed.unshift(data);
    for (const { level, prefixBytes } of inspect(largeFile).levels.slice(0, 7)) {
      const whole = await codec.decode(largeFile.subarray(0, prefixBytes), { level });
      expectSameBytes(streamed[level], whole.data);
      const nearEdge = (limit) =>
        Math.min(limit - 1, Math.max(0, 512 * Math.floor(4 * next()) - 12 + Math.floor(24 * next())));
      for (let round = 0; round < (level < 2 ? 25 : 3); round++) {
        const region = {
          x: nearEdge(1541),
          y: nearEdge(1027),
          width: 1 + Math.floor(20 * next()),
          height: 1 + Math.floor(20 * next()),
        };
        const part = await alone.decode(largeFile, { level, region });
        expectSameBytes(
          part.data,
          crop(whole, region.x >> level, region.y >> level, part.width, part.height),
          JSON.stringify([level, region]),
        );
      }
    }
  });

  it("has no more error at the edges of its tiles than elsewhere", async () => {
    const decoded = await alone.decode(await lossy(photo, { quality: 30 }));
    const errorAt = (x) =>
      rmsError(...[photo, decoded].map((image) => ({ mode: "rgb", data: crop(image, x, 0, 4, 640) })));
    expect(errorAt(510)).toBeLessThan(1.15 * Math.max(errorAt(502), errorAt(518)));
  });

  it("serves IIIF tiles that are the same whatever was asked for before", async () => {
    const { store, url } = await testServer();
    const [{ id }, whole] = [await store(largeFile), await codec.decode(largeFile)];
    for (const [x, y] of [
      [1, 1],
      [0, 0],
      [3, 2],
      [2, 1],
      [2, 0],
      [3, 1],
      [0, 2],
      [1, 0],
      [1, 1],
      [0, 1],
    ]) {
      const tile = await pixelsOf(fetch(`${url}/iiif/3/${id}/${512 * x},${512 * y},512,512/max/0/default.png`));
      expectSameBytes(tile.data, crop(whole, 512 * x, 512 * y, tile.width, tile.height), `${x},${y}`);
    }
  });

  it.each([0, 1])(
    "names a damaged macroblock of level %i, and with partial is right outside its reach",
    async (level) => {
      const place = inspect(largeFile).levels[level].prefixBytes - 4000;
      const [damaged, whole] = [largeFile.with(place, largeFile[place] ^ 1), await codec.decode(largeFile)];
      await expectFailure(codec.decode(damaged), "damaged", new RegExp(`\\(level ${level}\\)`));
      const partial = await codec.decode(damaged, { partial: true });
      const [{ x, y, width, height }] = partial.estimated;
      const isInside = (pixel) =>
        pixel % 1541 >= x && pixel % 1541 < x + width && pixel >= 1541 * y && pixel < 1541 * (y + height);
      expect(partial.data.findIndex((value, at) => value !== whole.data[at] && !isInside(Math.floor(at / 3)))).toBe(-1);
      expect([partial.estimated.length, rmsError(whole, partial) < 3]).toEqual([1, true]);
    },
  );

  it("shows a file that is cut short, with partial", async () => {
    const partial = await codec.decode(largeFile.subarray(0, largeFile.length >> 3), { partial: true });
    expect([partial.estimated.length > 0, rmsError(large, partial) < 4]).toEqual([true, true]);
  });

  it("has the same bytes when the picture is read piece by piece", async () => {
    const tiff = await toSharp(scene("rgb", 2600, 2300))
      .tiff({ tile: true, compression: "none" })
      .toBuffer();
    const inPieces = await testCodec({ workers: 2, maxPixels: 1_000_000 });
    for (const options of [{ quality: 70, verify: true }, { bitsPerPixel: 0.2 }, { maxError: 2, verify: true }])
      expectSameBytes(
        (await inPieces.compress(tiff, { codec: "wvp", ...options })).bytes,
        (await codec.compress(tiff, { codec: "wvp", ...options })).bytes,
      );
  });

  it.each([Number.NaN, Infinity, -9999])("is refused for samples of %d, which maxError keeps", async (special) => {
    const samples = Array.from({ length: 6400 }, (_, at) => (at % 97 === 0 ? special : 100 * Math.sin(at / 50)));
    const image = withNoData(generic("f32", samples, 80), "-9999");
    await expectFailure(lossy(image), "unsupported", /maxError/);
    expect(samplesOf(await alone.decode(await lossy(image, { maxError: 7 })))[97]).toBe(special);
  });

  it("says when its source was lossy, and when lossless is smaller", async () => {
    const notesFor = async (file) => (await alone.compress(file, { codec: "wvp", quality: 50 })).notes;
    for (const file of [await toSharp(photo).jpeg().toBuffer(), await lossy(photo)])
      expect(await notesFor(file)).toEqual([expect.stringMatching(/lossy already/)]);
    const scan = await toSharp(photo).greyscale().threshold().png().toBuffer();
    expect(await notesFor(scan)).toEqual([expect.stringMatching(/without loss/)]);
    expect(await notesFor(await toSharp(photo).png().toBuffer())).toEqual([]);
  });

  it.each([{ quality: 99 }, { maxError: 1 }, { bitsPerPixel: 20 }])(
    "gives way to a JPEG's own coefficients, which are small enough for %o",
    async (options) => {
      const [jpeg, shares] = [await toSharp(photo).jpeg().toBuffer(), []];
      const { bytes, notes } = await alone.compress(jpeg, {
        codec: "wvp",
        ...options,
        onProgress: (share) => shares.push(share),
      });
      expect([notes, bytes.length < jpeg.length]).toEqual([[expect.stringMatching(/own coefficients/)], true]);
      expectSameBytes((await alone.decode(bytes)).data, await sharp(jpeg).raw().toBuffer());
      expect([shares, shares.at(-1)]).toEqual([shares.toSorted((first, second) => first - second), 1]);
      const sizeWithin = async (maxBytes) => (await alone.compress(jpeg, { codec: "wvp", maxBytes })).bytes.length;
      expect([await sizeWithin(bytes.length), (await sizeWithin(bytes.length - 1)) < bytes.length]).toEqual([
        bytes.length,
        true,
      ]);
      expect((await alone.compress(bytes, { codec: "wvp" })).notes).toEqual([expect.stringMatching(/from its pixels/)]);
    },
  );

  it("gives way to a smaller lossless page for repeated pixels, and for a blank sheet with one detail", async () => {
    const enlarged = toSharp(scene("rgb", 150, 120)).resize(600, 480, { kernel: "nearest" });
    const [next, sheet] = [random(3), { width: 2000, height: 1500, mode: "gray8", data: Buffer.alloc(3e6, 255) }];
    // The first window of its mosaic lies here.
    for (let y = 109; y < 301; y++)
      for (let x = 542; x < 734; x++) sheet.data[2000 * y + x] = 17 * Math.floor(16 * next());
    for (const image of [{ width: 600, height: 480, mode: "rgb", data: await enlarged.raw().toBuffer() }, sheet]) {
      const exact = await lossy(image, {});
      for (const options of [{ quality: 95 }, { maxBytes: exact.length }])
        expectSameBytes(await lossy(image, options), exact);
    }
  });

  it("says why nothing is left of a picture", async () => {
    const samples = Array.from({ length: 160_000 }, (_, at) => (at === 7 ? -3.4e38 : 100 * Math.sin(at / 50)));
    const { data, ...shape } = generic("f32", samples, 400);
    const wide = await alone.compress(await lossy({ data, ...shape }, {}), { codec: "wvp", bitsPerPixel: 1 });
    expect(wide.notes).toEqual([expect.stringMatching(/extreme value.*maxError/)]);
    const stripes = { ...photo, data: photo.data.map((sample, at) => sample / 4 + (at % 21 < 9 ? 180 : 0)) };
    const tiny = await alone.compress(await toSharp(stripes).png().toBuffer(), { codec: "wvp", maxBytes: 1200 });
    expect(tiny.notes).toEqual([expect.stringMatching(/So small a file/)]);
  });

  it("codes a photo with a flat sky once, and still finds that a large drawing is smaller without loss", async () => {
    const orders = vi.spyOn(alone.executor, "run");
    const withSky = scene("rgb", 960, 640);
    withSky.data.fill(200, 0, withSky.data.length / 3);
    expect(inspect(await lossy(withSky)).lossless).toBe(false);
    const atFullSize = orders.mock.calls.filter(([{ coding }]) => coding?.width === withSky.width);
    orders.mockRestore();
    expect(atFullSize.map(([{ kind }]) => kind)).toEqual(["wvp.lossy.encode"]);
    expectSameBytes((await alone.decode(await lossy(withSky, { bitsPerPixel: 16 }))).data, withSky.data);
    const drawing = { ...photo, data: photo.data.map((sample) => sample & 0x80) };
    expectSameBytes((await alone.decode(await lossy(drawing))).data, drawing.data);
  });

  it.each([
    { quality: 0 },
    { quality: 80, maxBytes: 9 },
    { bitsPerPixel: 0 },
    { maxError: -1 },
    { maxError: Number.NaN },
    { tune: "x" },
  ])("is refused with %o", (options) => expectFailure(lossy(photo, options), "invalid_option"));
});

describe("a wanted size", () => {
  it.each([3000, 20_000, 90_000, 250_000])("of %i bytes is used to 97%, with the metadata", async (maxBytes) => {
    const { length } = await lossy({ ...photo, metadata: { xmp: readFileSync(`${ROOT}LICENSE`) } }, { maxBytes });
    expect([length <= maxBytes, length >= 0.97 * maxBytes]).toEqual([true, true]);
  });

  it("that is too small gives the smallest there is, and a large one gives a lossless file", async () => {
    const { code, message } = await lossy(photo, { maxBytes: 20 }).catch((error) => error);
    const smallest = Number(/has (\d+) bytes/.exec(message)[1]);
    expect([code, (await lossy(photo, { maxBytes: smallest })).length]).toEqual(["invalid_option", smallest]);
    await expectFailure(lossy(photo, { maxBytes: smallest - 1 }), "invalid_option");
    expect(inspect(await lossy(photo, { bitsPerPixel: 20 })).lossless).toBe(true);
  });

  it("holds for a whole book, also over HTTP", async () => {
    const pages = [scene("bitmap", 64, 64), photo, scene("rgb", 700, 500)];
    const { post } = await testServer();
    const books = [
      await codec.encodePages(pages, { maxBytes: 40_000 }),
      await bytesOf(post("/v1/encode?codec=wvp&maxBytes=40000", await codec.encodePages(pages))),
    ];
    for (const book of books)
      expect([inspect(book).pageCount, book.length <= 40_000, book.length > 38_800]).toEqual([3, true, true]);
    expect(
      (await bytesOf(post("/v1/encode?codec=wvp&bitsPerPixel=0.5", await lossy(photo, {})))).length,
    ).toBeLessThanOrEqual(38_400);
  });
});

describe("maxError", () => {
  const EXTREMES = { f32: [3.4028234e38, -3.4028234e38, 1e-45, -0, 2 ** 24 + 2, Number.NaN, Infinity, -Infinity] };
  it.each(Object.keys(ARRAYS))("holds for every sample of %s", async (type) => {
    const [next, bits] = [random(type.charCodeAt(0) + type.length), Number(type.slice(1))];
    const least = type[0] === "u" ? 0 : -(2 ** (bits - 1));
    const extremes = EXTREMES[type] ?? [least, least + 1, least + 2 ** bits - 1, least + 2 ** bits - 2];
    for (let round = 0; round < 24; round++) {
      const [spread, centre] = [2 ** (bits * next()), round % 2 ? 0 : least + 2 ** bits * next()];
      const samples = Array.from({ length: 40 * 30 * 2 }, () =>
        round % 3 === 0 && next() < 0.1 ? extremes[Math.floor(next() * extremes.length)] : centre + spread * next(),
      );
      const maxError = [1e-40, 0.3, 1, 1e300][round] ?? spread * 2 ** (-8 * next());
      const image = generic(type, samples, 40, 2);
      const [given, back] = [samplesOf(image), samplesOf(await alone.decode(await lossy(image, { maxError })))];
      const isWithin = (value, at) => Object.is(value, back[at]) || Math.abs(value - back[at]) <= maxError;
      expect({ round, maxError, beyond: given.findIndex((value, at) => !isWithin(value, at)) }).toMatchObject({
        beyond: -1,
      });
    }
  });

  it("keeps nodata when the metadata is left out, and stays within the depth", async () => {
    const [tiff, options] = [vector("meaning", "elevation-nodata-signed.tif"), { codec: "wvp", metadata: "none" }];
    const [given, back] = await Promise.all(
      [{}, { maxError: 2 }].map(async (more) =>
        samplesOf(await alone.decode((await alone.compress(tiff, { ...options, ...more })).bytes)),
      ),
    );
    const noData = given.reduce((least, each) => Math.min(least, each));
    const countOf = (samples) => samples.filter((value) => value === noData).length;
    expect(countOf(back)).toBe(countOf(given));
    await expectFailure(alone.compress(tiff, { ...options, quality: 50 }), "unsupported", /nodata/);
    const deep = {
      ...generic(
        "u16",
        Array.from({ length: 4096 }, (_, at) => (at * 7919) % 4096),
        64,
      ),
      depth: 12,
    };
    expect(Math.max(...samplesOf(await alone.decode(await lossy(deep, { maxError: 20 }))))).toBe(4095);
  });

  it("saves room, is in the description, and makes no sample nodata", async () => {
    const [plain, near] = [await lossy(photo, {}), await lossy(photo, { maxError: 2 })];
    expect(near.length).toBeLessThan(0.8 * plain.length);
    expect(inspect(near)).toMatchObject({ lossless: false, details: { maxError: 2 } });
    const samples = Array.from({ length: 6400 }, (_, at) => (at * 7919) % 1009);
    const back = samplesOf(
      await alone.decode(await lossy(withNoData(generic("u16", samples, 80), "0"), { maxError: 5 })),
    );
    expect([...back].map((value) => value === 0)).toEqual(samples.map((value) => value === 0));
  });
});

describeIf(corpus, "WAVEPOOL_CORPUS", "photos with lines along their edges", () => {
  // The figures are those of a plain coder with the same steps, ideal tables and no container.
  it.each([
    [12, 40, 14_490, 33.297],
    [6, 40, 28_249, 30.838],
    [2, 90, 81_706, 40.99],
  ])(
    "Kodak %i at quality %i is within a twentieth and 0.1 dB of an ideal coder",
    async (number, quality, bytes, psnr) => {
      const { width, height, data } = await pixelsOf(new Response(readFileSync(`${corpus}/kodak/${number}.png`)));
      const photo = { width, height, mode: "rgb", data };
      const file = await codec.encode(photo, { codec: "wvp", quality });
      expect(file.length).toBeLessThan(1.05 * bytes);
      expect(20 * Math.log10(255 / rmsError(photo, await codec.decode(file)))).toBeGreaterThan(psnr - 0.1);
    },
  );
});
