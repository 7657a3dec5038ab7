import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { testCodec } from "../support/codecs.js";
import { expectSameBytes, scene } from "../support/pictures.js";
import { bytesOf, expectProblem, testServer, toSharp } from "../support/server.js";
import { describeIf, hasCommand, run } from "../support/tools.js";
import { bigEndian, join, png } from "./home-made.js";

const { post, store } = await testServer();
const codec = await testCodec({ workers: 0 });
const END = [255, 0xd9];
const picture = scene("rgb", 75, 50);

async function expectAsDecoded(file, original, isStrict = true) {
  const { data } = await codec.decode(await bytesOf(post(`/v1/encode?strict=${isStrict}`, file)));
  expectSameBytes(data, await sharp(original).raw().toBuffer());
}

async function expectRefused(file, label) {
  const reply = await post("/v1/encode", file);
  expect(reply.status, label).toBe(422);
}

async function expectKnownWhole(jpeg) {
  const scans = jpeg.subarray(0, -2);
  await expectAsDecoded(scans, jpeg);
  await expectAsDecoded(jpeg.subarray(0, -1), jpeg);
  await expectAsDecoded(join(jpeg, Buffer.alloc(99)), jpeg);
  await expectAsDecoded(join(jpeg, "a trailer", [255, 0xda]), jpeg, false);
  for (const missing of [2, 3, 10, 40, 150]) {
    const cut = scans.subarray(0, -missing);
    await expectRefused(cut, `${missing} bytes and the end marker missing`);
    await expectRefused(join(cut, END), `${missing} bytes missing`);
  }
  await expectRefused(join(scans.subarray(0, -150), Buffer.alloc(4000)), "its end replaced by zeros");
}

describe.each([
  ["4:2:0", {}],
  ["4:4:4", { chromaSubsampling: "4:4:4" }],
  ["progressive", { progressive: true }],
])("a %s JPEG", async (_, options) => {
  const jpeg = await toSharp(picture)
    .jpeg({ quality: 95, ...options })
    .toBuffer();

  it("is taken without its end marker, and refused without any of its data", () => expectKnownWhole(jpeg));

  it("is taken with a harmless oddity, which hides no damage", async () => {
    const odd = join(
      jpeg.subarray(0, 2),
      [255, 0xe0, 0, 16],
      "JFIF\0",
      [7, 1, 0, 0, 1, 0, 1, 0, 0],
      [1, 2],
      jpeg.subarray(2),
    );
    await expectAsDecoded(odd, jpeg);
    expect(await store(odd)).toMatchObject({ notes: [expect.stringMatching(/JFIF.*extraneous/)], losses: [] });
    await expectRefused(join(odd.subarray(0, -100), END));
  });
});

it("takes odd scan parameters and padding, but not a scan that leaves data over", async () => {
  const jpeg = await toSharp(picture).jpeg().toBuffer();
  const scan = jpeg.indexOf(Buffer.from([255, 0xda]));
  await expectAsDecoded(Buffer.from(jpeg).fill(0, scan + 11, scan + 14), jpeg);
  await expectAsDecoded(join(jpeg.subarray(0, -2), Buffer.alloc(500), END), jpeg);
  await expectProblem(
    post("/v1/encode", join(jpeg.subarray(0, -2), Buffer.alloc(50, 7), END)),
    422,
    "damaged",
    /50 bytes more/,
  );
});

it("refuses a progressive JPEG that ends between two scans", async () => {
  const jpeg = await toSharp(picture).jpeg({ progressive: true }).toBuffer();
  await expectProblem(
    post("/v1/encode", jpeg.subarray(0, jpeg.lastIndexOf(Buffer.from([255, 0xc4])))),
    422,
    "truncated",
  );
});

it("names lossless JPEG", async () => {
  const jpeg = await toSharp(picture).jpeg().toBuffer();
  jpeg[jpeg.indexOf(Buffer.from([255, 0xc0])) + 1] = 0xc3;
  await expectProblem(post("/v1/encode", jpeg), 415, "unsupported", /Lossless JPEG/);
});

describeIf(hasCommand("cjpeg"), "cjpeg", "JPEGs from cjpeg", () => {
  it.each([
    ["-restart", "1B"],
    ["-restart", "1"],
    ["-sample", "4x1"],
    ["-sample", "1x2", "-optimize"],
  ])("with %s %s", (...flags) =>
    expectKnownWhole(run("cjpeg", ["-quality", "95", ...flags], { input: join("P6 75 50 255\n", picture.data) })),
  );
});

it("refuses a PNG whose pixels fail either checksum", async () => {
  const file = png(3, 8, 0, [[1, 2, 3]]);
  const [start, end] = [file.indexOf("IDAT"), file.indexOf("IEND") - 8];
  const changed = (at) => file.map((byte, index) => (index === at ? byte ^ 1 : byte));
  await expectRefused(changed(end), "the chunk's");
  const { buf: crc } = (await import("crc-32")).default;
  const stream = changed(end - 1);
  await expectRefused(
    join(stream.subarray(0, end), bigEndian(crc(stream.subarray(start, end))), stream.subarray(end + 4)),
    "zlib's",
  );
});
