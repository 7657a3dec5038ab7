import { describe, expect, it } from "vitest";
import { createCodec, inspect } from "../../src/index.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { expectSameBytes, MODES, random, scene, vector } from "../support/pictures.js";
import { toYuv } from "../twins/pgf.js";

const codec = await testCodec();
const GFWX_MODES = Object.keys(MODES).filter(
  (mode) => !["bitmap", "indexed", "gray32", "rgb12", "rgb16"].includes(mode),
);
const text = (string) => new TextEncoder().encode(string);

it.each([...Object.keys(MODES).map((mode) => ["pgf", mode]), ...GFWX_MODES.map((mode) => ["gfwx", mode])])(
  "%s gives mode %s back as it went in",
  async (name, mode) => {
    for (const [width, height] of [
      [1, 1],
      [9, 30],
      [131, 77],
    ]) {
      const image = scene(mode, width, height);
      const before = image.data.slice();
      const file = await codec.encode(image, { codec: name });
      expect(inspect(file)).toMatchObject({ codec: name, width, height, mode, lossless: true, bytes: file.length });
      const back = await codec.decode(file);
      expect(back).toMatchObject({ width, height, mode });
      expectSameBytes(back.data, before);
      expectSameBytes(image.data, before);
      expectSameBytes(await codec.encode(back, { codec: name }), file);
    }
  },
);

describe.each(["pgf", "gfwx"])("%s", (name) => {
  it.each(["rgb", "rgba", "rgb48", "rgba64"])(
    "takes %s with a pitch, bottom-up, in BGR order and planar",
    async (mode) => {
      const image = scene(mode, 53, 41);
      const [bits, channels] = MODES[mode];
      const size = bits / 8 / channels;
      for (const planar of [false, true]) {
        const pitch = (planar ? size : bits / 8) * 53 + 5;
        const data = new Uint8Array(pitch * 41 * (planar ? channels : 1));
        for (let at = 0; at < 53 * 41 * channels; at++) {
          const [channel, x, y] = [at % channels, Math.floor(at / channels) % 53, Math.floor(at / channels / 53)];
          const swapped = channel < 3 ? 2 - channel : channel;
          const place = planar
            ? (swapped * 41 + 40 - y) * pitch + x * size
            : (40 - y) * pitch + (x * channels + swapped) * size;
          data.set(image.data.subarray(at * size, (at + 1) * size), place);
        }
        const file = await codec.encode(
          { ...image, data: data.subarray(0, -5), pitch, bottomUp: true, channelOrder: "bgr", planar },
          { codec: name },
        );
        expectSameBytes(file, await codec.encode(image, { codec: name }));
      }
    },
  );

  it("carries metadata, and foreign user data as it is", async () => {
    const metadata = {
      icc: text("a profile"),
      exif: text("II*\0 exif"),
      xmp: text("<x>é</x>"),
      iptc: text("\x1c\x02 iptc"),
      density: { x: 300, y: 600 },
    };
    const back = await codec.decode(await codec.encode({ ...scene("rgb", 20, 20), metadata }, { codec: name }));
    expect(back.metadata).toEqual(metadata);
    const edited = await codec.decode(
      await codec.encode({ ...back, metadata: { icc: metadata.icc } }, { codec: name }),
    );
    expect(edited.metadata).toEqual({ icc: metadata.icc });
    const userData = text("four by four....");
    expect(
      (await codec.decode(await codec.encode({ ...scene("rgb", 20, 20), userData }, { codec: name }))).userData,
    ).toEqual(userData);
    await expectFailure(
      codec.encode({ ...scene("rgb", 20, 20), userData, metadata }, { codec: name }),
      "invalid_image",
      /either metadata or userData/,
    );
  });

  it("says that every shorter copy of a file is cut short", async () => {
    const file = await codec.encode(scene("rgb", 24, 21), { codec: name });
    for (let length = 1; length < file.length; length++)
      await expectFailure(codec.decode(file.subarray(0, length)), "truncated");
  });

  it("refuses a small file that claims a huge picture", async () => {
    const file = Buffer.from(await codec.encode(scene("rgb", 24, 21), { codec: name }));
    for (const offset of [8, 12]) file.writeUInt32LE(100_000, offset);
    await expectFailure(codec.decode(file), "too_large", /100000x100000/);
    for (const offset of [8, 12]) file.writeUInt32LE(16_000, offset);
    await expectFailure(codec.decode(file), "truncated");
  });
});

