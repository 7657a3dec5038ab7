import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { windowFor } from "../../src/core/image/large-picture.js";
import { writeChunk } from "../../src/core/metadata/png-chunks.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { commandIn } from "../support/command.js";
import { crop, expectSameBytes, random, scene, sha256 } from "../support/pictures.js";
import { BIN, startProcess, toSharp } from "../support/server.js";
import { readTiff, tifffilePython } from "../support/tifffile.js";
import { describeIf, eventually, scratchFolder } from "../support/tools.js";

/** What is over a codec's limit on pixels can only go piece by piece. */
const MAX_PIXELS = 2 ** 22;
const [whole, streaming] = [await testCodec(), await testCodec({ workers: 2, maxPixels: MAX_PIXELS })];
const [width, height] = [2311, 2077];
const photo = scene("rgb", width, height);
const tiled = { tile: true, tileWidth: 240, tileHeight: 208 };
const tiff = (pipeline, options) => pipeline.tiff({ compression: "none", ...options }).toBuffer();
const drawn = (channels, Samples, sampleAt, across = width, down = height) => {
  const next = random(7);
  const samples = new Samples(across * down * channels);
  for (let at = 0; at < samples.length; at++)
    samples[at] = sampleAt(Math.floor(at / channels) % across, Math.floor(at / channels / across), next);
  return sharp(samples, { raw: { width: across, height: down, channels } });
};
const photoTiff = await tiff(toSharp(photo).withExif({ IFD0: { Artist: "A. Painter" } }), tiled);
const photoWvp = (await whole.compress(photoTiff, { codec: "wvp" })).bytes;

it("has windows that these pictures span", () => {
  expect(windowFor(photo, 512)).toEqual({ width: 2048, height: 2560 });
});

describe("a file has the same bytes whether it was streamed or coded in memory", () => {
  const png = (pipeline) => pipeline.png({ compressionLevel: 1 }).toBuffer();
  it.each([
    ["a tiled TIFF", () => photoTiff, "pyramid"],
    [
      "a BigTIFF in deflated strips",
      () => tiff(toSharp(photo), { bigtiff: true, compression: "deflate", tileHeight: 48 }),
      "pyramid",
    ],
    ...[3, 6, 7].map((orientation) => [
      `a TIFF of orientation ${orientation}`,
      () => tiff(toSharp(photo).withMetadata({ orientation }), orientation === 6 ? {} : tiled),
      "pyramid",
    ]),
    [
      "a graphic of several rows of windows",
      () =>
        tiff(
          drawn(4, Uint8Array, (x, y) => ((x >> 5) * (y >> 4)) % 7, 2100, 4300),
          tiled,
        ),
      "direct",
    ],
    [
      "a Group 4 scan",
      () =>
        tiff(drawn(1, Uint8Array, (x, y) => (((x * y) >> 9) % 5 ? 255 : 0), 4200, 4200).toColourspace("b-w"), {
          compression: "ccittfax4",
          bitdepth: 1,
        }),
      "direct",
    ],
    [
      "16 bits that use few values",
      () => png(drawn(3, Uint16Array, (x, y, next) => 16 * ((x + y + 9 * next()) >> 1)).toColourspace("rgb16")),
      "pyramid",
    ],
    [
      "a PNG that is read from its disk",
      () => toSharp(photo).ensureAlpha().withMetadata({ density: 300 }).png({ compressionLevel: 0 }).toBuffer(),
      "pyramid",
    ],
    ["grey with alpha", () => png(toSharp(scene("graya", width, height)).toColourspace("b-w")), "pyramid"],
    ["a turned JPEG", () => toSharp(photo).withMetadata({ orientation: 8 }).jpeg().toBuffer(), "pyramid"],
    ["a CMYK JPEG", () => toSharp(photo).toColourspace("cmyk").jpeg().toBuffer(), "pyramid"],
    ["a WVP file", () => photoWvp, "pyramid"],
  ])("%s", async (_, make, coding) => {
    const [file, folder] = [await make(), scratchFolder()];
    // A JPEG over the limit is stored as pixels.
    const expected = await whole.compress(file, { codec: "wvp", recompress: false });
    expect(expected.description.details.coding).toBe(coding);
    writeFileSync(join(folder, "in"), file);
    const { status, stderr } = commandIn(folder)(
      "encode",
      "in",
      "-o",
      "out.wvp",
      "--verify",
      "--max-pixels",
      `${MAX_PIXELS}`,
    );
    expect(status, stderr).toBe(0);
    expectSameBytes(readFileSync(join(folder, "out.wvp")), expected.bytes);
    expect(readdirSync(folder).sort()).toEqual(["in", "out.wvp"]);
  });
});

