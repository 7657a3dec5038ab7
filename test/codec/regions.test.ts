import fc from "fast-check";
import { expect, it } from "vitest";
import { OpenFile } from "../../src/coding/open-file.js";
import { CODING_PLANNERS } from "../../src/coding/planners.js";
import { Call } from "../../src/core/work/call.js";
import { inspect } from "../../src/index.js";
import { startExecutor } from "../../src/pool/start.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { crop, expectSameBytes, MODES, manifest, scene, vector } from "../support/pictures.js";

const codec = await testCodec();
const anyCut = fc.tuple(fc.nat(), fc.nat(), fc.nat(), fc.nat(), fc.oneof(fc.nat(2), fc.nat()));

async function expectRegionIsCrop(file, [a, b, c, d, e]) {
  const { width, height, levels } = inspect(file);
  const level = e % levels.length;
  const region = { x: a % width, y: b % height, width: 1 + (c % width), height: 1 + (d % height) };
  const scale = 2 ** level;
  const [left, top] = [Math.floor(region.x / scale), Math.floor(region.y / scale)];
  const right = Math.ceil(Math.min(width, region.x + region.width) / scale);
  const bottom = Math.ceil(Math.min(height, region.y + region.height) / scale);
  const [whole, part] = [await codec.decode(file, { level }), await codec.decode(file, { level, region })];
  expect({ width: whole.width, height: whole.height }).toEqual({
    width: Math.ceil(width / scale),
    height: Math.ceil(height / scale),
  });
  expect({ width: part.width, height: part.height }).toEqual({ width: right - left, height: bottom - top });
  const expected =
    part.width === whole.width && part.height === whole.height
      ? whole.data
      : crop(whole, left, top, part.width, part.height);
  expectSameBytes(part.data, expected);
}

const side = fc.oneof(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 10, max: 400 }));

async function checkRegions(modes, anyOptions, numRuns) {
  const property = fc.asyncProperty(
    fc.constantFrom(...modes),
    side,
    side,
    anyOptions,
    fc.array(anyCut, { minLength: 3, maxLength: 3 }),
    async (mode, width, height, options, cuts) => {
      const file = await codec.encode(
        scene(mode, width, height),
        mode === "bitmap" || mode === "indexed" ? { ...options, quality: 0 } : options,
      );
      for (const cut of cuts) await expectRegionIsCrop(file, cut);
    },
  );
  await fc.assert(property, { numRuns });
}

it("gives any region of a PGF as the crop of the whole level", () =>
  checkRegions(
    Object.keys(MODES),
    fc.record({ quality: fc.constantFrom(0, 2, 4, 6), levels: fc.nat(6), tiled: fc.boolean() }),
    250,
  ));

it("gives any region of a GFWX as the crop of the whole level", () => {
  const choices = {
    quality: fc.constantFrom(1024, 100),
    blockSize: fc.constantFrom(2, 4, 7),
    filter: fc.nat(1),
    coder: fc.nat(3),
  };
  return checkRegions(["gray8", "rgb", "rgba64"], fc.record({ codec: fc.constant("gfwx"), ...choices }), 100);
});

it.each([
  {},
  { tiled: true },
  { tiled: true, quality: 4 },
  { codec: "gfwx", coder: "fast" },
  { codec: "gfwx", coder: "fast", intent: "bayer-grbg", quality: 300 },
])("does so for a picture of many tasks with %o", async (options) => {
  const file = await codec.encode(scene(options.intent ? "gray16" : "rgb", 2304, 1024), options);
  await fc.assert(
    fc.asyncProperty(anyCut, (cut) => expectRegionIsCrop(file, cut)),
    { numRuns: 10 },
  );
});

it.each(manifest("pgf-legacy"))("does so for $file", ({ file }) =>
  fc.assert(
    fc.asyncProperty(anyCut, (cut) => expectRegionIsCrop(vector("pgf-legacy", file), cut)),
    { numRuns: 30 },
  ),
);

it.each([{ tiled: true }, { codec: "gfwx", blockSize: 5 }])(
  "reads only the bytes under a region with %o",
  async (options) => {
    const image = scene("rgb", 2000, 1600);
    const file = await codec.encode(image, options);
    let bytesRead = 0;
    const source = {
      async read(offset, length) {
        bytesRead += length;
        return file.subarray(offset, offset + length);
      },
    };
    const open = await OpenFile.open(source, 2 ** 28);
    expect(open.useIndex(await (await OpenFile.open(file, 2 ** 28)).buildIndex())).toBe(true);
    const call = new Call(await startExecutor({ workers: 0 }, CODING_PLANNERS));
    const part = await open.decode(0, open.boxOf(0, { x: 900, y: 700, width: 64, height: 64 }), call);
    expectSameBytes(part.data, crop(image, 900, 700, 64, 64));
    expect(bytesRead / file.length).toBeLessThan(0.06);
  },
);

it("halves deeper levels down to 1x1, and names the range past that", async () => {
  const data = Uint8Array.of(0, 10, 20, 30, 100, 40, 50, 60, 70, 200);
  const file = await codec.encode({ width: 5, height: 2, mode: "gray8", data });
  expect([...(await codec.decode(file, { level: 1 })).data]).toEqual([25, 45, 150]);
  expect([...(await codec.decode(file, { level: 3 })).data]).toEqual([58]);
  await expectFailure(codec.decode(file, { level: 4 }), "level_out_of_range", /levels 0 to 3/);
  await expectFailure(codec.decode(file, { level: 0.5 }), "invalid_option", /whole number/);
  await expectFailure(
    codec.decode(file, { region: { x: 5, y: 0, width: 1, height: 1 } }),
    "invalid_option",
    /outside the picture/,
  );
  await expectFailure(
    codec.decode(file, { region: { x: 0, y: 0, width: 0, height: 1 } }),
    "invalid_option",
    /at least 1/,
  );
});
