import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { expect, it } from "vitest";
import { CHROMIUM_NEED, chromiumPath, launchChromium } from "../support/page.js";
import { expectSameBytes } from "../support/pictures.js";
import { bytesOf, testServer } from "../support/server.js";
import { corpus, describeIf, hasCommand, run, scratchFolder } from "../support/tools.js";

const { post } = await testServer({ defaultCodec: "wvp" });
const encode = (file) => bytesOf(post("/v1/encode?page=0", file));

describeIf(corpus && hasCommand("tiffcp"), "WAVEPOOL_CORPUS and tiffcp", "WVP files of the corpus", () => {
  const copy = join(scratchFolder(), "copy.tif");
  const pathsIn = (set) =>
    readdirSync(join(corpus, set)).flatMap((name) => (name === "LICENSE" ? [] : [join(corpus, set, name)]));

  /** The first page as libtiff writes it. */
  function copied(path, compression) {
    run("tiffcp", ["-L", "-s", "-r", "100000", "-c", compression, `${path},0`, copy]);
    return readFileSync(copy);
  }

  it.each(pathsIn("scans"))("are no larger than Group 4: %s", async (path) => {
    expect((await encode(readFileSync(path))).length).toBeLessThanOrEqual(copied(path, "g4").length);
  });

  it.each(pathsIn("graphics"))("are at most 1.1 times the PNG: %s", async (path) => {
    expect((await encode(readFileSync(path))).length).toBeLessThanOrEqual(1.1 * statSync(path).size);
  });

  it("are no larger than JPEG XL for the MRI slice", async () => {
    const bytesOfCjxlAtEffort3 = 15_961;
    const slice = readFileSync(join(corpus, "science/mri-u16.tif"));
    expect((await bytesOf(post("/v1/encode?metadata=none", slice))).length).toBeLessThanOrEqual(bytesOfCjxlAtEffort3);
  });

  it.each(pathsIn("science"))("beat deflate with a predictor, and hold libtiff's samples: %s", async (path) => {
    const file = await encode(readFileSync(path));
    expect(file.length).toBeLessThan(copied(path, path.includes("f32") ? "zip:3" : "zip:2").length);
    const samples = await bytesOf(post("/v1/decode?format=raw", file));
    // libtiff puts its one strip right after the eight bytes of the header.
    expectSameBytes(samples, copied(path, "none").subarray(8, 8 + samples.length));
  });
});

describeIf(chromiumPath, CHROMIUM_NEED, "a screenshot of a page of text", () => {
  it("is at most 1.1 times its PNG as WVP", async () => {
    const browser = await launchChromium();
    try {
      const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
      await page.setContent('<p style="font: 16px/1.5 serif; margin: 3em; white-space: pre-line"></p>');
      const text = readFileSync(new URL("../../README.md", import.meta.url), "utf8");
      await page.locator("p").evaluate((paragraph, words) => paragraph.append(words), text);
      const png = await page.screenshot();
      const file = await encode(png);
      expect(file.length).toBeLessThanOrEqual(1.1 * png.length);
      expectSameBytes(await bytesOf(post("/v1/decode?format=raw", file)), await sharp(png).raw().toBuffer());
    } finally {
      await browser.close();
    }
  });
});
