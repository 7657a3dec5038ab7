import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import sharp from "sharp";
import { expect, it } from "vitest";
import { testCodec } from "../support/codecs.js";
import { LIBPGF_NEED, levelTable, libpgfDecode, libpgfEncode, pgfref } from "../support/libpgf.js";
import { expectSameBytes, LIBPGF_MODES, scene } from "../support/pictures.js";
import { corpus, describeIf } from "../support/tools.js";

const codec = await testCodec();

async function expectSameAsLibpgf(image, options, pickLevels) {
  const ours = await codec.encode(image, options);
  const steps = ours[16];
  // libpgf cannot read its own tiled files without levels.
  const theirs = libpgfEncode(image, { ...options, tiled: options.tiled && steps > 0 });
  expect({ length: ours.length, levelTable: levelTable(ours) }).toEqual({
    length: theirs.length,
    levelTable: levelTable(theirs),
  });
  for (const level of pickLevels(Math.max(1, steps))) {
    const expected = libpgfDecode(theirs, level);
    expectSameBytes(libpgfDecode(ours, level), expected, `libpgf reading our level ${level}`);
    expectSameBytes((await codec.decode(theirs, { level })).data, expected, `our reading of level ${level}`);
  }
}

describeIf(pgfref, LIBPGF_NEED, "against libpgf", () => {
  const side = fc.oneof(
    fc.integer({ min: 1, max: 24 }),
    fc.integer({ min: 10, max: 420 }),
    fc.integer({ min: 100, max: 420 }),
  );

  it.each(
    LIBPGF_MODES.flatMap((mode) => [
      [mode, false],
      [mode, true],
    ]),
  )("%s at random sizes and qualities, tiled: %s", async (mode, tiled) => {
    const quality =
      mode === "bitmap" || mode === "indexed"
        ? fc.constant(0)
        : fc.oneof(fc.nat(7), fc.nat(mode === "gray32" ? 27 : 31));
    const options = fc.record({ quality, levels: fc.nat(6), favorSpeed: fc.boolean() });
    const property = fc.asyncProperty(side, side, options, fc.nat(), (width, height, chosen, seed) =>
      expectSameAsLibpgf(
        scene(mode, width, height, seed % 100),
        { ...chosen, tiled },
        (levels) => new Set([0, seed % levels]),
      ),
    );
    await fc.assert(property, { numRuns: 14 });
  });

  it.each([
    ["rgb", 1501, 1203, {}],
    ["rgb", 1501, 1203, { tiled: true }],
    ["rgba", 4203, 517, { tiled: true, quality: 4 }],
    ["rgb", 1203, 1501, { tiled: true, levels: 1 }],
    ["gray8", 2051, 2307, { levels: 1, quality: 2 }],
    ["rgb48", 333, 4001, { quality: 9 }],
    ["rgb", 70001, 9, { quality: 4 }],
  ])("%s of %ix%i in many stripes with %o", (mode, width, height, options) =>
    expectSameAsLibpgf(scene(mode, width, height), options, () => [0]),
  );

  it("shows the colours of a file with 16-bit alpha", async () => {
    const image = scene("rgba64", 90, 70);
    const colours = image.data.filter((_, at) => at % 8 < 6);
    const alpha = image.data.filter((_, at) => at % 8 >= 6);
    const ours = await codec.encode(image);
    expectSameBytes(libpgfDecode(ours), colours);
    expectSameBytes(
      libpgfDecode(ours.subarray(libpgfEncode({ ...image, mode: "rgb48", data: colours }).length)),
      alpha,
    );
  });
});

describeIf(pgfref && corpus, `${LIBPGF_NEED}, and WAVEPOOL_CORPUS`, "on the corpus", () => {
  const photos = (folder) =>
    readdirSync(join(corpus, folder))
      .filter((name) => name.endsWith(".png"))
      .map((name) => join(folder, name));
  const load = async (name) => {
    const { data, info } = await sharp(join(corpus, name), { ignoreIcc: true })
      .removeAlpha()
      .raw()
      .toBuffer({ resolveWithObject: true });
    return { width: info.width, height: info.height, mode: "rgb", data };
  };

  // libpgf is slow, so the photos take the two settings in turns.
  it.each(
    [...photos("kodak"), ...photos("clic")].map((name, place) => [name, place % 2 ? { quality: 4, tiled: true } : {}]),
  )("%s is the same as libpgf's with %o", async (name, options) =>
    expectSameAsLibpgf(await load(name), options, () => [0, 2]),
  );

  it.each([
    ["kodak", 9.686],
    ["clic", 6.387],
  ])("lossless GFWX of %s takes at most the reference's %f bits a pixel", async (folder, bits) => {
    let [bytes, pixels] = [0, 0];
    for (const name of photos(folder)) {
      const image = await load(name);
      const file = await codec.encode(image, { codec: "gfwx" });
      expectSameBytes((await codec.decode(file)).data, image.data, name);
      bytes += file.length;
      pixels += image.width * image.height;
    }
    expect(Number(((8 * bytes) / pixels).toFixed(3))).toBeLessThanOrEqual(bits);
  });

  it("reads the files from 2009", async () => {
    const exiv2 = readFileSync(join(corpus, "pgf/exiv2-sample.pgf"));
    const image = await codec.decode(exiv2);
    expectSameBytes(image.data, libpgfDecode(exiv2));
    expect(Object.keys(image.metadata)).toEqual(expect.arrayContaining(["exif", "iptc", "xmp"]));
    expect(await codec.decode(readFileSync(join(corpus, "pgf/exiftool-sample.pgf")))).toMatchObject({
      width: 8,
      height: 8,
      mode: "rgb",
    });
  });
});
