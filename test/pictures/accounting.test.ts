// Every tag, segment, chunk and box of a file either comes back, or is named in a loss.

import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { expectFailure, testCodec } from "../support/codecs.js";
import { random, scene, vector } from "../support/pictures.js";
import { toSharp } from "../support/server.js";
import { grayFields, numbers, SUBDIRECTORIES, tagsOf, text, tiffOf } from "../support/tiff-tags.js";
import { bigEndian, bmp, exif, join, png, u16, u32 } from "./home-made.js";

const codec = await testCodec({ workers: 0 });
const picture = () => toSharp(scene("rgb", 16, 16));
const jpeg = await picture().jpeg().toBuffer();
const segment = (marker, ...parts) => join([255, marker], u16(2 + join(...parts).length).swap16(), ...parts);
const jpegWith = (...segments) => join(jpeg.subarray(0, 2), ...segments, jpeg.subarray(2));
const detailsOf = (...results) => results.flatMap(({ losses }) => losses.map(({ detail }) => detail)).join(" ");

async function roundTrip(file, options = { format: "tiff" }) {
  const stored = await codec.compress(file, { codec: "wvp", effort: 1, verify: true });
  const exported = await codec.render(stored.bytes, options);
  return { bytes: Buffer.from(exported.bytes), losses: detailsOf(stored, exported) };
}

describe("random tags", () => {
  /** They say how the pixels lie, which a random value would make untrue. */
  const isStructure = (tag) =>
    (tag >= 254 && tag <= 262) ||
    [266, 273, 274, 277, 278, 279, 282, 283, 284, 288, 289, 292, 293, 296, 317, 322, 323, 324, 325, 330, 332].includes(
      tag,
    ) ||
    [338, 339, 347, 512, 529, 530, 531, 532, 32997, 32998, 33629, 37500, 50674, 50706, 59932].includes(tag) ||
    [700, 33723, 34675, ...Object.keys(SUBDIRECTORIES).map(Number)].includes(tag);
  const KNOWN = [269, 270, 271, 280, 281, 297, 305, 315, 320, 513, 18249, 33432, 33550, 34377, 42036, 42113, 50341];
  const TYPES = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 129, 200];

  function randomFields(next, count) {
    const below = (limit) => Math.floor(next() * limit);
    const tags = Array.from(
      { length: count },
      () => [KNOWN[below(KNOWN.length)], 254 + below(300), below(65536)][below(3)],
    );
    return [...new Set(tags)]
      .filter((tag) => !isStructure(tag))
      .map((tag) => ({
        tag,
        type: TYPES[below(TYPES.length)],
        value: Buffer.from(Array.from({ length: 8 * below(4) }, () => 1 + below(255))),
      }));
  }

  it.each(["TIFF", "JPEG", "PNG"])("of a %s come back in a TIFF, or are named as lost", async (container) => {
    const outcomes = { kept: 0, lost: 0 };
    for (let seed = 1; seed <= 120; seed++) {
      const next = random(seed);
      const [own, camera, place, rules] = [5, 3, 2, 1].map((count) => randomFields(next, count));
      const fields = [
        ...own,
        { tag: 34665, children: [...camera, { tag: 40965, children: rules }] },
        { tag: 34853, children: place },
      ];
      const block = tiffOf([{ fields }], seed % 2 === 0);
      const file = {
        TIFF: () => tiffOf([{ fields: [...grayFields(2, 1), ...fields], data: [1, 2] }], seed % 2 === 0),
        JPEG: () => jpegWith(segment(0xe1, "Exif\0\0", block)),
        PNG: () => png(1, 8, 0, [[9]], ["eXIf", block]),
      }[container]();
      const { bytes, losses } = await roundTrip(file);
      const [exported] = tagsOf(bytes);
      const named = [...losses.matchAll(/tags were left out: (.*?)\./g)].flatMap(([, list]) =>
        list.replace(/ \(.*?\)/g, "").split(", "),
      );
      for (const [prefix, written] of Object.entries({
        "": own,
        "EXIF ": camera,
        "GPS ": place,
        "Interoperability ": rules,
      })) {
        for (const field of written) {
          const name = prefix + field.tag;
          const isLost = named.includes(name === "34377" ? "Photoshop resources" : name);
          outcomes[isLost ? "lost" : "kept"]++;
          expect(exported[name], `seed ${seed}: ${name}`).toEqual(isLost ? undefined : field);
        }
      }
    }
    expect(Math.min(outcomes.kept, outcomes.lost)).toBeGreaterThan(200);
  });
});

