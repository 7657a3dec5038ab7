// Kinds of TIFF that other writers do not make on request, built byte by byte.

import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { testCodec } from "../support/codecs.js";
import { expectClose, expectSameBytes, scene, vector } from "../support/pictures.js";
import { bytesOf, expectProblem, pixelsOf, testServer, toSharp } from "../support/server.js";
import { join, tiff, u16 } from "./home-made.js";

const { call, post, store } = await testServer();
const codec = await testCodec({ workers: 0 });
const stored = async (file, query = "") => codec.decode(await bytesOf(post(`/v1/encode${query}`, file)));
const gray = (shade, fields = {}, width = 2) => ({
  width,
  channels: 1,
  photometric: 1,
  data: Array(width).fill(shade),
  fields,
});
const subPicture = (fields) => ({ 256: 1, 257: 1, 258: 8, 262: 1, 273: 8, 279: 1, ...fields });
const REDUCED = { 254: 1 };

describe("pages", () => {
  it.each([
    [
      "thumbnails before and between them",
      [gray(1, REDUCED, 1), gray(10), gray(2, REDUCED, 1), gray(20)],
      [10, 20],
      [],
    ],
    ["the old mark of a thumbnail", [gray(1, { 255: 2 }, 1), gray(10)], [10], []],
    ["a reduced copy that is not smaller", [gray(10), gray(1, REDUCED)], [10], ["pages"]],
    ["a transparency mask", [gray(10), gray(1, { 254: 4 })], [10], ["alpha"]],
    [
      "a slide's levels and label",
      [gray(10, { 270: "Aperio Image Library" }), gray(1, {}, 1), gray(2, REDUCED)],
      [10],
      ["pages"],
    ],
    // Its one sample is the first byte of the directory: the number of fields.
    ["the main picture under its thumbnail", [gray(1, { ...REDUCED, 330: subPicture() })], [11], []],
    ["a full picture under the main one", [gray(10, { 330: subPicture() })], [10], ["pages"]],
    ["a stack's description but one slice", [gray(10, { 270: "ImageJ=1.5\nimages=9\n" })], [10], ["pages"]],
  ])("of a TIFF with %s", async (_, directories, shades, losses) => {
    const file = tiff(...directories);
    const reply = await store(file);
    const otherLosses = reply.losses.filter(({ detail }) => !detail.startsWith("Took page")).map(({ code }) => code);
    expect({ pages: reply.pages, otherLosses }).toEqual({ pages: shades.length, otherLosses: losses });
    for (const [page, shade] of shades.entries()) expect((await stored(file, `?page=${page}`)).data[0]).toBe(shade);
  });

  it("that are cut off are a loss", async () => {
    const cut = tiff(gray(10), gray(20)).subarray(0, tiff(gray(10)).length + 4);
    expect((await store(cut)).losses).toEqual([{ code: "pages", detail: expect.stringMatching(/cut short/) }]);
  });

  it("of a stack with one directory are found as tifffile describes it", async () => {
    const file = join(tiff(gray(10, { 270: '{"shape": [3, 1, 2], "truncated": true}' })), [20, 20, 30, 30]);
    expect([...(await stored(file, "?page=2")).data]).toEqual([30, 30]);
  });
});

it.each([
  [/camera raw file \(NEF\)/, tiff(gray(1, { ...REDUCED, 271: "NIKON CORPORATION", 330: subPicture({ 259: 34713 }) }))],
  [/camera raw file \(ARW\)/, tiff(gray(1, { 271: "SONY", 330: subPicture({ 262: 32803 }) }))],
  [/camera raw file \(CR2\)/, join("II*\0", [16, 0, 0, 0], "CR\x02\0\0\0\0\0", tiff(gray(1)).subarray(8))],
  [/camera raw file \(ORF\)/, join("IIRO", Buffer.alloc(20))],
  [/camera raw file \(CR3\)/, join([0, 0, 0, 24], "ftypcrx ", Buffer.alloc(20))],
  [/marked as reduced/, tiff(gray(1, REDUCED))],
  [/JPEG XL compression/, tiff(gray(1, { 259: 50002 }))],
  [/compression number 12345/, tiff(gray(1, { 259: 12345 }))],
  [/volume/, tiff(gray(1, { 32997: 2 }))],
  [/different depths/, tiff({ width: 1, channels: 3, photometric: 2, data: [1, 2], fields: { 258: [5, 6, 5] } })],
  [/JPEG XL files/, join([255, 10], Buffer.alloc(20))],
  [/JPEG XL files/, join([0, 0, 0, 12], "JXL \r\n\x87\n")],
  [/HEIC files/, join([0, 0, 0, 24], "ftypheic\0\0\0\0mif1heic")],
])("refuses by name: %s", (name, file) => expectProblem(post("/v1/encode", file), 415, "unsupported", name));

