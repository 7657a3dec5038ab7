import { readFileSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { testCodec } from "../support/codecs.js";
import { expectClose, expectSameBytes, scene, vector } from "../support/pictures.js";
import { bytesOf, expectProblem, testServer } from "../support/server.js";
import { describeIf, hasCommand, run, scratchFolder } from "../support/tools.js";
import { bigEndian, exif, join, profile, u16 } from "./home-made.js";

const { post, store } = await testServer();
const codec = await testCodec({ workers: 0 });
const stored = async (file) => codec.decode(await bytesOf(post("/v1/encode", file)));
const box = (type, ...parts) => join(bigEndian(8 + join(...parts).length), type, ...parts);
const shorts = (...values) => u16(...values).swap16();
const master = vector("inputs", "master.jp2");
const codestream = master.subarray(master.indexOf("jp2c") + 4);
const jp2 = (header, others = [], stream = codestream) =>
  join(master.subarray(0, 32), box("jp2h", master.subarray(40, 62), ...header), ...others, box("jp2c", stream));
const srgb = box("colr", [1, 0, 0], bigEndian(16));

it("keeps the profile, resolution, XMP and EXIF of a JP2 file, and names what it leaves out", async () => {
  const xmp = '<x:xmpmeta xmlns:x="adobe:ns:meta/">Reading room</x:xmpmeta>';
  const file = jp2(
    // 11811 and 23622 pixels a metre, rows first.
    [box("colr", [2, 0, 0], profile("RGB ")), box("res ", box("resc", shorts(11811, 1, 23622, 10), [0, 1]))],
    [
      box("uuid", Buffer.from("be7acfcb97a942e89c71999491e3afac", "hex"), xmp),
      box("uuid", "JpgTiffExif->JP2", exif({ 271: "Acme" })),
      box("xml ", "<mix/>"),
    ],
  );
  const { metadata } = await stored(file);
  expect({ ...metadata, xmp: `${Buffer.from(metadata.xmp)}` }).toEqual({
    icc: new Uint8Array(profile("RGB ")),
    exif: new Uint8Array(exif({ 271: "Acme" })),
    xmp,
    density: { x: 600, y: 300 },
  });
  expect((await store(file)).losses).toEqual([{ code: "metadata", detail: "These JP2 boxes were left out: xml." }]);
});

it("puts channels in the order that the file defines", async () => {
  const { data } = await stored(master);
  const swapped = await stored(jp2([srgb, box("cdef", shorts(3, 0, 0, 3, 1, 0, 2, 2, 0, 1))]));
  expectSameBytes(
    swapped.data,
    data.map((_, at) => data[at + 2 - 2 * (at % 3)]),
  );
});

it("refuses a JP2 file with a palette by name", () =>
  expectProblem(post("/v1/encode", jp2([srgb, box("pclr", [0, 1, 1, 7, 0])])), 415, "unsupported", /palette/));

it.each([2, 100, 3000, 4020])("refuses a file without its last %i bytes", async (missing) => {
  for (const file of [master, codestream])
    await expectProblem(post("/v1/encode", file.subarray(0, Math.max(9, file.length - missing))), 422, "truncated");
});

it("stops a small file that makes its decoder take much memory", async () => {
  // One pixel to a precinct, at every resolution of 2000x2000 pixels.
  const style = codestream.indexOf(Buffer.from([255, 0x52]));
  const greedy = join(
    codestream.subarray(0, style),
    [255, 0x52, 0, 15, 1],
    codestream.subarray(style + 5, style + 14),
    [0, 0x11, 0x11],
    codestream.subarray(style + 14),
  );
  for (const field of [8, 12, 24, 28]) greedy.writeUInt32BE(2000, field);
  await expectProblem(post("/v1/encode", greedy), 413, "too_large", /more memory/);
});

describeIf(hasCommand("opj_compress"), "opj_compress", "files from OpenJPEG", () => {
  const folder = scratchFolder();
  const compress = (name, input, ...flags) => {
    writeFileSync(`${folder}/${name}`, input);
    run("opj_compress", ["-i", `${folder}/${name}`, "-o", `${folder}/out.jp2`, "-n", "2", ...flags]);
    return readFileSync(`${folder}/out.jp2`);
  };

  it.each(["rgba", "graya"])("keep their alpha in mode %s", async (mode) => {
    const picture = scene(mode, 40, 30);
    const png = await bytesOf(post("/v1/decode", await codec.encode(picture)));
    const { data, channelRoles, ...image } = await stored(compress("in.png", png));
    expect({ mode: image.mode, channelRoles }).toEqual({ mode, channelRoles: undefined });
    expectSameBytes(data, picture.data);
  });

  it.each([
    ["2x1", 40, 30],
    ["2x2", 40, 30],
    ["1x1", 41, 31],
  ])("in YCC with chroma at %s become RGB", async (spacing, width, height) => {
    const chroma = (width * height) / spacing[0] / spacing[2];
    const planes = join(Buffer.alloc(width * height, 100), Buffer.alloc(chroma, 128), Buffer.alloc(chroma, 178));
    const file = compress("in.raw", planes, "-mct", "0", "-F", `${width},${height},3,8,u@1x1:${spacing}:${spacing}`);
    expect(file[file.indexOf("colr") + 10]).toBe(18);
    // Red is Y + 1.402 * 50, and green Y - 0.714 * 50.
    expectClose((await stored(file)).data, Buffer.alloc(3 * width * height, Buffer.from([170, 64, 100])), 1);
  });

  it("are refused without one of their tiles", async () => {
    const file = compress("in.ppm", join("P6\n64 32\n255\n", scene("rgb", 64, 32).data), "-t", "32,32");
    const stream = file.subarray(file.indexOf("jp2c") + 4);
    const lacking = join(stream.subarray(0, stream.lastIndexOf(Buffer.from([255, 0x90, 0, 10]))), [255, 0xd9]);
    await expectProblem(post("/v1/encode", lacking), 422, "damaged", /tiles are missing/);
  });
});
