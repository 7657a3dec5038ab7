import { describe, expect, it } from "vitest";
import { testCodec } from "../support/codecs.js";
import { hostileCodec } from "../support/hostile-executor.js";
import { expectSameBytes, MODES, scene } from "../support/pictures.js";
import { toSharp } from "../support/server.js";

const codecs = await Promise.all([0, 1, 2, 4].map((workers) => testCodec({ workers })));

describe.each([
  ["rgb", {}],
  ["rgba", { quality: 5, tiled: true }],
  ["rgba64", { tiled: true }],
  ["rgb", { codec: "gfwx", quality: 400, filter: "cubic" }],
  ["gray16", { codec: "gfwx", intent: "bayer-rggb", quality: 300, blockSize: 5 }],
  ["rgba", { codec: "gfwx", coder: "fast" }],
  ["rgba", { codec: "wvp" }],
  ["gray16", { codec: "wvp", effort: 1 }],
  ["bitmap", { codec: "wvp" }],
])("%s with %o", (mode, options) => {
  const image = scene(mode, 1109, 1013);

  it("is the same with 0, 1, 2 and 4 workers, and when tasks finish out of order", async () => {
    const file = await codecs[0].encode(image, options);
    const pixels = (await codecs[0].decode(file)).data;
    const hostile = hostileCodec(1);
    for (const codec of [...codecs.slice(1), hostile.codec]) {
      expectSameBytes(await codec.encode(image, options), file);
      expectSameBytes((await codec.decode(file)).data, pixels);
    }
    const part = { level: 1, region: { x: 101, y: 53, width: 900, height: 871 } };
    expectSameBytes((await hostile.codec.decode(file, part)).data, (await codecs[0].decode(file, part)).data);
    const levels = [];
    for await (const { data } of hostile.codec.decodeProgressive([file])) levels.push(data);
    expectSameBytes(levels.at(-1), pixels);
    expect(hostile.seen.wasOutOfOrder).toBe(true);
  });
});

it.each(Object.keys(MODES))("lets nothing from reused memory into a file or picture in mode %s", async (mode) => {
  for (const [width, height] of [
    [3, 7],
    [45, 43],
  ]) {
    const image = scene(mode, width, height);
    const file = await hostileCodec(1).codec.encode(image);
    expectSameBytes(await hostileCodec(2).codec.encode(image), file);
    expectSameBytes((await hostileCodec(3).codec.decode(file)).data, image.data);
    const options = { level: 3, region: { x: 1, y: 1, width: 30, height: 30 } };
    expectSameBytes(
      (await hostileCodec(4).codec.decode(file, options)).data,
      (await hostileCodec(5).codec.decode(file, options)).data,
    );
  }
});

it.each([1, 2, 3])("lets nothing from reused memory into a WVP model at effort %i", async (effort) => {
  for (const mode of ["rgb", "gray16"]) {
    const [image, options] = [scene(mode, 301, 203), { codec: "wvp", effort }];
    expectSameBytes(await hostileCodec(1).codec.encode(image, options), await codecs[0].encode(image, options));
  }
});

it.each([
  ["lossless", {}],
  ["lossy", { quality: 80 }],
  ["JPEG", {}],
])("reads no tile of a cut %s page before it has been fed", async (kind, options) => {
  const picture = toSharp(scene("rgb", 1100, 700));
  const upload = await (kind === "JPEG" ? picture.jpeg({ quality: 90 }) : picture.png()).toBuffer();
  const { bytes } = await codecs[0].compress(upload, { codec: "wvp", ...options });
  for (const share of [0.4, 0.6, 0.8]) {
    const cut = bytes.subarray(0, Math.floor(share * bytes.length));
    for (const region of [
      undefined,
      { x: 0, y: 0, width: 600, height: 20 },
      { x: 1030, y: 600, width: 50, height: 20 },
    ]) {
      const expected = await codecs[0].decode(cut, { partial: true, region });
      const actual = await hostileCodec(1).codec.decode(cut, { partial: true, region });
      expectSameBytes(actual.data, expected.data);
      expect(actual.estimated).toEqual(expected.estimated);
    }
  }
});

it("keeps overlapping calls apart", async () => {
  const images = [1, 2, 3, 4, 5, 6].map((seed) => scene("rgb", 300 + 97 * seed, 700, seed));
  const back = await Promise.all(images.map(async (image) => codecs[2].decode(await codecs[2].encode(image))));
  for (const [index, image] of images.entries()) expectSameBytes(back[index].data, image.data);
});
