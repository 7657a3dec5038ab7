import { deflateSync } from "node:zlib";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { metadataPng, parseUserData } from "../../src/core/metadata/user-data.js";
import { longField, writeTiffStructure } from "../../src/pictures/tiff/write-directory.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { expectClose, scene, sha256 } from "../support/pictures.js";
import { bytesOf, expectProblem, pixelsOf, testServer, toSharp } from "../support/server.js";
import { bigEndian, join, png, tiff, u16 } from "./home-made.js";

const { call, post, store } = await testServer();
const codec = await testCodec({ workers: 0 });
const stored = async (file) => codec.decode(await bytesOf(post("/v1/encode", file)));
const notesOf = async (reply) => (await reply).headers.get("x-image-notes");
const jpeg = await toSharp(scene("rgb", 200, 150))
  .jpeg()
  .toBuffer();
const segment = (marker, ...parts) => join([255, marker], u16(join(...parts).length + 2).swap16(), ...parts);
const jpegWith = (...segments) => join(jpeg.subarray(0, 2), ...segments, jpeg.subarray(2));
const rgbTiff = (more) => tiff({ width: 1, channels: 3, photometric: 2, data: [1, 2, 3], ...more });
const linearPng = png(1, 8, 0, [[9]], ["gAMA", bigEndian(100000)], ["tEXt", join("Author\0hello")]);

it("refuses a JPEG that its decoder would paint over, and takes one with stray bytes", async () => {
  await expectProblem(post("/v1/encode", join(jpeg.subarray(0, jpeg.length / 2), [255, 0xd9])), 422, "truncated");
  const tables = jpeg.indexOf(Buffer.from([255, 0xc0]));
  const stray = join(jpeg.subarray(0, tables), [0, 0], jpeg.subarray(tables));
  expect(await notesOf(post("/v1/encode", stray))).toMatch(/extraneous.*all its pixels/);
});

it.each([
  ["extended XMP", jpegWith(segment(0xe1, "http://ns.adobe.com/xmp/extension/\0x")), /extended XMP/],
  ["an unnamed channel", rgbTiff({ channels: 4, data: [1, 2, 3, 4], fields: { 338: 0 } }), /not marked as alpha/],
  ["layers", rgbTiff({ fields: { 33000: [0, 0, 0], 37724: Buffer.from("layers") } }), /33000, Photoshop layers/],
])("says what becomes of %s", async (_, file, note) => {
  expect(await notesOf(post("/v1/encode", file))).toMatch(note);
});

it("keeps a JPEG's comment and both its resolutions", async () => {
  const jfif = segment(0xe0, "JFIF\0", [1, 1, 1], u16(300, 150).swap16(), [0, 0]);
  const image = await stored(jpegWith(jfif, segment(0xfe, "from the attic")));
  expect(image.metadata.density).toEqual({ x: 300, y: 150 });
  expect(Buffer.from(image.userData).includes("Comment\0from the attic")).toBe(true);
});

it("stretches a 10-bit AVIF to the full range, and keeps its coded colour space", async () => {
  const white = sharp(new Uint16Array(16 * 16 * 3).fill(65535), { raw: { width: 16, height: 16, channels: 3 } });
  const avif = await white.toColourspace("rgb16").avif({ bitdepth: 10, lossless: true }).toBuffer();
  avif.set([0, 9, 0, 16], avif.indexOf("nclx") + 4);
  const image = await stored(avif);
  expect(image.data.every((byte) => byte === 255)).toBe(true);
  expect(Buffer.from(image.userData).includes(join("cICP", [9, 16, 0, 1]))).toBe(true);
});

it.each(["tiff", "jpeg"])("says that %s has no place for a PNG's gamma and text", async (format) => {
  const compressed = await bytesOf(post("/v1/encode", linearPng));
  expect(await notesOf(post(`/v1/decode?format=${format}`, compressed))).toMatch(/gamma.*text/);
});

it("halves the resolution at each level, and leaves out a map position that no longer holds", async () => {
  const position = Buffer.from("where it lies");
  const scan = tiff({
    width: 2,
    height: 2,
    channels: 1,
    photometric: 1,
    data: [1, 2, 3, 4],
    fields: { 33922: position },
  });
  const compressed = await bytesOf(post("/v1/encode", scan));
  expect(Buffer.from(await bytesOf(post("/v1/decode?format=tiff", compressed))).includes(position)).toBe(true);
  const crop = await post("/v1/decode?format=tiff&metadata=keep&region=1,1,1,1", compressed);
  expect(await notesOf(crop)).toMatch(/GeoTIFF/);
  expect(Buffer.from(await bytesOf(crop)).includes(position)).toBe(false);
  const dense = await codec.encode({ ...scene("rgb", 64, 64), metadata: { density: { x: 600, y: 600 } } });
  expect((await sharp(await bytesOf(post("/v1/decode?level=1", dense))).metadata()).density).toBe(300);
});

it("resizes 8-bit Lab whose a and b change sign", async () => {
  const data = Array.from({ length: 9 }, (_, at) => (at % 2 ? [128, 255, 255] : [128, 1, 1])).flat();
  const { id } = await store(tiff({ width: 3, height: 3, channels: 3, photometric: 8, data }));
  const thumbnail = await pixelsOf(call(`/iiif/3/${id}/full/3,2/0/default.png`));
  // L 50.2 without colour is 119 in sRGB.
  expectClose(thumbnail.data, Array(18).fill(119), 4);
});

