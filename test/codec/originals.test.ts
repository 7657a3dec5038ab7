// Exact files. The expected value is always the file that went in.

import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { bundle, inspect } from "../../src/index.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { converted, copiedTiff, HAS_WRITERS, PIXEL_KINDS } from "../support/originals.js";
import { expectSameBytes, random } from "../support/pictures.js";
import { ROOT } from "../support/server.js";
import { tifffilePython } from "../support/tifffile.js";
import { describeIf, run, scratchFolder } from "../support/tools.js";

const codec = await testCodec({ workers: 0 });

const plainBytesOf = async (file) => (await codec.compress(file, { codec: "wvp" })).bytes.length;

/** It comes back, and its samples are stored only once. */
async function expectDerived(file, label = "", plainBytes = undefined) {
  const exact = await codec.compress(file, { exact: true });
  expectSameBytes((await codec.restore(exact.bytes)).bytes, file, label);
  expect.soft(exact.bytes.length, label).toBeLessThanOrEqual(1.01 * (plainBytes ?? (await plainBytesOf(file))) + 2000);
}

describeIf(HAS_WRITERS, "ImageMagick and tiffcp", "derived samples", () => {
  it.each(Object.entries(PIXEL_KINDS))("of a TIFF of the kind %s", async (_, flags) => {
    const isBilevel = flags.includes("bilevel");
    const hasBytes = !isBilevel && !flags.includes("-depth 4");
    const plainBytes = await plainBytesOf(converted(`${flags} -compress none`));
    for (const more of ["none", "rle", "lzw", "lzw -define tiff:tile-geometry=64x48", ...(isBilevel ? ["group4"] : [])])
      await expectDerived(converted(`${flags} -compress ${more}`), `convert ${more}`, plainBytes);
    const layouts = [
      "-c none -B -r 7",
      "-c packbits -t -w 48 -l 32",
      "-c lzw -8 -r 1000",
      "-c lzw -f lsb2msb -B -t",
      ...(hasBytes ? ["-c lzw:2 -r 1", "-c lzw:2 -B -t -w 64 -l 64"] : []),
      ...(hasBytes && !/depth/.test(flags) ? ["-c lzw:2 -p separate", "-c none -p separate -t"] : []),
      ...(isBilevel ? ["-c g4 -r 50", "-c g4 -t -f lsb2msb"] : []),
    ];
    for (const layout of layouts) await expectDerived(copiedTiff(flags, layout), `tiffcp ${layout}`, plainBytes);
  });

  it.each([
    ["tiff", "-depth 32 -define quantum:format=floating-point -compress lzw"],
    ["bmp", ""],
    ["bmp3", ""],
    ["bmp2", ""],
    ["bmp", PIXEL_KINDS.alpha],
    ["bmp", "-define bmp:subtype=RGB565"],
    ["bmp", `${PIXEL_KINDS.palette} -compress none`],
    ["bmp", `${PIXEL_KINDS.palette} -compress rle`],
    ["bmp", PIXEL_KINDS.palette4],
    ["bmp", PIXEL_KINDS.bilevel],
    ["ppm", ""],
    ["ppm", PIXEL_KINDS.rgb48],
    ["ppm", "-depth 10"],
    ["pgm", "-depth 5"],
    ["pbm", ""],
  ])("of a %s file with %s", (format, flags) => expectDerived(converted(flags, format)));
});

describeIf(tifffilePython, "tifffile", "tifffile's TIFFs", () => {
  it("have their samples derived", async () => {
    const folder = scratchFolder();
    run(tifffilePython, [`${ROOT}test/codec/originals.py`, folder]);
    expect(readdirSync(folder).length).toBe(12);
    for (const name of readdirSync(folder)) await expectDerived(readFileSync(join(folder, name)), name);
  });
});

const picture = () => sharp(`${ROOT}dist/sample.png`).resize(200).removeAlpha();
const located = () =>
  picture().withExif({ IFD0: { Artist: "Somebody" }, IFD3: { GPSAreaInformation: "Secret place" } });
const [jpeg, progressive, tiff, png] = await Promise.all([
  located().jpeg().toBuffer(),
  picture().jpeg({ progressive: true }).toBuffer(),
  picture().tiff({ compression: "lzw" }).toBuffer(),
  picture().png().toBuffer(),
]);
const exactOf = async (file) => (await codec.compress(file, { exact: true })).bytes;

