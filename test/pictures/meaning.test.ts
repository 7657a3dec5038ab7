// Files whose meaning lies in their tags. test/vectors/meaning/manifest.json says what each is, and what is right for it.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { bundle } from "../../src/index.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { manifest, vector } from "../support/pictures.js";
import { ROOT, testServer } from "../support/server.js";
import { grayFields, numbers, tagsOf, text, tiffOf } from "../support/tiff-tags.js";
import { pythonWith, tifffilePython } from "../support/tifffile.js";
import { describeIf, hasCommand, run, scratchFolder } from "../support/tools.js";
import { join as joinBytes, u16 } from "./home-made.js";

const codec = await testCodec({ workers: 0 });
const windowed = await testCodec({ workers: 0, maxPixels: 1000 });
const folder = scratchFolder();
const gdalPython = pythonWith("osgeo.gdal_array");
const STRICT = { codec: "wvp", strict: true, verify: true };
const named = (name) => vector("meaning", name);
const stored = async (file, options = STRICT) => (await codec.compress(file, options)).bytes;
const exported = async (file, options = {}) =>
  Buffer.from((await codec.render(await stored(file), { format: "tiff", strict: true, ...options })).bytes);
let fileCount = 0;
function onDisk(bytes) {
  const path = join(folder, `${fileCount++}.bin`);
  writeFileSync(path, bytes);
  return path;
}
const placing = [numbers(33550, 12, 30, 30, 0), numbers(33922, 12, 0, 0, 0, 500000, 5200000, 0)];

describeIf(gdalPython, "GDAL for Python", "GDAL finds the same values and nodata at the same places", () => {
  const script = join(ROOT, "test/pictures/meaning.py");
  const read = (files) => JSON.parse(run(gdalPython, [script, "read", ...files.map(onDisk)]));

  async function expectSameMeaning(sources, compressions = ["none", "deflate", "group4"], through = codec) {
    const expected = read(sources);
    for (const compression of compressions) {
      const results = [];
      for (const source of sources)
        results.push((await through.render(await stored(source), { format: "tiff", strict: true, compression })).bytes);
      expect(read(results)).toEqual(expected);
    }
    return expected;
  }

  it("in the sample files", async () => {
    const right = {
      "geotiff-odd-bits-heights.tif": [115, 24],
      "geotiff-few-bits-classes.tif": [3, 24],
      "geotiff-white-is-zero-8.tif": [3, 24],
      "geotiff-white-is-zero-16.tif": [-47.2, 24],
      "geotiff-orientation-flipped.tif": [],
      "geotiff-orientation-turned.tif": [],
      "sparse-tiles-nodata.tif": [22, 2304],
      "sparse-tiles-rgb.tif": [0, 0],
    };
    const found = await expectSameMeaning(Object.keys(right).map(named));
    for (const [index, numbers] of Object.values(right).entries())
      expect([found[index].second, found[index].noData].slice(0, numbers.length)).toEqual(numbers);
  });

  it("in other depths, byte orders and sizes, also when it is written in tiles", async () => {
    const variants = scratchFolder();
    run(gdalPython, [script, "make", variants]);
    const sources = readdirSync(variants).map((name) => readFileSync(join(variants, name)));
    expect(sources).toHaveLength(23);
    await expectSameMeaning(sources);
    await expectSameMeaning(sources, ["deflate"], windowed);
  });

  it("in every orientation, and where black and white have 8 bits", async () => {
    const map = (data, ...more) => tiffOf([{ fields: [...grayFields(3, 2), ...placing, ...more], data }]);
    const turned = [1, 2, 3, 4, 5, 6, 7, 8].map((turn) => map([1, 2, 3, 4, 5, 6], numbers(274, 3, turn)));
    await expectSameMeaning([...turned, map([0, 255, 0, 0, 255, 255], text(42113, "255"))]);
  });
});

