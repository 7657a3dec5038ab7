import { writeFileSync } from "node:fs";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { testCodec } from "../support/codecs.js";
import { expectClose, expectSameBytes, scene } from "../support/pictures.js";
import { bytesOf, expectProblem, pixelsOf, rawQuery, testServer, toSharp } from "../support/server.js";
import { describeIf, hasCommand, run, scratchFolder } from "../support/tools.js";
import { bigEndian, exif, iccChunk, join, png, profile, SAMPLE_FILES, tiff, u16 } from "./home-made.js";

const { call, post, store } = await testServer();
const codec = await testCodec({ workers: 0 });
const encode = (file, query = "") => bytesOf(post(`/v1/encode${query}`, file));
const stored = async (file, query) => codec.decode(await encode(file, query));
const preview = async (file, request, query) => call(`/v1/images/${(await store(file, query)).id}/${request}`);
const firstPixel = async (file, request = "thumbnail?format=png", query = "") =>
  (await pixelsOf(preview(file, request, query))).data.subarray(0, 3);

describe.each(["pgf", "gfwx"])("as %s", (name) => {
  it.each(SAMPLE_FILES)("a %s keeps its samples, also through the default output", async (_, file, mode, samples) => {
    const compressed = await encode(file, `?codec=${name}`);
    const exported = await bytesOf(post("/v1/decode", compressed));
    expect((await sharp(exported).metadata()).format).toBe(/cmyk|lab/.test(mode) ? "tiff" : "png");
    for (const image of [
      await codec.decode(compressed),
      await stored(exported),
      await stored(await bytesOf(post("/v1/decode?format=tiff", compressed))),
    ]) {
      expect({ mode: image.mode, samples: [...image.data] }).toEqual({ mode, samples: [...samples] });
    }
  });
});

it.each(["jpeg", "webp", "gif", "avif"])("takes %s, and refuses it cut off", async (format) => {
  const file = await toSharp(scene("rgb", 200, 150))
    .toFormat(format)
    .toBuffer();
  expectSameBytes((await stored(file)).data, await sharp(file).raw().toBuffer());
  expect((await post("/v1/encode", file.subarray(0, Math.floor(file.length * 0.7)))).status).toBe(422);
});

it("refuses every shorter copy of a file, or gives its right samples", async () => {
  for (const [name, file, , samples] of SAMPLE_FILES.filter(([kind]) =>
    /^(16-bit RGB |CMYK|24-bit|BMP with 8|10-bit PPM)/.test(kind),
  )) {
    for (let length = 1; length < file.length; length += 2) {
      const reply = await post("/v1/encode", file.subarray(0, length));
      if (reply.ok) expect([...(await codec.decode(await bytesOf(reply))).data], name).toEqual([...samples]);
      else expect([415, 422], `${name} ${length}: ${await reply.text()}`).toContain(reply.status);
    }
  }
});

