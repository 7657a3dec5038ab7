// JPEG pages beside libjpeg-turbo, which says what their pixels must be.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { bundle, inspect, readPage } from "../../src/index.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { cjpeg, djpeg, HAS_LIBJPEG, withOrientation } from "../support/jpegs.js";
import { crop, expectSameBytes, random, scene } from "../support/pictures.js";
import { bytesOf, ROOT, testServer, toSharp } from "../support/server.js";
import { corpus, describeIf, hasCommand, run } from "../support/tools.js";

const [codec, alone] = [await testCodec(), await testCodec({ workers: 0 })];
const SAMPLINGS = [
  "1x1",
  "2x1",
  "1x2",
  "2x2",
  "4x1",
  "1x4",
  "4x2",
  "2x4",
  "3x1",
  "1x3",
  "3x2",
  "2x2,2x1,1x2",
  "1x1,2x2,1x1",
  "2x2,1x1,2x2",
  "4x1,2x1,2x1",
  "2x1,2x1,2x1",
];
const uprightOf = (jpeg) => sharp(jpeg, { ignoreIcc: true }).autoOrient().raw().toBuffer();
const photo = await toSharp(scene("rgb", 1100, 700))
  .jpeg({ quality: 90 })
  .toBuffer();

async function pageOf(jpeg, options = {}, using = alone) {
  const { bytes, description } = await using.compress(jpeg, { codec: "wvp", ...options });
  expect(description.details.coding).toBe("jpeg");
  return bytes;
}

describeIf(HAS_LIBJPEG, "cjpeg and djpeg", "level 0", () => {
  it.each(SAMPLINGS)("is what djpeg gives with sampling %s, from 1x1 on, and the file comes back", async (sampling) => {
    const next = random(SAMPLINGS.indexOf(sampling));
    const sizes = [1, 2, 3, 4, 5, 9, 17].map((width) => [width, 1 + Math.floor(2 * width * next())]);
    // The last is painted in two rows of two stripes.
    sizes.push([40, 1], [531, 47], [35, 519], [513, 515], [8197, 35]);
    for (const [round, [width, height]] of [[1, 1], ...sizes].entries()) {
      const image = scene("rgb", width, height, round);
      const more = ["", "-progressive", "-restart 2B -optimize", "-progressive -restart 1", "-rgb"][
        (round + sampling.length) % 5
      ];
      const jpeg = cjpeg(image, `-quality ${1 + Math.floor(100 * next())} ${more} -sample ${sampling}`);
      const bytes = await pageOf(jpeg);
      const expected = { ...image, data: djpeg(jpeg, image) };
      expectSameBytes((await alone.decode(bytes)).data, expected.data, `${width}x${height} ${more}`);
      const [x, y] = [Math.floor(width * next()), Math.floor(height * next())];
      const region = { x, y, width: Math.ceil((width - x) * next()), height: Math.ceil((height - y) * next()) };
      expectSameBytes((await alone.decode(bytes, { region })).data, crop(expected, x, y, region.width, region.height));
      expect(bytes.length).toBeLessThan(jpeg.length + 600);
      expectSameBytes((await alone.restore(bytes)).bytes, jpeg);
    }
  });

  it.each([
    ["grey that states 2x2 blocks", "gray8", "-sample 2x2"],
    ["progressive grey", "gray8", "-progressive"],
    ["scans that are not interleaved", "rgb", "-restart 3B", "0;1;2;"],
    ["chroma before luma", "rgb", "", "1 2;0;"],
    [
      "bands and bits of all sorts",
      "rgb",
      "",
      "0:0-0,0,3;1 2:0-0,0,0;0:0-0,3,2;0:0-0,2,1;0:0-0,1,0;0:9-63,0,0;0:1-8,0,2;0:1-8,2,1;0:1-4,1,0;0:5-8,1,0;1:1-63,0,0;2:1-63,0,0;",
    ],
  ])("is what djpeg gives for %s", async (_, mode, flags, scans) => {
    const image = scene(mode, 555, 77);
    const jpeg = cjpeg(image, flags, scans);
    const bytes = await pageOf(jpeg);
    expectSameBytes((await alone.decode(bytes)).data, djpeg(jpeg, image));
    expect(bytes.length).toBeLessThan(jpeg.length);
  });

  it("is exact for black and white noise at quality 100", async () => {
    const [next, image] = [random(1), scene("rgb", 64, 64)];
    const jpeg = cjpeg({ ...image, data: image.data.map(() => (next() < 0.5 ? 0 : 255)) }, "-quality 100 -sample 1x1");
    expectSameBytes((await alone.decode(await pageOf(jpeg))).data, djpeg(jpeg, image));
  });

  it.each([30, 50, 75, 90, 100])("a JPEG of 256 pixels at quality %i shrinks, with its recipe", async (quality) => {
    const { data, info } = await sharp(`${ROOT}dist/sample.png`)
      .resize(256)
      .removeAlpha()
      .raw()
      .toBuffer({ resolveWithObject: true });
    const jpeg = cjpeg({ ...info, mode: "rgb", data }, `-quality ${quality}`);
    expect((await pageOf(jpeg)).length).toBeLessThan(jpeg.length);
  });

  it.each([
    [/arithmetic coding/, "-arithmetic"],
    [/leave some bits out/, "", "0 1 2:0-0,0,0;0:1-63,0,1;1:1-63,0,0;2:1-63,0,0;"],
  ])("another kind is stored as pixels, with a note: %s", async (reason, flags, scans) => {
    const jpeg = cjpeg(scene("rgb", 60, 40), flags, scans);
    const { bytes, description, notes } = await alone.compress(jpeg, { codec: "wvp" });
    expect([description.details.coding === "jpeg", description.original, notes]).toEqual([
      false,
      undefined,
      [expect.stringMatching(reason)],
    ]);
    expectSameBytes((await alone.decode(bytes)).data, await uprightOf(jpeg));
    expect(notes[0]).toMatch(/original is not kept/);
    const exact = await alone.compress(jpeg, { exact: true });
    expect(exact.notes.join()).not.toMatch(/not kept/);
    expectSameBytes((await alone.restore(exact.bytes)).bytes, jpeg);
  });
});