it.each([
  ["a PNG of scaled samples", "geotiff-odd-bits-heights.tif", { format: "png" }],
  ["a PNG of signed samples", "sparse-tiles-nodata.tif", { format: "png" }],
  ["a window", "elevation-nodata-float.tif", { format: "tiff", window: "auto", metadata: "keep" }],
  ["a JPEG", "geotiff-white-is-zero-8.tif", { format: "jpeg", metadata: "keep" }],
])("%s goes without the nodata tag, and says so", async (_, name, options) => {
  const { bytes, losses } = await codec.render(await stored(named(name)), options);
  expect(losses.map(({ detail }) => detail).join()).toMatch(/such as nodata and scale/);
  const block = options.format === "tiff" ? bytes : (await sharp(bytes).metadata()).exif;
  const [tags] = tagsOf(block.subarray(Buffer.from(block).indexOf("II*")));
  expect([tags[42113], tags[33550]?.tag]).toEqual([undefined, 33550]);
});

it("refuses a TIFF whose tables of strips have been wiped, though it looks sparse", async () => {
  const file = tiffOf([{ fields: [...grayFields(40, 40), numbers(273, 4, 0), numbers(279, 4, 0)] }], true, 1600);
  await expectFailure(codec.compress(file), "damaged", /none of its TIFF strips/);
});

describe("the auto window leaves nodata out", () => {
  const windowOf = async (file) => (await codec.render(await stored(file), { window: "auto", width: 50 })).window;

  it.each([
    ["elevation-nodata-float.tif", 462, 680],
    ["elevation-nodata-signed.tif", 205, 493],
  ])("in %s", async (name, low, high) => {
    const [first, second] = await windowOf(named(name));
    expect(Math.max(Math.abs(first - low), Math.abs(second - high))).toBeLessThan(6);
  });

  it("where it was scaled and inverted with the samples", async () => {
    const fields = [...grayFields(4, 1, 4, 0), text(42113, "15")];
    expect(await windowOf(tiffOf([{ fields, data: [0xf2, 0x5f] }]))).toEqual([255 - 5 * 17, 255 - 2 * 17]);
  });

  it("where it is scattered over a large picture", async () => {
    const data = Int16Array.from({ length: 3200 * 3000 }, (_, index) =>
      index % 7 === 0 ? -9999 : 200 + (index % 300),
    );
    const metadata = { exif: tiffOf([{ fields: [text(42113, "-9999")] }]) };
    const image = { width: 3200, height: 3000, mode: "generic", sampleType: "i16", channels: 1, data, metadata };
    const file = await codec.encode(image, { codec: "wvp", effort: 1 });
    const [low, high] = (await codec.render(file, { width: 50 })).window;
    expect(Math.max(Math.abs(low - 200), Math.abs(high - 499))).toBeLessThan(6);
  });
});

