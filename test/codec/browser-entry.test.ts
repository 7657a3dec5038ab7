// The browser's entry, which is built without its encoders until one is needed. Here it runs on the calling thread.

import sharp from "sharp";
import { afterAll, expect, it, vi } from "vitest";
import { createCodec, toImageData, WavepoolError } from "../../dist/assets/browser/wavepool.js";
import { testCodec } from "../support/codecs.js";
import { expectClose, expectSameBytes, MODES, manifest, scene, sha256, vector } from "../support/pictures.js";
import { toSharp } from "../support/server.js";

vi.stubGlobal(
  "ImageData",
  class {
    constructor(width, height) {
      Object.assign(this, { width, height, data: new Uint8ClampedArray(4 * width * height) });
    }
  },
);
const [codec, inNode] = [await createCodec(), await testCodec({ workers: 0 })];
afterAll(() => codec.close());

it("decodes every codec and kind of page, and restores, without the encoders", async () => {
  for (const { file, page, levels } of manifest("wvp").vectors)
    expect(sha256((await codec.decode(vector("wvp", file), { page })).data)).toBe(levels[0]);
  const [image, jpeg] = [
    scene("rgb", 600, 90),
    await toSharp(scene("rgb", 600, 90))
      .jpeg()
      .toBuffer(),
  ];
  for (const options of [{}, { tiled: true, quality: 4 }, { codec: "gfwx" }, { codec: "wvp", quality: 80 }]) {
    const bytes = await inNode.encode(image, options);
    expectSameBytes((await codec.decode(bytes)).data, (await inNode.decode(bytes)).data);
    expectSameBytes(await codec.encode(image, options), bytes);
  }
  for (const file of [jpeg, await toSharp(image).tiff({ compression: "lzw" }).toBuffer()]) {
    const { bytes } = await inNode.compress(file, { exact: true });
    expectSameBytes((await codec.restore(bytes)).bytes, file);
    expectSameBytes((await codec.decode(bytes)).data, await sharp(file).raw().toBuffer());
  }
});

it("throws its own class of errors from both halves, and closes both", async () => {
  const other = await createCodec();
  const calls = [
    other.encode({}),
    other.encodeLevels({}).next(),
    other.encodePages([{}]),
    other.decode(new Uint8Array(9)),
  ];
  for (const { reason } of await Promise.allSettled(calls)) expect(reason).toBeInstanceOf(WavepoolError);
  await other.close();
  await expect(other.encode(scene("rgb", 1, 1))).rejects.toMatchObject({ code: "closed" });
});

it.each(Object.keys(MODES).filter((mode) => !/cmyk|gray32/.test(mode)))(
  "toImageData shows %s as a PNG of it does",
  async (mode) => {
    const image = scene(mode, 16, 9);
    const { bytes } = await inNode.render(await inNode.encode(image, { codec: "wvp" }), { format: "png" });
    const expected = await sharp(bytes, { ignoreIcc: true }).toColourspace("srgb").ensureAlpha().raw().toBuffer();
    expectClose(toImageData(image).data, expected, mode.startsWith("lab") ? 4 : 1);
  },
);

it("toImageData takes inks from white, and shows measurements in the range that they use", () => {
  const inks = { width: 2, height: 1, mode: "cmyk", data: Uint8Array.of(255, 0, 0, 0, 0, 0, 0, 255) };
  expect([...toImageData(inks).data]).toEqual([0, 255, 255, 255, 0, 0, 0, 255]);
  const heights = {
    width: 3,
    height: 1,
    mode: "generic",
    sampleType: "i16",
    channels: 1,
    data: new Uint8Array(Int16Array.of(-500, -400, 0).buffer),
  };
  const greys = (options) => [...toImageData(heights, options).data].filter((_, at) => at % 4 === 0);
  expect([greys(), greys({ window: [-400, 110] })]).toEqual([
    [0, 51, 255],
    [0, 0, 200],
  ]);
  expect(() => toImageData(heights, { channels: [1] })).toThrow(/channels needs/);
});
