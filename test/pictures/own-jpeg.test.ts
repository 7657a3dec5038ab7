// Tiles and previews come from wavepool's own JPEG writer. sharp and libjpeg-turbo say what they should be.

import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { ADOBE_RGB_TAGS, curveTag, profileOf, sharpProfile } from "../../bench/profiles.js";
import { Workspace } from "../../src/core/kernels/workspace.js";
import { conversionOf, converterIn } from "../../src/pictures/matrix-profile.js";
import { loadKernelModules } from "../../src/pool/kernel-modules.js";
import { testCodec } from "../support/codecs.js";
import { CHROMIUM_NEED, chromiumPath, launchChromium } from "../support/page.js";
import { expectClose, expectSameBytes, random, scene } from "../support/pictures.js";
import { bytesOf, ROOT, testServer, toSharp } from "../support/server.js";
import { describeIf, hasCommand } from "../support/tools.js";

const codec = await testCodec({ workers: 0 });
const { data, info } = await sharp(readFileSync(`${ROOT}dist/sample.png`))
  .removeAlpha()
  .raw()
  .toBuffer({ resolveWithObject: true });
const sample = { width: info.width, height: info.height, mode: "rgb", data };
const jpegOf = async (image, q) =>
  Buffer.from((await codec.render(await codec.encode(image), { format: "jpeg", q })).bytes);
/** sharp writes no JFIF segment. */
const isOurs = (jpeg) => jpeg.toString("latin1", 6, 10) === "JFIF";

async function psnrOf(jpeg) {
  const decoded = await sharp(jpeg).raw().toBuffer();
  return (
    10 * Math.log10((255 ** 2 * data.length) / data.reduce((total, value, at) => total + (value - decoded[at]) ** 2, 0))
  );
}

it.each([30, 60, 85, 95])("at quality %i it is as good as sharp's, and at most 2% larger", async (quality) => {
  const ours = await jpegOf(sample, quality);
  const theirs = await toSharp(sample)
    .jpeg({ quality, chromaSubsampling: quality < 90 ? "4:2:0" : "4:4:4" })
    .toBuffer();
  expect([isOurs(ours), isOurs(theirs)]).toEqual([true, false]);
  expect(await psnrOf(ours)).toBeGreaterThan((await psnrOf(theirs)) - 0.05);
  expect(ours.length).toBeLessThan(1.02 * theirs.length);
});

it.each(["pgf", "gfwx", "wvp"])("writes the IIIF tiles of %s", async (name) => {
  const { post, url } = await testServer();
  const { id } = await (await post("/v1/images", await codec.encode(sample, { codec: name }))).json();
  expect(isOurs(await bytesOf(fetch(`${url}/iiif/3/${id}/512,0,256,256/256,/0/default.jpg`)))).toBe(true);
});

describeIf(hasCommand("djpeg"), "djpeg", "libjpeg-turbo", () => {
  it("reads every size and quality without a warning, noise too", async () => {
    const next = random(7);
    for (let round = 0; round < 60; round++) {
      const image = scene(round % 3 ? "rgb" : "gray8", 1 + (round % 37), 1 + ((7 * round) % 41), round);
      if (round % 4 === 0) image.data = image.data.map(() => (next() < 0.5 ? 0 : 255));
      const q = [1, 50, 85, 100, 100][round % 5];
      const { status, stderr, stdout } = spawnSync("djpeg", ["-strict"], { input: await jpegOf(image, q) });
      expect([status, `${stderr}`]).toEqual([0, ""]);
      if (q === 100) expectClose(stdout.subarray(-image.data.length), image.data, 4);
    }
  });
});

describeIf(chromiumPath, CHROMIUM_NEED, "Chromium", () => {
  it("shows it as libjpeg-turbo does, and says nothing", async () => {
    const [jpeg, browser, messages] = [await jpegOf(scene("rgb", 75, 50), 95), await launchChromium(), []];
    const page = (await browser.newPage()).on("console", (message) => messages.push(message.text()));
    const shown = await page
      .evaluate(
        async (bytes) => {
          const context = new OffscreenCanvas(75, 50).getContext("2d");
          context.drawImage(await createImageBitmap(new Blob([new Uint8Array(bytes)])), 0, 0);
          return [...context.getImageData(0, 0, 75, 50).data];
        },
        [...jpeg],
      )
      .finally(() => browser.close());
    expectClose(shown, await sharp(jpeg).ensureAlpha().raw().toBuffer(), 1);
    expect(messages).toEqual([]);
  });
});

describe("colour profiles", () => {
  it.each([
    ["Adobe RGB", async () => profileOf(ADOBE_RGB_TAGS)],
    ["Display P3", () => sharpProfile("p3")],
  ])("%s is within 1 of sharp in nearly all samples, and 2 at worst", async (_, profile) => {
    const [icc, next] = [await profile(), random(3)];
    const pixels = new Uint8Array(3 * 256 * 256).map(() => 256 * next());
    const stored = await codec.encode({ width: 256, height: 256, mode: "rgb", data: pixels, metadata: { icc } });
    const tiff = (await codec.render(stored, { format: "tiff" })).bytes;
    const expected = await sharp(tiff).withIccProfile("srgb", { attach: false }).raw().toBuffer();
    const workspace = new Workspace(await loadKernelModules());
    const [convert, address] = [converterIn(workspace, conversionOf(icc)), workspace.load(pixels)];
    convert(address, 256 * 256);
    const converted = workspace.bytes.subarray(address, address + pixels.length);
    expectClose(converted, expected, 2);
    expect(converted.filter((value, at) => Math.abs(value - expected[at]) > 1).length).toBeLessThan(
      pixels.length / 200,
    );
  });

  it("sRGB needs no conversion, and any other kind is left to sharp", async () => {
    const others = [{ A2B0: curveTag([1]) }, { rTRC: curveTag([900, 65535]) }].map((tags) =>
      profileOf({ ...ADOBE_RGB_TAGS, ...tags }),
    );
    const profiles = [await sharpProfile("srgb"), ...others, profileOf(ADOBE_RGB_TAGS).subarray(0, 200)];
    expect(profiles.map(conversionOf)).toEqual(["same", undefined, undefined, undefined]);
  });
});

describe("a JPEG that is written by the order that decodes its pixels", async () => {
  const { call, store } = await testServer();
  const noisy = scene("rgb", 1100, 1100);
  const next = random(9);
  noisy.data = noisy.data.map(() => 256 * next());

  it.each([
    [{ codec: "pgf", tiled: true }, sample],
    [{ codec: "pgf", quality: 4 }, scene("gray8", 700, 600)],
    [{ codec: "gfwx" }, sample],
    [{ codec: "wvp" }, noisy],
    [{ codec: "wvp", quality: 60 }, sample],
  ])("is the JPEG of those pixels (%o)", async (options, image) => {
    const file = await codec.encode(image, options);
    const { id } = await store(file);
    for (const [level, region] of [[0], [1], [0, { x: 33, y: 70, width: 520, height: 400 }]]) {
      const query = `format=jpeg&q=100${region ? `&region=${Object.values(region)}` : ""}`;
      const pixels = await codec.decode(file, { level, region });
      // With metadata=keep the pixels are decoded first.
      const expected = await codec.render(await codec.encode(pixels), { format: "jpeg", q: 100, metadata: "keep" });
      expectSameBytes(await bytesOf(call(`/v1/images/${id}/levels/${level}?${query}`)), expected.bytes);
    }
  });
});