describeIf(hasCommand("convert"), "ImageMagick", "inks", () => {
  const cmyk = () =>
    toSharp(scene("rgb", 70, 50))
      .toColourspace("cmyk")
      .jpeg()
      .toBuffer();
  const ycck = () =>
    run("convert", ["-", "-colorspace", "CMYK", "-sampling-factor", "2x2,1x1,1x1,2x2", "jpg:-"], { input: photo });
  const unmarked = async () => Buffer.from((await cmyk()).toString("latin1").replace("Adobe", "Other"), "latin1");
  it.each(Object.entries({ cmyk, ycck, unmarked }))(
    "%s gives the pixels that are stored without recompress",
    async (_, make) => {
      const jpeg = await make();
      const { bytes, description } = await codec.compress(jpeg, { codec: "wvp", recompress: false });
      expect([description.mode, description.details.coding === "jpeg"]).toEqual(["cmyk", false]);
      expectSameBytes((await codec.decode(await pageOf(jpeg))).data, (await codec.decode(bytes)).data);
    },
  );
});

describe("a JPEG page", () => {
  it.each([1, 2, 3, 4, 5, 6, 7, 8])(
    "with orientation %i is upright, and each region is the crop of its level",
    async (orientation) => {
      const [jpeg, next] = [withOrientation(photo, orientation), random(orientation)];
      const bytes = await pageOf(jpeg);
      expectSameBytes((await codec.decode(bytes)).data, await uprightOf(jpeg));
      const { width, height } = inspect(bytes);
      for (const level of [0, 1, 2, 3, 4]) {
        const whole = await alone.decode(bytes, { level });
        const regions = [
          { x: 512, y: 512, width: 1, height: 64 },
          { x: width - 512, y: height - 512, width: 512, height: 1 },
          { x: 0, y: 0, width: 512, height: 512 },
        ];
        for (const region of [
          ...regions,
          { x: Math.floor(600 * next()), y: Math.floor(600 * next()), width: 99, height: 77 },
        ]) {
          const part = await alone.decode(bytes, { level, region });
          expectSameBytes(part.data, crop(whole, region.x >> level, region.y >> level, part.width, part.height));
        }
      }
    },
  );

  it("has smaller levels that are near the means of the pixels, from prefixes and from a stream", async () => {
    const jpeg = await sharp(`${ROOT}dist/sample.png`).jpeg({ quality: 90 }).toBuffer();
    const bytes = await pageOf(jpeg);
    const streamed = [];
    for await (const { data } of codec.decodeProgressive([bytes])) streamed.unshift(data);
    for (const { level, prefixBytes, width, height } of inspect(bytes).levels.slice(0, 4)) {
      const { data } = await codec.decode(bytes.subarray(0, prefixBytes), { level });
      const means = await sharp(await uprightOf(jpeg), { raw: { width: 960, height: 640, channels: 3 } })
        .resize(width, height, { kernel: "linear" })
        .raw()
        .toBuffer();
      expect(data.reduce((total, value, at) => total + Math.abs(value - means[at]), 0) / data.length).toBeLessThan(3);
      expectSameBytes(streamed[level], data);
      await expectFailure(codec.decode(bytes.subarray(0, prefixBytes - 1), { level }), "truncated");
    }
  });

  it("has the same bytes with any number of workers", async () => {
    expectSameBytes(await pageOf(photo, {}, codec), await pageOf(photo, {}, alone));
  });

  it("names a damaged macroblock, and with partial is exact everywhere else", async () => {
    const bytes = await pageOf(withOrientation(photo, 6), { exact: false });
    const whole = await codec.decode(bytes);
    bytes[inspect(bytes).levels[1].prefixBytes + 200] ^= 1;
    await expectFailure(codec.decode(bytes), "damaged", /512x512 pixels at 188,512 \(level 0\)/);
    const partial = await codec.decode(bytes, { partial: true });
    expect(partial.estimated).toEqual([{ x: 187, y: 511, width: 513, height: 514 }]);
    for (const box of [
      [0, 0, 187, 1100],
      [0, 0, 700, 511],
      [0, 1025, 700, 75],
    ])
      expectSameBytes(crop(partial, ...box), crop(whole, ...box));
  });

  it("keeps and strips metadata as pixels do, and can be a page of a book", async () => {
    const jpeg = await sharp(photo)
      .withExif({ IFD0: { Artist: "Somebody" } })
      .withIccProfile("p3")
      .jpeg()
      .toBuffer();
    for (const metadata of ["keep", "icc", "none"]) {
      const asPixels = await codec.compress(jpeg, { codec: "wvp", recompress: false, metadata });
      expect(readPage(await pageOf(jpeg, { metadata }))).toEqual(readPage(asPixels.bytes));
    }
    const book = bundle([{ bytes: await pageOf(jpeg) }, { bytes: await pageOf(photo), title: "Second" }]);
    expectSameBytes((await codec.decode(book, { page: 1 })).data, await uprightOf(photo));
  });

  it("is stored as pixels, with a note, where the budget cannot hold it, and is served through IIIF otherwise", async () => {
    const { post, url } = await testServer();
    const { id } = await (await post("/v1/images?codec=wvp", photo)).json();
    const tile = await bytesOf(fetch(`${url}/iiif/3/${id}/512,0,512,512/512,/0/default.png`));
    expectSameBytes(
      await sharp(tile).raw().toBuffer(),
      await sharp(photo).extract({ left: 512, top: 0, width: 512, height: 512 }).raw().toBuffer(),
    );
    const small = await testCodec({ workers: 0, maxPixels: 500_000 });
    expect((await small.compress(photo, { codec: "wvp" })).notes).toEqual([
      expect.stringMatching(/too large to be held/),
    ]);
  });
});