describe("a JPEG's scans", () => {
  /** Clears the bits that pad the last byte of a scan. */
  async function withZeroPadding() {
    const pixels = async (file) => (await sharp(file).raw().toBuffer()).toString("hex");
    for (let width = 190; ; width++) {
      const file = await picture().resize(width).jpeg().toBuffer();
      const changed = Buffer.from(file.with(-3, file.at(-3) & 0xfe));
      if (file.at(-3) % 8 === 7 && (await pixels(changed)) === (await pixels(file))) return changed;
    }
  }
  it.each([
    ["mozjpeg", () => picture().jpeg({ mozjpeg: true }).toBuffer()],
    [
      "a progressive file of flat colour, with long runs of empty blocks",
      () => picture().extend({ right: 2000, bottom: 1500 }).jpeg({ progressive: true }).toBuffer(),
    ],
    ["trailing data", () => Buffer.concat([jpeg, Buffer.from("a film")])],
    ["odd padding bits", withZeroPadding],
    ["a second picture", () => Buffer.concat([jpeg, progressive]), progressive.length],
  ])("are derived for %s", async (_, make, literalBytes = 0) => {
    const file = await make();
    const [exact, plain] = [await exactOf(file), (await codec.compress(file, { codec: "wvp", exact: false })).bytes];
    expectSameBytes((await codec.restore(exact)).bytes, file);
    expect(exact.length).toBeLessThan(plain.length + 700 + literalBytes);
  });
});

describe("an exact file", () => {
  it("names its original, and says so if it is larger", async () => {
    const { bytes, description, notes, losses } = await codec.compress(png, { exact: true, strict: true });
    const sha256 = createHash("sha256").update(png).digest("hex");
    expect([description.original, losses]).toEqual([{ format: "png", bytes: png.length, sha256 }, []]);
    expect(notes).toEqual([expect.stringMatching(/more than the .* of its source/)]);
    expect(await codec.restore(bytes)).toEqual({ bytes: new Uint8Array(png), format: "png", mediaType: "image/png" });
  });

  it("is the default only for a JPEG page with all its metadata", async () => {
    const keeps = async (file, options) =>
      "original" in (await codec.compress(file, { codec: "wvp", ...options })).description;
    const others = [{ exact: false }, { metadata: "icc" }, { recompress: false }].map((options) =>
      keeps(jpeg, options),
    );
    expect(await Promise.all([keeps(jpeg), keeps(tiff), ...others])).toEqual([true, false, false, false, false]);
    await expectFailure(codec.restore((await codec.compress(tiff)).bytes), "no_original");
  });

  it.each([{ metadata: "none" }, { metadata: "icc" }, { page: 0 }, { codec: "pgf" }, { quality: 80 }, { maxError: 1 }])(
    "cannot go with %o",
    (options) => expectFailure(codec.compress(jpeg, { exact: true, ...options }), "invalid_option"),
  );

  it("keeps its recipe under a title, and loses it with a word when metadata or pages change", async () => {
    const bytes = await exactOf(jpeg);
    expectSameBytes((await codec.restore(bundle([{ bytes, title: "Grandma", text: "Words" }]))).bytes, jpeg);
    for (const parts of [[{ bytes, metadata: null }], [{ bytes }, { bytes }]]) {
      const losses = [];
      const changed = bundle(parts, { onLoss: (loss) => losses.push(loss.code) });
      expect([inspect(changed).original, losses, Buffer.from(changed).includes("RECI")]).toEqual([
        undefined,
        ["original"],
        false,
      ]);
    }
  });

  it("shows its picture whatever happens to its recipe, and never restores other bytes", async () => {
    const bytes = await exactOf(tiff);
    const { data } = await codec.decode(bytes);
    const [head, recipe] = ["ORIG", "RECI"].map((tag) => Buffer.from(bytes).lastIndexOf(tag));
    for (const place of [head + 20, head + 50, recipe, recipe + 5, recipe + 30, bytes.length - 1]) {
      const changed = bytes.with(place, bytes[place] ^ 1);
      expectSameBytes((await codec.decode(changed)).data, data);
      await expect(codec.restore(changed)).rejects.toMatchObject({ code: expect.stringMatching(/damaged|truncated/) });
    }
  });

  it.each(Object.entries({ jpeg, progressive, tiff }))(
    "of a %s with changed bytes is refused or restored",
    async (_, file) => {
      const next = random(file.length);
      let restored = 0;
      for (let round = 0; round < 60; round++) {
        const changed = Buffer.from(file);
        for (let count = 0; count <= round % 3; count++) {
          const place = Math.floor(next() * (round % 2 ? 700 : file.length));
          changed[round % 4 === 1 ? file.length - 1 - place : place] = 256 * next();
        }
        const exact = await exactOf(changed).catch(
          (error) =>
            expect(error.code).toMatch(/^(damaged|truncated|unsupported|unknown_format|too_large)$/) && undefined,
        );
        if (!exact) continue;
        expectSameBytes((await codec.restore(exact)).bytes, changed);
        restored++;
      }
      expect(restored).toBeGreaterThan(5);
    },
  );
});