describeIf(hasCommand("exiftool"), "ExifTool", "ExifTool reads from an export what it reads from the source", () => {
  const read = (file, ...tags) =>
    `${run("exiftool", ["-a", "-s3", ...tags.map((tag) => `-${tag}`), onDisk(file)])}`.trim().split("\n");
  const CANON = ["CanonImageType", "CanonFirmwareVersion", "FileNumber", "LensModel", "Warning"];
  const canonValues = (kind) => [
    `Synthetic picture type ${kind}`,
    "Firmware Version 1.2.3",
    "100-0042",
    "Test lens 35mm",
  ];

  it.each([
    ["maker-note-in-jpeg.jpg", "A"],
    ["maker-note-in-tiff.tif", "B"],
  ])("of the maker note in %s", async (name, kind) => {
    const [source, keep] = [named(name), { metadata: "keep", strict: false }];
    const choices = [
      {},
      { compression: "deflate" },
      { level: 1, ...keep },
      ...["png", "jpeg", "webp"].map((format) => ({ format, ...keep })),
    ];
    for (const options of choices) expect(read(await exported(source, options), ...CANON)).toEqual(canonValues(kind));
    const bytes = await stored(source);
    const book = await codec.render(bundle([{ bytes }, { bytes }]), { strict: true });
    expect([...new Set(read(book.bytes, ...CANON))]).toEqual(canonValues(kind));
    expect(read(book.bytes, "CanonImageType")).toHaveLength(2);
  });

  it("of a maker note far into its file, unless its layout is not known", async () => {
    const canon = (offset) =>
      joinBytes(u16(1, 6, 2, 12, 0, (offset + 18) % 65536, (offset + 18) >> 16, 0, 0), "Far picture\0");
    const fileWith = (value) =>
      tiffOf(
        [
          {
            fields: [
              ...grayFields(1, 1),
              text(271, "Canon"),
              { tag: 34665, children: [{ tag: 37500, type: 7, value }] },
            ],
            data: [1],
          },
        ],
        true,
        200_000,
      );
    expect(read(await exported(fileWith(canon)), "CanonImageType")).toEqual(["Far picture"]);
    await expectFailure(stored(fileWith(Buffer.alloc(40, 200))), "would_lose", /maker note/);
  });

  it("of rare tags, comments and page numbers", async () => {
    const rare = await exported(named("rare-exif-tags.jpg"), { strict: false });
    expect(read(rare, "RatingPercent", "PrintIMVersion")).toEqual(["75", "0300"]);
    expect(read(await exported(named("page-numbers-and-utf8.tif")), "PageNumber")).toEqual(["6 12", "7 12"]);
    expect(read(await exported(named("jpeg2000-comment.jp2")), "ImageDescription")).toEqual([
      "Shelf 12, sheet 3, scanned with a grey wedge",
    ]);
  });

  it("of XMP in UTF-16, where the format allows only UTF-8", async () => {
    for (const format of ["tiff", "png", "jpeg"])
      expect(
        read(await exported(named("xmp-utf16.tif"), { format, metadata: "keep", strict: false }), "Title"),
      ).toEqual(["Brücke im Nebel"]);
  });
});

it("keeps text of EXIF 3, and reports a thumbnail that a TIFF has no place for", async () => {
  await expectFailure(exported(named("rare-exif-tags.jpg")), "would_lose", /thumbnail/);
  for (const name of ["rare-exif-tags.jpg", "page-numbers-and-utf8.tif"])
    expect(tagsOf(await exported(named(name), { strict: false }))[0]["EXIF 42036"]).toEqual(
      text(42036, "Prüfobjektiv 50 mm ƒ/2", 129),
    );
});

it.each(["imagej-unit-cm.tif", "very-low-resolution.tif"])(
  "keeps the resolution tags of %s as they are",
  async (name) => {
    const [[before], [after]] = [tagsOf(named(name)), tagsOf(await exported(named(name)))];
    for (const tag of [270, 282, 283, 296]) expect(after[tag]).toEqual(before[tag]);
  },
);

describe("pictures are neither dropped nor invented", () => {
  it.each(["slide-unmarked-label.svs", "slide-label-marked-reduced.tif"])(
    "%s has a label that is reported",
    async (name) => {
      await expectFailure(stored(named(name)), "would_lose", /\(pages\).*label/);
      expect((await codec.compress(named(name), { codec: "wvp" })).description).toMatchObject({
        pageCount: 1,
        width: 192,
      });
    },
  );

  it("a slide's unmarked level is no page", async () => {
    const { description, losses } = await codec.compress(named("pyramid-unmarked-levels.ndpi"), { codec: "wvp" });
    expect([description.pageCount, description.width, losses.map(({ code }) => code)]).toEqual([1, 192, ["metadata"]]);
  });

  it.each([
    ["a numbered level", [text(270, "level=1 mag=20")], 4, 1, []],
    ["a smaller page", [], 4, 2, []],
    ["a thumbnail", [numbers(254, 4, 1)], 4, 1, []],
    ["a small picture of another shape", [numbers(254, 4, 1)], 40, 1, ["pages"]],
  ])("%s after a page", async (_, more, width, pageCount, codes) => {
    const page = (across, down, fields) => ({
      fields: [...grayFields(across, down), ...fields],
      data: Buffer.alloc(across * down),
    });
    const { description, losses } = await codec.compress(tiffOf([page(48, 48, []), page(width, 4, more)]), {
      codec: "wvp",
    });
    expect([description.pageCount, losses.map(({ code }) => code)]).toEqual([pageCount, codes]);
  });

  it("a GIF's frames behind a stray zero are read", async () => {
    const book = await stored(named("gif-stray-zero.gif"));
    for (const [page, corner] of [
      [0, 0, 30],
      [40, 70, 180],
      [80, 140, 30],
      [120, 210, 180],
    ].entries()) {
      const { data, duration, pageCount } = await codec.decode(book, { page });
      expect([[...data.subarray(0, 3)], duration, pageCount]).toEqual([corner, 100, 4]);
    }
  });
});