describeIf(HAS_LIBJPEG, "cjpeg and djpeg", "a deep-zoom tile", async () => {
  const { post, url } = await testServer();
  const image = scene("rgb", 1100, 700);
  const REGIONS = [
    { x: 512, y: 0, width: 512, height: 512 },
    { x: 1024, y: 512, width: 76, height: 188 },
    { x: 272, y: 528, width: 101, height: 3 },
  ];
  const store = async (jpeg) => (await (await post("/v1/images?codec=wvp", jpeg)).json()).id;
  const fetchTile = (id, region, type = "jpg") =>
    fetch(`${url}/iiif/3/${id}/${Object.values(region)}/max/0/default.${type}`);
  const cut = (jpeg, { x, y, width, height }) =>
    run("jpegtran", ["-crop", `${width}x${height}+${x}+${y}`], { input: jpeg });
  const errorOf = (pixels, truth) =>
    pixels.reduce((total, value, at) => total + (value - truth[at]) ** 2, 0) / pixels.length;

  it.each(["-sample 1x1", "-sample 2x1", "-sample 1x2", "-sample 2x2 -progressive", "-grayscale"])(
    "of a coarser JPEG is what jpegtran cuts out (%s)",
    async (flags) => {
      const jpeg = cjpeg(image, `-quality 70 ${flags}`);
      const id = await store(jpeg);
      for (const region of REGIONS) {
        const tile = await bytesOf(fetchTile(id, region));
        expectSameBytes(run("djpeg", ["-strict"], { input: tile }), run("djpeg", [], { input: cut(jpeg, region) }));
      }
    },
  );

  it("of noise is whole, although it is larger than tiles usually are", async () => {
    const next = random(5);
    const jpeg = cjpeg({ ...image, data: image.data.map(() => 256 * next()) }, "-quality 80 -sample 1x1");
    const tile = await bytesOf(fetchTile(await store(jpeg), REGIONS[0]));
    expect(tile.length).toBeGreaterThan(512 * 512);
    expectSameBytes(run("djpeg", ["-strict"], { input: tile }), run("djpeg", [], { input: cut(jpeg, REGIONS[0]) }));
  });

  it.each([88, 93, 100])(
    "of quality %i is as small and as good as cjpeg's of its pixels at quality 85",
    async (quality) => {
      const [jpeg, truth] = [cjpeg(image, `-quality ${quality}`), crop(image, 512, 0, 512, 512)];
      const pixels = {
        mode: "rgb",
        ...REGIONS[0],
        data: crop({ ...image, data: djpeg(jpeg, image) }, 512, 0, 512, 512),
      };
      const [tile, theirs] = [
        await bytesOf(fetchTile(await store(jpeg), REGIONS[0])),
        cjpeg(pixels, "-quality 85 -optimize"),
      ];
      expect(tile.length).toBeLessThan(1.03 * theirs.length);
      expect(errorOf(djpeg(tile, pixels), truth)).toBeLessThan(1.05 * errorOf(djpeg(theirs, pixels), truth));
    },
  );

  it.each([
    ["is turned", withOrientation(cjpeg(image, "-quality 90"), 3)],
    ["is RGB", cjpeg(image, "-quality 90 -rgb")],
    ["has steps over 255", cjpeg(image, "-quality 10")],
    ["has an unusual sampling", cjpeg(image, "-quality 90 -sample 3x1")],
    ["has a wide gamut", undefined],
  ])("shows the picture where the JPEG %s, and off the grid of MCUs", async (_, given) => {
    const id = await store(given ?? (await toSharp(image).withIccProfile("p3").jpeg({ quality: 90 }).toBuffer()));
    for (const region of [REGIONS[0], { x: 3, y: 8, width: 300, height: 200 }]) {
      const [tile, exact] = [await fetchTile(id, region), await fetchTile(id, region, "png")];
      const truth = await sharp(await bytesOf(exact))
        .raw()
        .toBuffer();
      const theirs = await sharp(truth, { raw: { ...region, channels: 3 } })
        .jpeg({ quality: 85 })
        .toBuffer();
      expect(errorOf(await uprightOf(await bytesOf(tile)), truth)).toBeLessThan(
        1.1 * errorOf(await uprightOf(theirs), truth),
      );
    }
  });

  it("says the same of what it leaves out as one that goes through pixels", async () => {
    const id = await store(await toSharp(image).withMetadata().jpeg().toBuffer());
    const notesAt = async (x) =>
      (await fetch(`${url}/v1/images/${id}/levels/0?format=jpeg&region=${x},0,64,64`)).headers.get("x-image-notes");
    expect(await notesAt(0)).toMatch(/converted to sRGB/);
    expect(await notesAt(0)).toBe(await notesAt(1));
  });
});

describeIf(corpus, "WAVEPOOL_CORPUS", "cameras' JPEGs", () => {
  it("shrink by a quarter with their recipes, and have their level 3 in the first fifth", async () => {
    let [before, after] = [0, 0];
    for (const name of readdirSync(join(corpus, "jpeg"))) {
      const jpeg = readFileSync(join(corpus, "jpeg", name));
      const bytes = await pageOf(jpeg, { verify: true }, codec);
      expect(inspect(bytes).levels[3].prefixBytes).toBeLessThan(bytes.length / 5);
      [before, after] = [before + jpeg.length, after + bytes.length];
    }
    expect(after / before).toBeLessThan(0.75);
  });
});