it("does not take a colour picture for grey because its user data once noted that", async () => {
  const { userData } = await codec.decode(await codec.encode(scene("graya", 20, 20)));
  const image = { ...scene("rgba", 20, 20), userData };
  expectSameBytes((await codec.decode(await codec.encode(image))).data, image.data);
});

it("gives the pixels of a file whose metadata is damaged, with a warning", async () => {
  const image = scene("rgb", 20, 20);
  const file = await codec.encode({ ...image, metadata: { icc: text("a profile") } });
  file.fill(0xff, Buffer.from(file).indexOf("ICC profile") + 13, Buffer.from(file).indexOf("ICC profile") + 20);
  const back = await codec.decode(file);
  expectSameBytes(back.data, image.data);
  expect(back.warnings).toEqual([expect.stringMatching(/metadata could not be read/)]);
  expect(back.warningCodes).toEqual(["metadata"]);
});

it("previews a prefix without its 16-bit alpha, but never gives the full picture so", async () => {
  const file = await codec.encode(scene("rgba64", 200, 120));
  const cut = file.subarray(0, inspect(file).levels[1].prefixBytes - 1);
  expect(await codec.decode(cut, { level: 1 })).toMatchObject({
    mode: "rgb48",
    warnings: [expect.stringMatching(/alpha/)],
    warningCodes: ["alpha"],
  });
  await expectFailure(codec.decode(cut), "truncated");
});

it("passes planes in and out without the colour transform", async () => {
  const image = scene("rgb", 61, 47);
  const pixels = Array.from({ length: 61 * 47 }, (_, at) => toYuv([...image.data.subarray(3 * at, 3 * at + 3)], 128));
  const planes = [0, 1, 2].map((plane) => Int32Array.from(pixels, (pixel) => pixel[plane]));
  const file = await codec.encode(image);
  expect((await codec.decodePlanes(file)).planes).toEqual(planes);
  expectSameBytes(await codec.encodePlanes({ width: 61, height: 47, mode: "rgb", planes }), file);
  const wide = await codec.encode(scene("graya16", 30, 30));
  expectSameBytes(await codec.encodePlanes(await codec.decodePlanes(wide)), wide);
  planes[1][5] = 4000;
  await expectFailure(
    codec.encodePlanes({ width: 61, height: 47, mode: "rgb", planes }),
    "invalid_image",
    /outside -255 to 255/,
  );
});

it("reads a file without wavelet steps from a 16-bit writer", async () => {
  const header = [...text("PGF"), 0x32, 16, 0, 0, 0, 2, 0, 0, 0, 1, 0, 0, 0, 0, 0, 8, 1, 1, 8, 0, 0];
  expect([...(await codec.decode(Uint8Array.of(...header, 0x80, 0xff, 0x7f, 0))).data]).toEqual([0, 255]);
});

it("says truthfully whether a GFWX file is lossless", async () => {
  const isLossless = async (mode, options) =>
    inspect(await codec.encode(scene(mode, 40, 40), { codec: "gfwx", ...options })).lossless;
  expect({
    scaledColour: await isLossless("rgb", { chromaScale: 8 }),
    scaledGray: await isLossless("gray8", { chromaScale: 8 }),
    quality: await isLossless("rgb", { quality: 1023 }),
  }).toEqual({ scaledColour: false, scaledGray: true, quality: false });
});

it("stores a BGR intent blue first and gives it back red first", async () => {
  const image = { width: 1, height: 1, mode: "rgb", data: Uint8Array.of(200, 100, 5) };
  const file = await codec.encode(image, { codec: "gfwx", intent: "bgr" });
  expect([...(await codec.decode(file)).data]).toEqual([200, 100, 5]);
  file[24] = 0;
  expect([...(await codec.decode(file)).data]).toEqual([5, 100, 200]);
});