it("names a tag that stands twice, and a directory that cannot be read, and keeps the rest", async () => {
  const fields = [...grayFields(1, 1), text(315, "first"), text(315, "second"), numbers(34853, 4, 10 ** 6)];
  const { bytes, losses } = await roundTrip(tiffOf([{ fields, data: [1] }]));
  expect(losses).toMatch(/left out: 315, GPS\./);
  expect(tagsOf(bytes)[0][315]).toEqual(text(315, "first"));
});

it("turns a comment in UTF-16 with the byte order of its EXIF", async () => {
  const comment = (order) => ({
    tag: 37510,
    type: 7,
    value: join("UNICODE\0", order(Buffer.from("Grüße", "utf16le"))),
  });
  const block = tiffOf([{ fields: [{ tag: 34665, children: [comment((bytes) => bytes.swap16())] }] }], false);
  const { bytes } = await roundTrip(jpegWith(segment(0xe1, "Exif\0\0", block)));
  expect(tagsOf(bytes)[0]["EXIF 37510"]).toEqual(comment((bytes) => bytes));
});

const progressive = await picture().jpeg({ progressive: true }).toBuffer();
const secondScan = progressive.lastIndexOf(Buffer.from([255, 0xda]));
const [gif, webp, avif] = await Promise.all(
  ["gif", "webp", "avif"].map((format) => picture().toFormat(format).toBuffer()),
);
const gifWith = (...blocks) => join(gif.subarray(0, -1), ...blocks, ";");
const webpWith = (...parts) => join("RIFF", u32(webp.length - 8 + join(...parts).length), webp.subarray(8), ...parts);
const grayPng = (...chunks) => png(1, 8, 0, [[9]], ...chunks);
const xmpSegment = (words) => segment(0xe1, `http://ns.adobe.com/xap/1.0/\0<x>${words}</x>`);
const exifSegment = (fields) => segment(0xe1, "Exif\0\0", exif(fields));

it.each([
  ["a JPEG's unknown segment", jpegWith(segment(0xec, "Ducky\0data")), /APP12 Ducky/],
  ["a JPEG's content credentials", jpegWith(segment(0xeb, "JP\0\x01")), /APP11 JP/],
  ["a JFXX thumbnail", jpegWith(segment(0xe0, "JFXX\0\x10abc")), /a thumbnail/],
  ["a JFIF thumbnail", jpegWith(segment(0xe0, "JFIF\0", [1, 1, 0, 0, 1, 0, 1, 1, 1, 7, 7, 7])), /a thumbnail/],
  ["a JPEG's aspect ratio", jpegWith(segment(0xe0, "JFIF\0", [1, 1, 0, 0, 2, 0, 1, 0, 0])), /not square/],
  ["a second EXIF", jpegWith(exifSegment({ 271: "one" }), exifSegment({ 271: "two" })), /APP1 Exif/],
  ["a second XMP", jpegWith(xmpSegment("one"), xmpSegment("two")), /APP1 http/],
  ["half a profile", jpegWith(segment(0xe2, "ICC_PROFILE\0", [2, 2], "half")), /APP2 ICC_PROFILE/],
  ["a film behind a JPEG", join(jpeg, "\0\0\0\x18ftypmp42"), /data after the end/],
  [
    "a comment between scans",
    join(progressive.subarray(0, secondScan), segment(0xfe, "late"), progressive.subarray(secondScan)),
    /a comment between/,
  ],
  ["a PNG's offset", grayPng(["oFFs", Buffer.alloc(9)]), /oFFs/],
  ["a PNG's calibration", grayPng(["sCAL", join("\x011\x001")]), /sCAL/],
  ["a private chunk", grayPng(["prVt", [1]]), /prVt/],
  ["a second eXIf", grayPng(["eXIf", exif({ 271: "one" })], ["eXIf", exif({ 271: "two" })]), /second eXIf/],
  ["data behind a PNG", join(grayPng(), "PK\x03\x04"), /data after the end/],
  ["a GIF's XMP", gifWith("!\xff\x0bXMP DataXMP\x02ab\0"), /XMP DataXMP/],
  ["data behind a GIF", join(gif, "more"), /data after the end/],
  [
    "a GIF that loses its way",
    gifWith("?", gif.subarray(gif.lastIndexOf("!\xf9", undefined, "latin1"), -1)),
    /frames behind/,
  ],
  ["a WebP's unknown chunk", webpWith("PSAI", u32(2), "ab"), /PSAI/],
  ["data behind a WebP", join(webp, "more"), /data after the end/],
  ["an AVIF's unknown box", join(avif, bigEndian(12), "mpvdfilm"), /mpvd/],
  ["data behind a BMP", join(bmp(1, 1, 24, 0, [], [1, 2, 3, 0]), "more"), /data after the end/],
  ["data behind a PGM", join("P5 1 1 255\n\x07more"), /data after the end/],
  [
    "a PAM's own tuple type",
    join("P7\nWIDTH 1\nHEIGHT 1\nDEPTH 1\nMAXVAL 255\nTUPLTYPE HEIGHT\nENDHDR\n\x07"),
    /tuple type/,
  ],
])("strict refuses %s, which it cannot keep", async (_, file, name) => {
  await expectFailure(codec.compress(file, { strict: true }), "would_lose", name);
  expect(detailsOf(await codec.compress(file))).toMatch(name);
});

