import { expect, it } from "vitest";
import { bundle, inspect, readPage } from "../../src/index.js";
import { exif, profile } from "../pictures/home-made.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { expectSameBytes, scene, vector } from "../support/pictures.js";
import { decodeWvp } from "../twins/wvp/decode.js";

const codec = await testCodec();
const metadata = { icc: profile("RGB "), exif: exif({ 34853: { 1: "N" } }), xmp: Buffer.from("<x>Harbour 7</x>") };
const text = "\ufeff  Two\r\nlines, \u0000 and 🌊 ";
const images = [
  { ...scene("rgb", 201, 103), metadata, title: "Cover", text, annotations: { marks: [1, "<b>"] } },
  scene("gray16", 70, 300),
  { ...scene("bitmap", 99, 50), title: "" },
];
const book = await codec.encodePages(images);
const sameBytes = (bytes) => Buffer.from(bytes).toString("hex");
const widthsOf = (bytes) =>
  Array.from({ length: inspect(bytes).pageCount }, (_, page) => inspect(bytes, { page }).width);

it("keeps pages of different sizes and modes, as the plain decoder reads them", async () => {
  for (const [page, image] of images.entries()) {
    const decoded = await codec.decode(book, { page });
    expect({ mode: decoded.mode, title: decoded.title, pageCount: decoded.pageCount }).toEqual({
      mode: image.mode,
      title: image.title,
      pageCount: 3,
    });
    expectSameBytes(decoded.data, image.data);
    expectSameBytes(decodeWvp(book, { page }).data, image.data);
  }
  expect(inspect(book)).toMatchObject({ pageCount: 3, title: "Cover", width: 201 });
  expect(readPage(book, 0)).toMatchObject({ title: "Cover", text, annotations: images[0].annotations });
  expect(sameBytes(readPage(book, 0).metadata.xmp)).toBe(sameBytes(metadata.xmp));
  expect(readPage(book, 1)).toEqual({});
});

it("takes pages one at a time from a generator that reuses its buffer", async () => {
  const image = scene("gray8", 30, 20);
  async function* frames() {
    for (const shade of [10, 20, 30]) yield { ...image, data: image.data.fill(shade) };
  }
  const bytes = await codec.encodePages(frames());
  expect([0, 1, 2].map((page) => decodeWvp(bytes, { page }).data[599])).toEqual([10, 20, 30]);
});

it("streams a later page level by level", async () => {
  const levels = [];
  for await (const image of codec.decodeProgressive([book], { page: 1 })) levels.push(image);
  expectSameBytes(levels.at(-1).data, images[1].data);
});

it("reorders, repeats and removes pages, and splitting then joining gives the same bytes", () => {
  expect(widthsOf(bundle([{ bytes: book, page: 2 }, { bytes: book }, { bytes: book, page: 0 }]))).toEqual([
    99, 201, 70, 99, 201,
  ]);
  const singles = [0, 1, 2].map((page) => ({ bytes: bundle([{ bytes: book, page }]) }));
  expectSameBytes(bundle(singles), book);
});

it("changes and removes fields, and leaves the others and the pixels", () => {
  const edited = bundle([{ bytes: book, page: 0, title: null, text: "New", metadata: { exif: null } }]);
  const { metadata: kept, ...fields } = readPage(edited);
  expect(fields).toEqual({ text: "New", annotations: images[0].annotations });
  expect(Object.keys(kept).sort()).toEqual(["icc", "xmp"]);
  expectSameBytes(decodeWvp(edited).data, images[0].data);
  const metadataAfter = (edit) => Object.keys(readPage(bundle([{ bytes: book, metadata: edit }])).metadata ?? {});
  expect([null, "icc", { xmp: metadata.xmp }].map(metadataAfter)).toEqual([[], ["icc"], ["xmp"]]);
});

it("carries unknown chunks along, inside pages and before them", () => {
  const bytes = vector("wvp", "two-pages.wvp");
  const edited = Buffer.from(bundle([{ bytes, page: 1, title: "T", metadata: null }]));
  expect(edited.toString("latin1").split("A reader passes over this.").length - 1).toBe(3);
  expect(decodeWvp(edited).mode).toBe("gray16");
});

it.each([
  [() => codec.decode(book, { page: 3 }), "invalid_option", /no page 3.*pages 0 to 2/],
  [async () => codec.decode(await codec.encode(images[1]), { page: 1 }), "invalid_option", /only page 0/],
  [() => codec.encodePages(images, { codec: "pgf" }), "invalid_option", /WVP holds any number/],
  [() => codec.encodePages([]), "invalid_option", /at least one page/],
  [async () => bundle([{ bytes: await codec.encode(images[1]) }]), "unsupported", /PGF holds one page/],
  [() => bundle([{ bytes: book.subarray(0, -1) }]), "truncated", /cut short/],
  [() => bundle([{ bytes: book, titel: "x" }]), "invalid_option", /"titel"/],
  [() => bundle([{ bytes: book, title: "é".repeat(513) }]), "too_large", /1024 bytes/],
  [() => bundle([{ bytes: book, text: "x".repeat(2 ** 22 + 1) }]), "too_large", /4194304 bytes/],
  [() => bundle([{ bytes: book, text: "\ud800" }]), "invalid_option", /surrogate/],
  [() => bundle(Array(33_334).fill({ bytes: book })), "too_large", /limit is 100000/],
])("refuses mistake %#", (work, code, message) => expectFailure(work, code, message));