it("gives a deflated ImageJ stack no predictor", async () => {
  const pages = tagsOf(await exported(named("imagej-stack.tif"), { compression: "deflate" }));
  expect(pages.map((tags) => [tags[259].value[0], tags[317]])).toEqual(Array(3).fill([8, undefined]));
});

describeIf(tifffilePython, "tifffile", "an OME-TIFF", () => {
  it("keeps its series", async () => {
    const script =
      "import sys, tifffile; print([(s.name, s.axes, s.shape) for s in tifffile.TiffFile(sys.argv[1]).series])";
    const file = await exported(named("two-series.ome.tif"));
    expect(`${run(tifffilePython, ["-c", script, onDisk(file)])}`.trim()).toBe(
      "[('field', 'ZYX', (2, 32, 48)), ('overview', 'YX', (28, 20))]",
    );
    expect(tagsOf(file)[0][270]).toEqual(tagsOf(named("two-series.ome.tif"))[0][270]);
  });

  it("is refused by a strict encode if no export could keep its description", async () => {
    const xml = '<OME><Image><Pixels SizeX="1" SizeY="1" SizeZ="5" SizeT="1" SizeC="1"/></Image></OME>';
    await expectFailure(
      stored(tiffOf([{ fields: [...grayFields(1, 1), text(270, xml)], data: [1] }])),
      "would_lose",
      /set of files/,
    );
  });
});

const { call, store } = await testServer();
const shown = async (file) => (await call(`/v1/images/${(await store(file)).id}/metadata`)).json();

describe("XMP is shown", () => {
  const packet = tagsOf(named("xmp-utf16.tif"))[0][700].value.toString("utf16le").replace("\ufeff", "");
  const utf32 = (words) => Buffer.from(Uint32Array.from(words, (character) => character.codePointAt(0)).buffer);
  const encodings = {
    "UTF-16BE": (words) => Buffer.from(words, "utf16le").swap16(),
    "UTF-16LE": (words) => Buffer.from(words, "utf16le"),
    "UTF-32BE": (words) => utf32(words).swap32(),
    "UTF-32LE": utf32,
    "padded UTF-8": (words) => Buffer.from(`${words}\0\0\0`),
  };
  const fileWith = (value, ...more) =>
    tiffOf([{ fields: [...grayFields(1, 1), { tag: 700, type: 1, value }, ...more], data: [1] }]);
  const RIGHT = { xmp: { title: "Brücke im Nebel", Label: "checked" }, notes: [] };

  it.each(manifest("meaning").filter(({ file }) => file.startsWith("xmp")))("from $file", async ({ file }) => {
    expect(await shown(named(file))).toMatchObject(RIGHT);
  });

  it.each(Object.entries(encodings))(
    "from %s, with a byte-order mark and without, and is turned with its picture",
    async (_, encode) => {
      for (const mark of ["", "\ufeff"]) expect(await shown(fileWith(encode(mark + packet)))).toMatchObject(RIGHT);
      const turned = fileWith(encode('<x a="€" tiff:Orientation="6"/>'), numbers(274, 3, 6));
      expect(tagsOf(await exported(turned))[0][700].value).toEqual(encode('<x a="€" tiff:Orientation="1"/>'));
    },
  );
});

it("shows text of EXIF 3", async () => {
  expect((await shown(named("rare-exif-tags.jpg"))).exif.LensModel).toBe("Prüfobjektiv 50 mm ƒ/2");
});