describe("a picture over the limit on pixels in memory", () => {
  it("gives regions and levels, but not all of itself at once", async () => {
    const region = { x: 1999, y: 1500, width: 300, height: 555 };
    expectSameBytes((await streaming.decode(photoWvp, { region })).data, crop(photo, 1999, 1500, 300, 555));
    expect(await streaming.decode(photoWvp, { level: 1 })).toMatchObject({ width: 1156, height: 1039 });
    await expectFailure(streaming.decode(photoWvp), "too_large", /region or a higher level/);
    await expectFailure(streaming.render(photoWvp, { format: "png" }), "too_large", /format tiff/);
  });

  it("is refused, with advice, where it cannot go piece by piece", async () => {
    await expectFailure(streaming.compress(photoTiff), "too_large", /Codec wvp takes larger ones/);
    const interlaced = await toSharp(photo).png({ progressive: true, compressionLevel: 0 }).toBuffer();
    await expectFailure(streaming.compress(interlaced, { codec: "wvp" }), "too_large", /not interlaced/);
  });

  it.each(["png", "jpeg"])("is refused if its %s is cut short", async (format) => {
    const file = await toSharp(photo).toFormat(format, { compressionLevel: 1 }).toBuffer();
    await expectFailure(streaming.compress(file.subarray(0, -3000), { codec: "wvp" }), "truncated");
  });

  it("is refused from its header if a small file claims it", async () => {
    const claim = Buffer.from(
      await toSharp(scene("gray8", 8, 8))
        .jpeg()
        .toBuffer(),
    );
    claim.writeUInt32BE(0xea60ea60, claim.indexOf(Buffer.of(0xff, 0xc0)) + 5);
    await expectFailure(whole.compress(claim, { codec: "wvp" }), "too_large", /claims 3600000000 pixels/);
  });

  it("is read again if it packs into very few bytes", async () => {
    const mask = await tiff(
      drawn(1, Uint8Array, (x, y) => (x < 9 && y < 9 ? 255 : 0), 8192, 8192).toColourspace("b-w"),
      { ...tiled, compression: "deflate" },
    );
    const { bytes } = await streaming.compress(mask, { codec: "wvp" });
    expect(bytes.length).toBeLessThan(8192 ** 2 / 10_000);
    const folder = scratchFolder();
    writeFileSync(join(folder, "mask.wvp"), bytes);
    expect(commandIn(folder, { WAVEPOOL_MAX_PIXELS: `${MAX_PIXELS}` })("verify", "mask.wvp").status).toBe(0);
    expectSameBytes((await streaming.compress(bytes, { codec: "wvp" })).bytes, bytes);
    expect((await streaming.render(bytes, { compression: "group4" })).notes).toEqual([]);
  });

  it("is deflated in the place of Group 4 if only its last pixel is grey", async () => {
    const data = new Uint8Array(4200 * 4200).fill(9, -1);
    const page = await streaming.render(
      await whole.encode({ width: 4200, height: 4200, mode: "gray8", data }, { codec: "wvp" }),
      { compression: "group4" },
    );
    expect(page.notes).toEqual([expect.stringMatching(/deflated/)]);
    expectSameBytes(await sharp(page.bytes).toColourspace("b-w").raw().toBuffer(), data);
  });

  it("may be a PNG with more private chunks than metadata may take", async () => {
    const png = await toSharp(scene("rgb", 30, 20))
      .png()
      .toBuffer();
    const folder = scratchFolder();
    const chunk = writeChunk({ type: "mkBT", data: new Uint8Array(2 ** 20) });
    writeFileSync(
      join(folder, "in.png"),
      Buffer.concat([png.subarray(0, -12), ...Array(17).fill(chunk), png.subarray(-12)]),
    );
    expect(commandIn(folder)("encode", "in.png").status).toBe(0);
    expectSameBytes((await whole.decode(readFileSync(join(folder, "in.pgf")))).data, scene("rgb", 30, 20).data);
  });

  it("is verified window by window", () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, "good.wvp"), photoWvp);
    writeFileSync(join(folder, "bad.wvp"), photoWvp.with(-2000, photoWvp.at(-2000) ^ 1));
    const verify = (name) => commandIn(folder, { WAVEPOOL_MAX_PIXELS: `${MAX_PIXELS}` })("verify", name);
    expect(verify("good.wvp").status).toBe(0);
    expect(verify("bad.wvp")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/has changed in the .* pixels at 2048,2048/),
    });
  });
});

describeIf(tifffilePython, "Python with tifffile", "a tiled BigTIFF", () => {
  it.each(["none", "deflate"])("is written piece by piece, with compression %s", async (compression) => {
    const path = join(scratchFolder(), "out.tif");
    writeFileSync(path, (await streaming.render(photoWvp, { compression })).bytes);
    expect(readTiff(path)).toEqual({
      isBig: true,
      isTiled: true,
      pages: [{ shape: [height, width, 3], type: "uint8", sha256: sha256(photo.data) }],
    });
  });
});

describe("temporary files", () => {
  const args = ["encode", "in.png", "-o", "out/a.wvp", "--max-pixels", "1000000"];
  const folderWithPng = async () => {
    const folder = scratchFolder();
    await toSharp(photo).png({ compressionLevel: 0 }).toFile(join(folder, "in.png"));
    return folder;
  };

  it("have a limit, and nothing is written beyond it", async () => {
    const folder = await folderWithPng();
    expect(commandIn(folder, { WAVEPOOL_MAX_SPOOL_BYTES: "1MiB" })(...args)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/WAVEPOOL_MAX_SPOOL_BYTES/),
    });
    expect(readdirSync(join(folder, "out"))).toEqual([]);
  });

  it("that the disk has no room for give a clear error", async () => {
    const folder = await folderWithPng();
    const limited = startProcess(
      "sh",
      ["-c", 'trap "" XFSZ; ulimit -f 2000; exec "$@"', "sh", process.execPath, BIN, ...args],
      { cwd: folder },
    );
    expect([(await limited.exited)[0], limited.output]).toEqual([
      1,
      expect.stringMatching(/disk for temporary files is full/),
    ]);
    expect(readdirSync(join(folder, "out"))).toEqual([]);
  });

  it("are gone with a command that is killed, and so is its half picture after the next start", async () => {
    const folder = await folderWithPng();
    const running = startProcess(process.execPath, [BIN, ...args, "--effort", "3", "--verify"], { cwd: folder });
    await eventually(() => readdirSync(join(folder, "out")));
    await running.kill();
    expect(readdirSync(join(folder, "out"))).not.toContain("a.wvp");
    expect(commandIn(folder)(...args).status).toBe(0);
    expect(readdirSync(join(folder, "out"))).toEqual(["a.wvp"]);
  });
});