it("does not hand out a profile that fails its checksum", () => {
  const packed = deflateSync(Buffer.alloc(99, 1), { level: 0 }).fill(2, 50, 51);
  const { metadata, warnings } = parseUserData(metadataPng({}, [{ type: "iCCP", data: join("p\0\0", packed) }]));
  expect({ icc: metadata?.icc, warnings: warnings.join() }).toEqual({
    icc: undefined,
    warnings: expect.stringContaining("checksum"),
  });
});

it.each([
  [{ mode: "gray32", data: new Float32Array(1) }, /Float32Array/],
  [{ mode: "gray16", data: Int16Array.of(-5) }, /Int16Array/],
  [{ metadata: { ICC: new Uint8Array(4) } }, /no field "ICC"/],
  [{ icc: new Uint8Array(4) }, /icc belongs inside/],
])("refuses an image whose meaning would be lost (%#)", async (fields, cause) => {
  const image = { width: 1, height: 1, mode: "gray8", data: new Uint8Array(1), ...fields };
  await expectFailure(codec.encode(image), "invalid_image", cause);
});

it("refuses a form field that is sent as JSON", async () => {
  const body =
    '--b\r\nContent-Disposition: form-data; name="quality"\r\nContent-Type: application/json\r\n\r\n{}\r\n--b--\r\n';
  const headers = { "content-type": "multipart/form-data; boundary=b" };
  await expectProblem(call("/v1/encode", { method: "POST", headers, body }), 400, "invalid_option");
});

describe("losses and strict", () => {
  const deep = png(1, 16, 6, [[1, 2, 3, 4, 5, 6, 7, 8]]);
  const book = tiff(...[1, 2].map((shade) => ({ width: 1, channels: 1, photometric: 1, data: [shade] })));
  const layered = rgbTiff({ fields: { 37724: Buffer.from("layers") } });

  it("tell a loss from a remark", async () => {
    const twelveBits = tiff({ width: 2, bits: 12, channels: 1, photometric: 1, data: [1, 2, 3] });
    expect(await store(twelveBits, "?strict=true")).toMatchObject({
      notes: [expect.stringMatching(/12 bits/)],
      losses: [],
    });
    const { notes, losses } = await store(book);
    expect(losses).toEqual([{ code: "pages", detail: notes[0] }]);
    expect((await post("/v1/encode", layered)).headers.get("x-image-losses")).toBe("metadata");
    expect((await store(layered, "?metadata=none&strict=true")).losses).toEqual([]);
  });

  it("store nothing that would lose something", async () => {
    const { post: postElsewhere, call: callElsewhere } = await testServer({ workers: 0 });
    for (const file of [book, layered])
      await expectProblem(postElsewhere("/v1/images?strict=true", file), 422, "would_lose");
    expect((await (await callElsewhere("/v1/images")).json()).images).toEqual([]);
  });

  it("keep a compressed upload as it is", async () => {
    const lossy = await codec.encode(scene("rgb", 64, 64), { quality: 4 });
    expect((await store(lossy, "?strict=true")).id).toBe(sha256(lossy));
  });

  it("hold for output too", async () => {
    const { id } = await store(deep);
    expect((await call(`/v1/images/${id}/levels/0?format=jpg`)).headers.get("x-image-losses")).toBe("depth, alpha");
    for (const path of ["levels/0?format=jpg&", "thumbnail?"])
      await expectProblem(call(`/v1/images/${id}/${path}strict=true`), 422, "would_lose", /depth/);
    expect((await call(`/v1/images/${id}/levels/0?format=tif&strict=true`)).headers.get("content-type")).toBe(
      "image/tiff",
    );
  });
});

it("gives advice about curl over HTTP", () =>
  expectProblem(post("/v1/encode", "photo.png"), 415, "unknown_format", /9 bytes of text.*--data-binary @FILE/));

it("keeps both resolutions of a JPEG's EXIF", async () => {
  const resolutions = [longField(282, [204, 1], 5), longField(283, [98, 1], 5)];
  const file = jpegWith(segment(0xe1, "Exif\0\0", writeTiffStructure(resolutions)));
  expect((await stored(file)).metadata.density).toEqual({ x: 204, y: 98 });
});

it("says so when a PNG's pixels are not square and have no unit", async () => {
  const withShape = (x, y) => post("/v1/encode", png(1, 8, 0, [[9]], ["pHYs", join(bigEndian(x, y), [0])]));
  expect([await notesOf(withShape(2, 1)), await notesOf(withShape(3, 3))]).toEqual([
    expect.stringMatching(/not square/),
    null,
  ]);
});

it("keeps a GIF's comment", async () => {
  const gif = await toSharp(scene("rgb", 9, 9))
    .gif()
    .toBuffer();
  const { userData } = await stored(join(gif.subarray(0, -1), [0x21, 0xfe, 3], "Box", [2], " 7", [0, 0x3b]));
  expect(parseUserData(userData).otherChunks.map(({ data }) => `${Buffer.from(data)}`)).toEqual(["Comment\0Box 7"]);
});