describe("colour profiles", async () => {
  const proPhoto = profile("RGB ");
  const displayP3 = (
    await sharp(
      await toSharp(scene("rgb", 1, 1))
        .withIccProfile("p3")
        .png()
        .toBuffer(),
    ).metadata()
  ).icc;

  // The sRGB values follow from the profiles' primaries and curves.
  it.each([
    ["ProPhoto", png(1, 8, 2, [[150, 120, 90]], iccChunk(proPhoto)), proPhoto, [150, 120, 90], [195, 131, 103]],
    [
      "16-bit ProPhoto",
      png(1, 16, 2, [[150, 150, 120, 120, 90, 90]], iccChunk(proPhoto)),
      proPhoto,
      u16(38550, 30840, 23130),
      [195, 131, 103],
    ],
    [
      "ProPhoto TIFF",
      tiff({ width: 1, channels: 3, photometric: 2, data: [150, 120, 90], fields: { 34675: proPhoto } }),
      proPhoto,
      [150, 120, 90],
      [195, 131, 103],
    ],
    ["Display P3", png(1, 8, 2, [[200, 100, 50]], iccChunk(displayP3)), displayP3, [200, 100, 50], [215, 93, 31]],
    ["linear grey", png(1, 8, 0, [[55]], iccChunk(profile("GRAY"))), profile("GRAY"), [55], [128, 128, 128]],
    [
      "16-bit linear grey",
      png(1, 16, 0, [[55, 55]], iccChunk(profile("GRAY"))),
      profile("GRAY"),
      [55, 55],
      [128, 128, 128],
    ],
  ])(
    "%s is stored unconverted, exported with its profile, and previewed in sRGB",
    async (_, file, icc, samples, srgb) => {
      expect([...(await stored(file)).data]).toEqual([...samples]);
      for (const format of ["png", "tiff"]) {
        const exported = await bytesOf(preview(file, `levels/0?format=${format}`));
        expectSameBytes((await sharp(exported).metadata()).icc, icc);
        expect([...(await stored(exported)).data]).toEqual([...samples]);
      }
      expectClose(await firstPixel(file), srgb, 2);
      expectClose(await firstPixel(file, "levels/0?format=jpeg&q=100"), srgb, 3);
      expect((await preview(file, "levels/0?format=webp")).headers.get("x-image-notes")).toContain("converted to sRGB");
    },
  );

  it("previews CMYK, with and without a profile, neither inverted nor shifted", async () => {
    const flat = sharp({ create: { width: 16, height: 16, channels: 3, background: "rgb(180,90,70)" } });
    for (const pipeline of [flat.clone().toColourspace("cmyk"), flat.clone().withIccProfile("cmyk")]) {
      const file = await pipeline.jpeg({ quality: 100 }).toBuffer();
      const { mode, data } = await stored(file);
      expect({ mode, isRedBelowGreen: data[0] < data[1], isRedBelowBlue: data[0] < data[2] }).toEqual({
        mode: "cmyk",
        isRedBelowGreen: true,
        isRedBelowBlue: true,
      });
      expectClose(await firstPixel(file), (await sharp(file).raw().toBuffer()).subarray(0, 3), 1);
      expectClose(await firstPixel(file), [180, 90, 70], 16);
    }
  });

  it("previews Lab", async () => {
    expectClose(
      await firstPixel(tiff({ width: 1, channels: 3, photometric: 8, data: [128, 0, 0] })),
      [119, 119, 119],
      2,
    );
    expectClose(
      await firstPixel(tiff({ width: 1, bits: 16, channels: 3, photometric: 8, data: u16(32768, 40 * 256, 30 * 256) })),
      [190, 87, 70],
      5,
    );
  });

  it("keeps a PNG's gamma and comments", async () => {
    const exported = await bytesOf(
      post("/v1/decode", await encode(png(1, 8, 0, [[1]], ["gAMA", bigEndian(100000)], ["tEXt", "Title\0Dusk"]))),
    );
    expect({
      hasGamma: exported.includes(join("gAMA", bigEndian(100000))),
      hasTitle: exported.includes("Title\0Dusk"),
    }).toEqual({ hasGamma: true, hasTitle: true });
  });
});

it.each([
  [1, 3, [1, 2, 3, 4, 5, 6]],
  [2, 3, [3, 2, 1, 6, 5, 4]],
  [3, 3, [6, 5, 4, 3, 2, 1]],
  [4, 3, [4, 5, 6, 1, 2, 3]],
  [5, 2, [1, 4, 2, 5, 3, 6]],
  [6, 2, [4, 1, 5, 2, 6, 3]],
  [7, 2, [6, 3, 5, 2, 4, 1]],
  [8, 2, [3, 6, 2, 5, 1, 4]],
])("applies orientation %i once", async (orientation, width, samples) => {
  const files = [
    png(
      3,
      8,
      0,
      [
        [1, 2, 3],
        [4, 5, 6],
      ],
      ["eXIf", exif({ 274: orientation })],
    ),
    tiff({ width: 3, height: 2, channels: 1, photometric: 1, data: [1, 2, 3, 4, 5, 6], fields: { 274: orientation } }),
  ];
  for (const file of files) {
    const again = await stored(await bytesOf(post("/v1/decode", await encode(file))));
    for (const image of [await stored(file), again])
      expect({ width: image.width, samples: [...image.data] }).toEqual({ width, samples: [...samples] });
  }
});

