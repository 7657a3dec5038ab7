import { crc32 } from "node:zlib";
import { describe, expect, it } from "vitest";
import { inspect } from "../../src/index.js";
import { profile } from "../pictures/home-made.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { crop, expectSameBytes, scene } from "../support/pictures.js";

const codec = await testCodec({ workers: 0 });
const pool = await testCodec();
const WVP = { codec: "wvp" };

function flipped(file, offset, bit = 0) {
  const copy = Uint8Array.from(file);
  copy[offset] ^= 1 << bit;
  return copy;
}

function meanError(first, second) {
  return first.reduce((total, sample, index) => total + Math.abs(sample - second[index]), 0) / first.length;
}

/** Every pixel outside the estimated areas must be the true one. */
function expectExactOutside({ data, width, estimated }, truth) {
  const pixelBytes = truth.data.length / truth.width / truth.height;
  const mended = Uint8Array.from(data);
  for (const area of estimated) {
    for (let y = area.y; y < area.y + area.height; y++) {
      const start = Math.floor((y * width + area.x) * pixelBytes);
      mended.set(truth.data.subarray(start, start + area.width * pixelBytes), start);
    }
  }
  expectSameBytes(mended, truth.data);
}

it.each([
  ["a pyramid", { ...scene("gray8", 520, 5), metadata: { icc: profile("GRAY"), density: { x: 72, y: 72 } } }],
  ["a direct page", scene("bitmap", 600, 40)],
])("notices a changed bit in any byte of %s", async (_, image) => {
  const file = await codec.encode(image, WVP);
  const codes = new Set();
  for (const offset of file.keys())
    codes.add(
      await codec.decode(flipped(file, offset, offset % 8)).then(
        () => `unnoticed at ${offset}`,
        ({ code }) => code,
      ),
    );
  expect(codes).toEqual(new Set(["unknown_format", "damaged"]));
});

describe.each([
  ["rgb", 1100, 600, { x: 1024, y: 512, width: 76, height: 88 }],
  ["indexed", 1100, 1030, { x: 1024, y: 1024, width: 76, height: 6 }],
  ["bitmap", 2200, 400, { x: 2048, y: 0, width: 152, height: 400 }],
])("a damaged picture in mode %s", async (mode, width, height, lastTile) => {
  const image = scene(mode, width, height);
  const file = await pool.encode(image, WVP);
  const damaged = flipped(file, file.length - 9);

  it("names the page and the area, and still gives other regions", async () => {
    const area = `page 0 .* ${lastTile.width}x${lastTile.height} pixels at ${lastTile.x},${lastTile.y}`;
    await expectFailure(pool.decode(damaged), "damaged", new RegExp(area));
    expectSameBytes(
      (await pool.decode(damaged, { region: { x: 0, y: 0, width: 99, height: 99 } })).data,
      crop(image, 0, 0, 99, 99),
    );
  });

  it("is estimated only there", async () => {
    const back = await pool.decode(damaged, { partial: true });
    expect(back.estimated).toEqual([lastTile]);
    expectExactOutside(back, image);
    const region = { x: lastTile.x - 3, y: lastTile.y, width: 20, height: 4 };
    expect((await pool.decode(damaged, { partial: true, region })).estimated).toEqual([
      { x: 3, y: 0, width: 17, height: 4 },
    ]);
    expect((await pool.decode(file, { partial: true })).estimated).toEqual([]);
  });
});

it("gives a better picture for more bytes", async () => {
  const image = scene("rgb", 1100, 600);
  const file = await pool.encode(image, WVP);
  const { levels } = inspect(file);
  await expectFailure(pool.decode(file.subarray(0, levels.at(-1).prefixBytes - 1), { partial: true }), "truncated");
  const errors = [];
  for (const length of [...[5, 3, 1].map((level) => levels[level].prefixBytes + 5), 0.8 * file.length, file.length]) {
    const back = await pool.decode(file.subarray(0, length), { partial: true });
    expectExactOutside(back, image);
    errors.push(meanError(back.data, image.data));
  }
  expect(errors).toEqual([...new Set(errors)].sort((a, b) => b - a));
  expect({ isClose: errors[0] < 20, last: errors.at(-1) }).toEqual({ isClose: true, last: 0 });
});

it("fills a lost tile of a scan from its previews", async () => {
  const image = scene("bitmap", 2200, 1024);
  for (let y = 0; y < 512; y++) image.data.fill(255, 275 * y + 256, 275 * y + 275);
  const file = await pool.encode(image, WVP);
  const back = await pool.decode(file.subarray(0, -1), { partial: true });
  expectSameBytes(crop(back, 2048, 0, 152, 512), crop(image, 2048, 0, 152, 512));
});

describe("chunks that it does not know", async () => {
  const image = scene("gray8", 9, 9);
  const file = Buffer.from(await codec.encode(image, WVP));
  const sealed = (bytes) => Buffer.concat([bytes, Buffer.from(Uint32Array.of(crc32(bytes)).buffer)]);
  const u64 = (value) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer);
  const head = (tag, length) => sealed(Buffer.concat([Buffer.from(tag), u64(length)]));
  const leaf = (tag, content) => Buffer.concat([head(tag, content.length + 4), sealed(content)]);
  function withChunk(tag, version = 1) {
    const page = Buffer.concat([file.subarray(file.indexOf("HEAD")), leaf(tag, Buffer.from("new"))]);
    const start = file.indexOf("PAGE");
    const directory = Buffer.concat([Buffer.from([version, 0, 0, 0]), u64(start), u64(start + 16 + page.length)]);
    return Buffer.concat([file.subarray(0, 8), leaf("DIRE", directory), head("PAGE", page.length), page]);
  }

  it("are passed over if they are optional, and refused by name if not", async () => {
    expectSameBytes((await codec.decode(withChunk("note"))).data, image.data);
    await expectFailure(codec.decode(withChunk("LOSS")), "unsupported", /"LOSS"/);
    await expectFailure(codec.decode(withChunk("note", 2)), "unsupported", /version 2/);
  });
});