it("decodes a Bayer level that the reference refuses", async () => {
  expect(await codec.decode(vector("gfwx", "u8-45x43x3-scene-intent2-chromaScale4.gfwx"), { level: 2 })).toMatchObject({
    width: 12,
    height: 11,
  });
});

it("gives 31-bit samples back exactly, or refuses them", async () => {
  const next = random(1);
  const outcomes = new Set();
  for (const sample of [
    () => next() * 2 ** 31,
    () => Math.round(next()) * (2 ** 31 - 1),
    () => Math.floor(next() * 4) * 2 ** 29,
  ]) {
    const data = new Uint8Array(Uint32Array.from({ length: 200 * 200 }, sample).buffer);
    const file = await codec.encode({ width: 200, height: 200, mode: "gray32", data }).catch((error) => error);
    if (file instanceof Error) await expectFailure(Promise.reject(file), "unsupported", /usedBits of 29/);
    else expectSameBytes((await codec.decode(file)).data, data);
    outcomes.add(file instanceof Error);
  }
  expect(outcomes.size).toBe(2);
});

describe("refuses", () => {
  const rgb = scene("rgb", 16, 16);

  it.each([
    [rgb, { quality: 80 }, "invalid_option", /0 \(lossless\).*31/],
    [rgb, { codec: "gfwx", quality: 0 }, "invalid_option", /1024 \(lossless\)/],
    [rgb, { qualty: 4 }, "invalid_option", /"qualty" is not an option/],
    [rgb, { filter: "cubic" }, "invalid_option", /not an option of codec pgf/],
    [rgb, { codec: "jpeg" }, "invalid_option", /pgf, gfwx/],
    [rgb, { codec: "gfwx", intent: "cmyk" }, "invalid_option", /does not describe/],
    [rgb, { codec: "gfwx", program: [0, 0, 1, -1, 1, 0, -1] }, "invalid_option", /cannot be undone/],
    [rgb, { codec: "gfwx", program: [7, -1, 1, 0, -1] }, "invalid_option", /plane 7/],
    [{ ...rgb, width: 17 }, {}, "invalid_image", /takes 816 bytes, but the data has 768/],
    [{ ...rgb, height: 0 }, {}, "invalid_image", /height/],
    [{ ...rgb, mode: "RGB" }, {}, "invalid_image", /mode must be/],
    [{ ...rgb, pitch: 4 }, {}, "invalid_image", /pitch/],
    [scene("indexed", 16, 16), { quality: 1 }, "invalid_option", /only be lossless/],
    [scene("bitmap", 16, 16), { quality: 4 }, "invalid_option", /only be lossless/],
    [{ ...scene("indexed", 16, 16), palette: undefined }, {}, "invalid_image", /palette/],
    [{ ...scene("gray16", 16, 16), usedBits: 12 }, {}, "invalid_image", /bits that would be lost/],
    [{ ...scene("gray16", 16, 16), depth: 12 }, { codec: "gfwx" }, "invalid_image", /depth of 12/],
    [{ width: 1, height: 1, mode: "gray32", data: Uint8Array.of(0, 0, 0, 128) }, {}, "invalid_image", /31 bits/],
    [{ ...rgb, mode: "generic", sampleType: "i8", channels: 3 }, {}, "unsupported", /codec gfwx/],
    [scene("rgb12", 16, 16), { codec: "gfwx" }, "unsupported", /codec pgf/],
  ])("case %#: $1", (image, options, code, message) => expectFailure(codec.encode(image, options), code, message));

  it("what is no compressed file", async () => {
    await expectFailure(() => inspect(new Uint8Array(0)), "empty_input");
    await expectFailure(() => inspect(text("just some text")), "unknown_format");
    await expectFailure(codec.decode("a name"), "invalid_option", /Uint8Array/);
  });

  it("calls after close, but finishes those before it", async () => {
    const own = await createCodec({ workers: 1 });
    const running = own.encode(scene("rgb", 900, 900));
    await own.close();
    expect(inspect(await running).width).toBe(900);
    await expectFailure(own.encode(rgb), "closed");
  });
});