describe("metadata", async () => {
  const segment = (marker, ...parts) => join([0xff, marker], u16(2 + join(...parts).length).swap16(), ...parts);
  const fields = {
    271: "Acme Optics",
    274: 6,
    34665: { 36867: "2020:01:02 03:04:05" },
    34853: { 1: "N", 18: "Secret Datum" },
  };
  const xmp = `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description rdf:about="" xmlns:photoshop="http://ns.adobe.com/photoshop/1.0/" xmlns:tiff="http://ns.adobe.com/tiff/1.0/" tiff:Orientation="6" photoshop:City="Secret City"/></rdf:RDF></x:xmpmeta>`;
  const iptc = join([0x1c, 2, 90, 0, 11], "Secret Town");
  const plain = await toSharp(scene("rgb", 60, 40))
    .jpeg()
    .toBuffer();
  const jpeg = join(
    plain.subarray(0, 2),
    segment(0xe1, "Exif\0\0", exif(fields)),
    segment(0xe1, "http://ns.adobe.com/xap/1.0/\0", xmp),
    segment(0xed, "Photoshop 3.0\x008BIM\x04\x04\0\0", bigEndian(iptc.length), iptc),
    segment(0xe2, "ICC_PROFILE\0\x01\x01", profile("RGB ")),
    plain.subarray(2),
  );

  it("travels whole, with the orientation reset", async () => {
    const { width, metadata } = await stored(jpeg);
    expect(width).toBe(40);
    expectSameBytes(metadata.exif, exif({ ...fields, 274: 1 }));
    expect(`${Buffer.from(metadata.xmp)}`).toBe(xmp.replace('Orientation="6"', 'Orientation="1"'));
    expect(Buffer.from(metadata.iptc).includes(iptc)).toBe(true);
    expect(Object.keys((await stored(jpeg, "?metadata=icc")).metadata)).toEqual(["icc"]);
    expect((await stored(jpeg, "?metadata=none")).userData).toBeUndefined();
  });

  it("is taken from a TIFF's own directories", async () => {
    const { metadata } = await stored(tiff({ width: 1, channels: 1, photometric: 1, data: [1], fields }));
    for (const text of ["Acme Optics", "2020:01:02", "Secret Datum"])
      expect(Buffer.from(metadata.exif).includes(text), text).toBe(true);
  });

  it("stays out of previews unless it is asked for", async () => {
    for (const request of [
      "levels/0",
      "levels/1?format=tiff",
      "levels/0?format=jpeg",
      "thumbnail",
      "thumbnail?format=png",
      "levels/0?format=webp",
    ]) {
      const again = await stored(await bytesOf(preview(jpeg, request)));
      expect(
        Object.keys(again.metadata ?? {}).filter((name) => name !== "icc" && name !== "density"),
        request,
      ).toEqual([]);
    }
    expect((await bytesOf(preview(jpeg, "levels/0?metadata=keep"))).includes("Secret Datum")).toBe(true);
  });

  describeIf(hasCommand("exiv2") && hasCommand("exiftool"), "exiv2 and exiftool", "in other tools", () => {
    it.each(["pgf", "png", "tiff"])("is read from our %s", async (format) => {
      const path = `${scratchFolder()}/photo.${format}`;
      const pgf = await encode(jpeg);
      writeFileSync(path, format === "pgf" ? pgf : await bytesOf(post(`/v1/decode?format=${format}`, pgf)));
      for (const [tool, ...flags] of format === "pgf"
        ? [
            ["exiv2", "-pa"],
            ["exiftool", "-a"],
          ]
        : [["exiftool", "-a"]]) {
        const report = `${run(tool, [...flags, path])}`;
        for (const text of ["Acme Optics", "2020:01:02", "Secret Datum", "Secret City", "Secret Town"])
          expect(report, tool).toContain(text);
      }
    });
  });
});

describe("pages", async () => {
  const frames = { raw: { width: 1, height: 3, channels: 3, pageHeight: 1 } };
  const shades = Buffer.from([10, 10, 10, 120, 120, 120, 250, 250, 250]);

  it.each([
    ["TIFF", tiff(...[10, 120, 250].map((shade) => ({ width: 1, channels: 1, photometric: 1, data: [shade] })))],
    ["GIF", await sharp(shades, frames).gif().toBuffer()],
    ["WebP", await sharp(shades, frames).webp({ lossless: true }).toBuffer()],
    ["PGM", join(...[10, 120, 250].flatMap((shade) => ["P5 1 1 255\n", [shade]]))],
  ])("of a %s are counted and can be chosen", async (_, file) => {
    const reply = await post("/v1/encode", file);
    expect({
      pages: reply.headers.get("x-image-pages"),
      page: reply.headers.get("x-image-page"),
      data: (await codec.decode(await bytesOf(reply))).data[0],
    }).toEqual({ pages: "3", page: "0", data: 10 });
    expect(await store(file, "?page=2")).toMatchObject({
      pages: 3,
      page: 2,
      notes: [expect.stringMatching(/page 2 of 3/)],
    });
    expect((await stored(file, "?page=1")).data[0]).toBe(120);
    await expectProblem(post("/v1/encode?page=3", file), 400, "invalid_option", /pages 0 to 2/);
  });

  it("of an animated PNG are counted", async () => {
    const file = png(1, 8, 0, [[1]], ["acTL", bigEndian(4, 0)], ["fcTL", join(bigEndian(0, 1, 1, 0, 0, 0), [0, 0])]);
    expect(await store(file)).toMatchObject({ pages: 4, page: 0 });
    await expectProblem(post("/v1/encode?page=1", file), 415, "unsupported", /first frame/);
  });
});