it("refuses tiles that are far larger than the picture, before unpacking one", () =>
  expectProblem(post("/v1/encode", tiff(gray(1, { 259: 8, 322: 65520, 323: 65520 }))), 413, "too_large", /tiles/));

it("does not take a default for a field whose value is cut off", async () => {
  const file = tiff({ width: 1, bits: 16, channels: 3, photometric: 2, data: u16(1, 2, 3) });
  file.writeUInt32LE(60000, file.indexOf(u16(258, 3)) + 8);
  await expectProblem(post("/v1/encode", file), 422, "truncated", /field 258/);
});

describe("samples", () => {
  const palette = (...entries) => [0, 1, 2].flatMap((colour) => entries.map((entry) => entry[colour]));
  const indexed = (...entries) => ({
    width: 2,
    bits: 1,
    channels: 1,
    photometric: 3,
    data: [0b10000000],
    fields: { 320: palette(...entries) },
  });
  // Nine-bit codes, lowest bit first: clear, 7, 9, end.
  const oldLzw = Buffer.from([0x00, 0x0f, 0x24, 0x08, 0x08]);

  it.each([
    ["an 8-bit palette", indexed([257, 514, 771], [65535, 0, 2570]), "rgb", [255, 0, 10, 1, 2, 3]],
    ["a palette that was not widened", indexed([1, 2, 3], [255, 0, 10]), "rgb", [255, 0, 10, 1, 2, 3]],
    ["a grey palette", indexed([0, 0, 0], [2570, 2570, 2570]), "gray8", [10, 0]],
    ["a 16-bit palette", indexed([1, 2, 3], [30736, 5, 6]), "rgb48", u16(30736, 5, 6, 1, 2, 3)],
    [
      "premultiplied colours",
      { width: 1, channels: 4, photometric: 2, data: [50, 25, 0, 51], fields: { 338: 1 } },
      "rgba",
      [250, 125, 0, 51],
    ],
    // Red is Y + 1.402 * 50, and green Y - 0.714 * 50.
    [
      "YCbCr with shared chroma",
      { width: 3, height: 1, channels: 3, photometric: 6, data: [100, 110, 0, 0, 128, 178, 30, 0, 0, 0, 128, 128] },
      "rgb",
      [170, 64, 100, 180, 74, 110, 30, 30, 30],
    ],
    [
      "YCbCr in the range of video",
      {
        width: 2,
        channels: 3,
        photometric: 6,
        data: [16, 128, 128, 235, 128, 128],
        fields: { 530: [1, 1], 532: [16, 235, 128, 240, 128, 240] },
      },
      "rgb",
      [0, 0, 0, 255, 255, 255],
    ],
    ["the first kind of LZW", { ...gray(0, { 259: 5 }), data: oldLzw }, "gray8", [7, 9]],
  ])("of a TIFF with %s", async (_, page, mode, samples) => {
    const image = await stored(tiff(page));
    expect({ mode: image.mode, samples: [...image.data] }).toEqual({ mode, samples: [...samples] });
  });

  it("are refused when the first kind of LZW comes up short", () =>
    expectProblem(post("/v1/encode", tiff({ ...gray(0, { 259: 5 }, 3), data: oldLzw })), 422, "damaged"));

  it.each(["none", "lzw", "deflate"])("in one strip of over 50 MiB (%s) are read", async (compression) => {
    const [width, height] = [8000, 7000];
    const data = Buffer.alloc(width * height, "a pattern that does not fit a row");
    const file = await toSharp({ width, height, data })
      .toColourspace("b-w")
      .tiff({ compression, tileHeight: height })
      .toBuffer();
    expect(file.includes(u16(278, 3, 1, 0, height))).toBe(true);
    expectSameBytes((await stored(file)).data, data);
  });
});