it("takes plain files of each format without a loss", async () => {
  const withAll = (format) => picture().ensureAlpha(0.5).withMetadata().withXmp("<x/>").toFormat(format).toBuffer();
  const rich = await Promise.all(["jpeg", "png", "webp", "avif"].map(withAll));
  for (const file of [jpeg, progressive, gif, webp, avif, vector("inputs", "master.jp2"), ...rich])
    expect(detailsOf(await codec.compress(file))).toBe("");
});

it("joins Photoshop's resources from several segments", async () => {
  const file = jpegWith(...["8BIMone", "and two"].map((part) => segment(0xed, "Photoshop 3.0\0", part)));
  const { metadata } = await codec.decode((await codec.compress(file, { strict: true })).bytes);
  expect(`${Buffer.from(metadata.iptc)}`).toBe("8BIMoneand two");
});

it.each([
  [
    "a palette",
    png(1, 8, 3, [[0]], ["sBIT", [5, 6, 5]], ["PLTE", [1, 2, 3, 4, 5, 6]], ["bKGD", [1]]),
    [join("bKGD", [0, 4, 0, 5, 0, 6]), join("sBIT", [5, 6, 5])],
  ],
  ["2-bit grey", png(1, 2, 0, [[0]], ["bKGD", [0, 2]]), [join("bKGD", [0, 170])]],
  ["a PGM's comment", join("P5\n# plate 7\n1 1 255\n\x07"), [join("Comment\0plate 7")]],
])("gives back the small chunks of %s in a PNG", async (_, file, chunks) => {
  const { bytes, losses } = await roundTrip(file, { format: "png" });
  expect(losses).toBe("");
  for (const chunk of chunks) expect(bytes.includes(chunk)).toBe(true);
});

describe("one bit stays one bit", () => {
  const rows = [
    [0b10110010, 0b10000000],
    [0b01000001, 0],
  ];
  const inverse = rows.map(([first, second]) => [255 - first, 128 - second]);
  const expected = Buffer.from([..."101100101010000010"].map((bit) => 255 * Number(bit)));
  const sources = {
    "a TIFF": tiffOf([{ fields: grayFields(9, 2, 1, 1), data: rows.flat() }]),
    "a TIFF with white as 0": tiffOf([{ fields: grayFields(9, 2, 1, 0), data: inverse.flat() }], false),
    "a PNG": png(9, 1, 0, rows),
    "a PBM": join("P4 9 2\n", ...inverse),
  };
  const bitsOf = (file) => tagsOf(file)[0][258].value[0];

  it.each(Object.keys(sources))("from %s, through each codec and compression", async (name) => {
    for (const stored of ["pgf", "gfwx", "wvp"]) {
      const { bytes } = await codec.compress(sources[name], { codec: stored, strict: true });
      for (const options of [{}, { compression: "deflate" }, { compression: "group4" }, { metadata: "none" }]) {
        const tiff = (await codec.render(bytes, { format: "tiff", strict: true, ...options })).bytes;
        expect(bitsOf(tiff)).toBe(1);
        expect(await sharp(tiff).toColourspace("b-w").raw().toBuffer()).toEqual(expected);
      }
      expect(bitsOf((await codec.render(bytes, { format: "tiff", level: 1 })).bytes)).toBe(8);
    }
  });

  it("from mode bitmap, while black and white in 8 bits stays that", async () => {
    const exported = async (mode, data) =>
      (await codec.render(await codec.encode({ width: 9, height: 2, mode, data }), { format: "tiff" })).bytes;
    expect(bitsOf(await exported("bitmap", Uint8Array.from(rows.flat())))).toBe(1);
    expect(bitsOf(await exported("gray8", expected))).toBe(8);
  });
});