it.each([
  [
    "floating-point TIFF",
    tiff({ width: 1, bits: 32, channels: 1, photometric: 1, data: [0, 0, 0, 0], fields: { 339: 3 } }),
    /codec wvp/,
  ],
  [
    "TIFF of 64-bit floats",
    tiff({ width: 1, bits: 64, channels: 1, photometric: 1, data: Array(8).fill(0), fields: { 339: 3 } }),
    /32-bit floats/,
  ],
  ["floating-point PNM", join("Pf\n1 1\n-1\n", [0, 0, 0, 0]), /32-bit floats/],
  [
    "signed TIFF",
    tiff({ width: 1, bits: 16, channels: 1, photometric: 1, data: [0, 0], fields: { 339: 2 } }),
    /codec gfwx/,
  ],
  [
    "five-channel TIFF",
    tiff({ width: 1, channels: 5, photometric: 2, data: [1, 2, 3, 4, 5], fields: { 338: [0, 0] } }),
    /(extra|with alpha).*codec gfwx/,
  ],
  [
    "three grey channels",
    tiff({ width: 1, channels: 3, photometric: 1, data: [1, 2, 3], fields: { 338: [0, 0] } }),
    /(extra|with alpha).*codec gfwx/,
  ],
  [
    "CMYK TIFF with alpha",
    tiff({ width: 1, channels: 5, photometric: 5, data: [1, 2, 3, 4, 5], fields: { 338: 2 } }),
    /(extra|with alpha).*codec gfwx/,
  ],
  ["five-channel PAM", join("P7\nWIDTH 1\nHEIGHT 1\nDEPTH 5\nMAXVAL 255\nENDHDR\n", [1, 2, 3, 4, 5]), /codec gfwx/],
])("says what to do with a %s", (_, file, advice) =>
  expectProblem(post("/v1/encode", file), 415, "unsupported", advice),
);

describe("previews of other samples", () => {
  const one = "?width=1&height=1&mode=";

  it.each([
    ["rgba", [10, 20, 30, 0], "levels/0?format=jpeg", [255, 255, 255]],
    ["graya16", u16(0, 0), "levels/0?format=jpeg", [255, 255, 255]],
    ["rgb16", u16(0xf81f), "levels/0", [255, 0, 255]],
    ["rgb12", [0x80, 0x0f], "levels/0", [255, 136, 0]],
    ["hsl", [85, 255, 64], "levels/0", [0, 128, 0]],
    ["hsb", [170, 255, 200], "levels/0", [0, 0, 200]],
    ["gray32", [0, 0, 0, 0x40], "thumbnail?format=png", [128, 128, 128]],
    ["indexed&palette=0000000003020100", [1], "levels/0", [1, 2, 3]],
    ["rgb&channelOrder=bgr&codec=gfwx&intent=bgr", [1, 2, 3], "levels/0", [3, 2, 1]],
    ["rgba&codec=gfwx&premultiplied=true", [50, 25, 0, 51], "levels/0", [250, 125, 0]],
    ["gray16&codec=gfwx&depth=12", u16(4095), "thumbnail?format=png", [255, 255, 255]],
    ["generic&sampleType=i8&channels=1&codec=gfwx", [0], "thumbnail?format=png", [128, 128, 128]],
  ])("shows mode %s", async (mode, samples, request, colour) => {
    expectClose(await firstPixel(Buffer.from(samples), request, one + mode), colour, 1);
  });

  it("gives samples that no picture holds as raw, and says which channels a preview shows", async () => {
    const [samples, query] = [Buffer.from([1, 2, 3, 4, 5]), `${one}generic&sampleType=u8&channels=5&codec=gfwx`];
    const raw = await preview(samples, "levels/0", query);
    expect({ channels: raw.headers.get("x-image-channels"), samples: [...(await bytesOf(raw))] }).toEqual({
      channels: "5",
      samples: [...samples],
    });
    expect((await preview(samples, "thumbnail", query)).headers.get("x-image-notes")).toMatch(/channels 0, 1 and 2/);
    expect([...(await firstPixel(samples, "levels/0?format=png", query))]).toEqual([1, 2, 3]);
  });

  it("shrinks the full decode of indexed and bitmap pictures, whose levels are noise", async () => {
    const palette = `ff000000${"00ff0000".repeat(199)}0000ff00`;
    const checker = Uint8Array.from({ length: 256 * 256 }, (_, at) => ((at + (at >> 8)) % 2) * 200);
    expectClose(
      await firstPixel(checker, "levels/2", `?width=256&height=256&mode=indexed&palette=${palette}`),
      [128, 0, 128],
      1,
    );
    const bitmap = { width: 256, height: 256, mode: "bitmap", data: new Uint8Array(32 * 256).fill(0b10001000) };
    for (const request of ["levels/2", "levels/2?region=0,0,8,8", "thumbnail?size=8&format=png"])
      expectClose(await firstPixel(bitmap.data, request, rawQuery(bitmap)), [64, 64, 64], 1);
  });
});
