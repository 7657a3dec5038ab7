import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { band, bestBasis, inverse, packets, transform, WavepoolError } from "wavepool/wavelets";
import { CHROMIUM_NEED, chromiumPath, launchChromium } from "../support/page.js";
import { ROOT, testServer } from "../support/server.js";
import { describeIf } from "../support/tools.js";

const floats = { data: Float32Array.of(-5, 0.5, 300, 7), width: 2, height: 2 };
const integers = { data: Int32Array.of(-5, 1, 300, 7) };
const bands = transform(floats, { wavelet: "haar" });
const tree = packets(integers, { wavelet: "5/3" });
const basisOf = (...nodes) => ({ wavelet: "5/3", length: 4, nodes });

describe("wavepool/wavelets", () => {
  it("clamps the inverse", () => {
    expect([...inverse(bands, { min: 1, max: 6 }).data]).toEqual([1, 1, 6, 6]);
    expect([...inverse(transform(integers, { wavelet: "ts" }), { max: 6.5 }).data]).toEqual([-5, 1, 6, 6]);
    expect([...inverse(basisOf(tree.levels[0][0]), { min: 0 }).data]).toEqual([0, 1, 300, 7]);
    expect(tree.levels[0][0].data).toEqual(integers.data);
  });

  it("remembers taps as they were", () => {
    const wavelet = [Math.SQRT1_2, Math.SQRT1_2];
    const own = transform(floats, { wavelet });
    wavelet.fill(0);
    expect(inverse(structuredClone(own))).toEqual(inverse(bands));
  });

  it.each([
    [() => transform({ data: new Uint8Array(4) }, { wavelet: "haar" }), "invalid_image", /Float32Array.from/],
    [() => transform({ ...floats, width: 3 }, { wavelet: "haar" }), "invalid_image", /3 x 2 needs 6/],
    [() => transform({ data: new Int32Array(0) }, { wavelet: "haar" }), "invalid_image", /from 1/],
    [() => transform({ ...floats, width: 2 ** 28 }, { wavelet: "haar" }), "too_large", /at most/],
    [() => transform(floats, { wavelet: "5/3" }), "invalid_option", /Int32Array.from/],
    [() => transform(integers, { wavelet: "db2" }), "invalid_option", /Float32Array.from/],
    [() => transform(floats, { wavelet: "constructor" }), "invalid_option", /one of haar, ts/],
    [() => transform(floats, { wavelet: "haar", level: 2 }), "invalid_option", /"level" is not an option/],
    [() => transform(floats, { wavelet: "haar", levels: 1.5 }), "invalid_option", /levels/],
    [() => transform(floats, { wavelet: [1, 2, 1] }), "invalid_option", /even number/],
    [() => transform(floats, { wavelet: { decLo: [1, 1] } }), "invalid_option", /decHi/],
    [() => inverse(transform(floats, { wavelet: [0.5, 0.5] })), "invalid_option", /no inverse/],
    [() => inverse(floats), "invalid_image", /what transform gave/],
    [() => inverse({ ...bands, data: new Float32Array(3) }), "invalid_image", /2 x 2/],
    [() => inverse(bands, { min: 2, max: 1 }), "invalid_option", /min and max/],
    [() => band(bands, "detail"), "invalid_option", /horizontal/],
    [() => band(bands, "diagonal", 2), "invalid_option", /from 1 to 1/],
    [() => packets(floats, { wavelet: "haar" }), "invalid_image", /height 1/],
    [() => bestBasis(tree, { cost: "threshold" }), "invalid_option", /threshold/],
    [() => bestBasis(tree, { cost: () => undefined }), "invalid_option", /must be a number/],
    [() => inverse(basisOf(tree.levels[1][0])), "invalid_image", /gap/],
    [() => inverse(basisOf(...tree.levels[1], tree.levels[2][0])), "invalid_image", /overlap/],
    [() => inverse(basisOf({ ...tree.levels[0][0], path: "a" })), "invalid_image", /must have 2 values/],
  ])("refuses bad input, case %#", (call, code, message) => {
    expect(call).toThrow(WavepoolError);
    expect(call).toThrow(expect.objectContaining({ code, message: expect.stringMatching(message) }));
  });

  it("is one small file that imports nothing", () => {
    const text = readFileSync(`${ROOT}dist/assets/browser/wavelets.js`, "utf8");
    expect(text).not.toMatch(/^import |\bimport\(|\brequire\(/m);
    expect(text.length).toBeLessThan(50_000);
  });
});

describeIf(chromiumPath, CHROMIUM_NEED, "wavepool/wavelets in Chromium", () => {
  it("transforms on the page's own thread", async () => {
    const server = await testServer();
    const browser = await launchChromium();
    try {
      const page = await browser.newPage();
      await page.goto(server.url);
      const result = await page.evaluate(`import("/assets/browser/wavelets.js").then(({ transform }) =>
        [...transform({ data: Int32Array.of(10, 13, 7, 2) }, { wavelet: "haar" }).data])`);
      expect(result).toEqual([11, 4, 3, -5]);
    } finally {
      await browser.close();
    }
  });
});