describe("an exported TIFF's resolution", () => {
  const resolutionOf = (file) => [282, 283, 296].map((tag) => tagsOf(file)[0][tag]);
  const fieldsOf = (x, y, unit) => [numbers(282, 5, ...x), numbers(283, 5, ...y), numbers(296, 3, unit)];

  it("is there even if the picture has none", async () => {
    expect(resolutionOf((await roundTrip(grayPng())).bytes)).toEqual(fieldsOf([1, 1], [1, 1], 1));
  });

  it.each([
    [[300, 1], [150, 1], 2],
    [[1, 3], [1, 7], 2],
    [[1, 4_000_000], [1, 100], 3],
    [[4_000_000_000, 3], [7, 2], 3],
    [[5, 2], [4, 1], 1],
  ])("is exactly its source's %j by %j in unit %i", async (...stated) => {
    for (const isLittle of [true, false]) {
      const file = tiffOf([{ fields: [...grayFields(1, 1), ...fieldsOf(...stated)], data: [1] }], isLittle);
      const { bytes, losses } = await roundTrip(file);
      expect([losses, resolutionOf(bytes)]).toEqual(["", fieldsOf(...stated)]);
    }
  });

  it.each([0.0000254, 0.3, 7.5, 96.5])("keeps a density of %f to a thousandth", async (x) => {
    const file = await codec.encode({ ...scene("rgb", 2, 2), metadata: { density: { x, y: 2 * x } } });
    const [{ value }] = resolutionOf((await codec.render(file, { format: "tiff" })).bytes);
    expect(Math.abs(value.readUInt32LE(0) / value.readUInt32LE(4) / x - 1)).toBeLessThan(0.001);
  });
});

describe("what turning and inverting change", () => {
  const tiffWith = (...fields) => tiffOf([{ fields: [...grayFields(4, 2), ...fields], data: Buffer.alloc(8) }]);

  it("names a second picture that is marked as reduced but is not smaller", async () => {
    const pages = [[], [numbers(254, 4, 1)]].map((mark) => ({
      fields: [...grayFields(4, 2), ...mark],
      data: Buffer.alloc(8),
    }));
    expect((await roundTrip(tiffOf(pages))).losses).toMatch(/not smaller/);
  });

  it("says that it inverts samples in which white is 0", async () => {
    const file = tiffOf([{ fields: grayFields(4, 2, 16, 0), data: Buffer.alloc(16) }]);
    expect((await codec.compress(file, { codec: "wvp" })).notes.join()).toMatch(/inverted/);
  });

  it.each([
    [1, /^$/],
    [6, /faces/],
  ])("reports face regions at orientation %i as %s", async (orientation, losses) => {
    const xmp = text(700, '<mwg-rs:Area stArea:x="0.1" stArea:y="0.2"/>', 1);
    expect((await roundTrip(tiffWith(xmp, numbers(274, 3, orientation)))).losses).toMatch(losses);
  });

  it("turns a JPEG's unequal resolutions along", async () => {
    const fields = [numbers(274, 3, 6), numbers(282, 5, 300, 1), numbers(283, 5, 600, 1), numbers(296, 3, 2)];
    const { bytes, losses } = await roundTrip(jpegWith(segment(0xe1, "Exif\0\0", tiffOf([{ fields }]))));
    const turned = Buffer.from(Uint32Array.of(600, 1, 300, 1).buffer);
    expect([losses, bytes.includes(turned)]).toEqual(["", true]);
  });

  it("reports at once that a tifffile shape with planes will not come back", async () => {
    const planes = [numbers(273, 4, 8, 8, 8), numbers(279, 4, 8, 8, 8), numbers(277, 3, 3), numbers(284, 3, 2)];
    const file = tiffOf([{ fields: [...grayFields(4, 2, 8, 2), ...planes, text(270, '{"shape": [3, 2, 4]}')] }]);
    expect(detailsOf(await codec.compress(file, { codec: "wvp" }))).toMatch(/planes/);
  });
});