describe("damage in the last rows", async () => {
  const picture = scene("gray8", 64, 64);
  const jpeg = await toSharp(picture).toColourspace("b-w").jpeg({ quality: 95 }).toBuffer();
  const fax = await toSharp(picture).toColourspace("b-w").tiff({ compression: "ccittfax4", bitdepth: 1 }).toBuffer();
  const faxData = fax.subarray(8, fax.readUInt32LE(4));
  const page = (data, fields) => tiff({ width: 64, height: 64, channels: 1, photometric: 1, data, fields });

  it("of JPEG data is noticed", async () => {
    expectSameBytes(
      (await stored(page(jpeg, { 259: 7 }))).data,
      await sharp(jpeg).toColourspace("b-w").raw().toBuffer(),
    );
    await expectProblem(post("/v1/encode", page(join(jpeg.subarray(0, -6), [255, 0xd9]), { 259: 7 })), 422, "damaged");
  });

  it("of fax data is noticed", async () => {
    await stored(page(faxData, { 258: 1, 259: 4 }));
    await expectProblem(post("/v1/encode", page(faxData.subarray(0, -6), { 258: 1, 259: 4 })), 422, "damaged");
  });
});

describe("channels that are neither colour nor alpha", () => {
  const infrared = tiff({ width: 1, channels: 4, photometric: 2, data: [10, 20, 30, 0], fields: { 338: 0 } });

  it.each(["", "?codec=gfwx", "?metadata=none"])("do not fade any preview (%s)", async (query) => {
    const { id, channelRoles } = await store(infrared, query);
    expect(channelRoles).toEqual(["red", "green", "blue", "data"]);
    const paths = ["thumbnail", "thumbnail?format=png", "levels/0", "levels/0?format=jpeg&q=100"].map(
      (path) => `/v1/images/${id}/${path}`,
    );
    for (const path of [...paths, `/iiif/3/${id}/full/max/0/default.png`])
      expectClose((await pixelsOf(call(path))).data, [10, 20, 30], 2);
    expect((await call(`/v1/images/${id}/levels/0`)).headers.get("x-image-losses")).toBe("channels");
  });

  it.each([
    ["infrared", infrared, ["red", "green", "blue", "data"]],
    ["signed samples", vector("inputs", "signed-16.tif"), ["gray"]],
    [
      "CMYK with alpha",
      tiff({ width: 1, channels: 5, photometric: 5, data: [1, 2, 3, 4, 5], fields: { 338: 2 } }),
      ["cyan", "magenta", "yellow", "black", "alpha"],
    ],
    [
      "Lab with alpha",
      tiff({ width: 1, channels: 4, photometric: 8, data: [1, 2, 250, 4], fields: { 338: 2 } }),
      ["lightness", "a", "b", "alpha"],
    ],
  ])("come back in a TIFF as they went in: %s", async (_, file, channelRoles) => {
    const compressed = await bytesOf(post("/v1/encode?codec=gfwx&strict=true", file));
    const exported = await bytesOf(post("/v1/decode?strict=true", compressed));
    const { data } = await codec.decode(compressed);
    expectSameBytes(
      exported.subarray(-data.length),
      file.subarray(file.length - data.length - (data.length % 2)).subarray(0, data.length),
    );
    expect(await stored(exported, "?codec=gfwx")).toMatchObject({ channelRoles, data });
  });

  it("leave CMYK to be shown as CMYK", async () => {
    const thumbnailOf = async (data, fields) => {
      const { id } = await store(
        tiff({ width: 1, channels: data.length, photometric: 5, data, fields }),
        "?codec=gfwx",
      );
      return (await pixelsOf(call(`/v1/images/${id}/thumbnail?format=png`))).data;
    };
    expect(await thumbnailOf([200, 10, 10, 0, 99], { 338: 0 })).toEqual(await thumbnailOf([200, 10, 10, 0]));
  });
});
