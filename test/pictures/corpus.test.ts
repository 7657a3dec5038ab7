import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import sharp from "sharp";
import { expect, it } from "vitest";
import { expectSameBytes } from "../support/pictures.js";
import { bytesOf, testServer } from "../support/server.js";
import { corpus, describeIf, hasCommand, run, scratchFolder } from "../support/tools.js";

/** The right outcome for each broken file, by what PngSuite says is wrong with it. */
const REFUSALS = {
  // A colour type or a depth that does not exist.
  "xc1n0g08.png": "damaged",
  "xc9n2c08.png": "damaged",
  "xd0n2c08.png": "damaged",
  "xd3n2c08.png": "damaged",
  "xd9n2c08.png": "damaged",
  // No pixels, and a wrong checksum on the pixels and on the header.
  "xdtn0g01.png": "damaged",
  "xcsn0g01.png": "damaged",
  "xhdn0g08.png": "damaged",
  // A spoilt signature, so nothing says that it is a PNG.
  "xcrn0g04.png": "unknown_format",
  "xlfn0g04.png": "unknown_format",
  "xs1n0g01.png": "unknown_format",
  "xs2n0g01.png": "unknown_format",
  "xs4n0g01.png": "unknown_format",
  "xs7n0g01.png": "unknown_format",
  "truncated.jpg": "truncated",
  "truncated.png": "truncated",
};

describeIf(corpus && hasCommand("convert"), "WAVEPOOL_CORPUS and ImageMagick", "corpus uploads", async () => {
  const { post } = await testServer();
  const folder = scratchFolder();
  const names = ["pngsuite", "uploads"].flatMap((set) =>
    readdirSync(join(corpus, set))
      .filter((name) => /\.(png|jpg|webp|gif|avif|tiff?|bmp|ppm)$/i.test(name))
      .map((name) => `${set}/${name}`),
  );

  /** Every sample at 16 bits, with no change of colour space. */
  function samplesOf(path) {
    const isCmyk = `${run("identify", ["-format", "%[colorspace]", `${path}[0]`])}` === "CMYK";
    return run("convert", [
      `${path}[0]`,
      "-auto-orient",
      // ImageMagick hands an AVIF over as YCbCr.
      ...(path.endsWith(".avif") ? ["-colorspace"] : ["-set", "colorspace"]),
      isCmyk ? "CMYK" : "sRGB",
      "-depth",
      "16",
      isCmyk ? "cmyk:-" : "rgba:-",
    ]);
  }

  it.each(names)("%s", async (name) => {
    const file = readFileSync(join(corpus, name));
    const reply = await post("/v1/encode", file);
    if (/\/(x|truncated)/.test(name)) return expect((await reply.json()).code).toBe(REFUSALS[basename(name)]);
    const exported = await bytesOf(post("/v1/decode", await bytesOf(reply)));
    const path = join(folder, "exported");
    writeFileSync(path, exported);
    const [ours, theirs] = [samplesOf(path), samplesOf(join(corpus, name))];
    if (/\.(jpg|webp|avif)$/.test(name)) {
      // Lossy decoders round differently, so only the mean of the top bytes' differences is held down.
      expect(ours.length).toBe(theirs.length);
      expect(
        ours.reduce((total, byte, at) => total + (at % 2) * Math.abs(byte - theirs[at]), 0) / (ours.length / 2),
      ).toBeLessThan(1.5);
    } else if (name.endsWith(".gif")) {
      // The colour under a GIF's transparent pixels is each decoder's choice.
      const visible = (samples) => samples.map((byte, at) => (samples[at | 7] === 0 ? 0 : byte));
      expectSameBytes(visible(ours), visible(theirs));
    } else {
      expectSameBytes(ours, theirs);
    }
    if (!/\.(bmp|ppm)$/.test(name))
      expect((await sharp(exported).metadata()).icc).toEqual((await sharp(file).metadata()).icc);
  });
});
