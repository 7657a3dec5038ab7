import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { inspect } from "../../src/index.js";
import { testCodec } from "../support/codecs.js";
import { expectSameBytes, scene } from "../support/pictures.js";
import { BIN, bytesOf, expectProblem, pixelsOf, rawQuery, testServer } from "../support/server.js";

const server = await testServer({ defaultCodec: "wvp" });
const codec = await testCodec({ workers: 0 });
const photo = scene("rgb", 1100, 600);
const file = await bytesOf(server.post(`/v1/encode${rawQuery(photo)}`, photo.data));

it("is the default where the setting says so, and leaves other files as they are", async () => {
  expect(inspect(file).codec).toBe("wvp");
  expect((await server.store(await codec.encode(photo))).codec).toBe("pgf");
  await expectProblem(
    server.post(`/v1/encode${rawQuery(photo)}&quality=101`, photo.data),
    400,
    "invalid_option",
    /1 to 100/,
  );
});

it("decodes a cut file with partial, says where it has estimated, and counts that as a loss", async () => {
  const cut = file.subarray(0, -1);
  await expectProblem(server.post("/v1/decode", cut), 422, "truncated");
  const { status, headers } = await server.post("/v1/decode?partial=true", cut);
  expect({ status, areas: headers.get("x-image-estimated"), losses: headers.get("x-image-losses") }).toEqual({
    status: 200,
    areas: "1024,512,76,88",
    losses: "pixels",
  });
  await expectProblem(server.post("/v1/decode?partial=true&strict=true", cut), 422, "would_lose");
});

it("rescues a stored picture that has changed, and verify names the area", async () => {
  const { id } = await server.store(file);
  const path = join(server.settings.store, "images", id.slice(0, 2), id);
  const stored = readFileSync(path);
  stored[stored.length - 9] ^= 1;
  writeFileSync(path, stored);
  await expectProblem(server.call(`/v1/images/${id}/levels/0`), 500, "store_damaged");
  const { headers } = await server.call(`/v1/images/${id}/levels/0?partial=true`);
  expect({ areas: headers.get("x-image-estimated"), caching: headers.get("cache-control") }).toEqual({
    areas: "1024,512,76,88",
    caching: "no-store",
  });
  for (const checked of [server.settings.store, path]) {
    expect(spawnSync(process.execPath, [BIN, "verify", checked], { encoding: "utf8" })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/page 0 has changed in the 76x88 pixels at 1024,512/),
    });
  }
});

describe.each([
  ["f32", Float32Array.of(0, 0.5, 1, Number.NaN, -1e30, 7), [0, 128, 255, 0, 0, 255]],
  ["i32", Int32Array.of(-(2 ** 31), 0, 2 ** 31 - 1, -1, 1, 5), [0, 128, 255, 127, 128, 128]],
  ["u32", Uint32Array.of(0, 2 ** 31, 2 ** 32 - 1, 1, 2, 3), [0, 128, 255, 0, 0, 0]],
])("samples of type %s", async (sampleType, samples, greys) => {
  const data = new Uint8Array(samples.buffer);
  const { id } = await server.store(data, `?width=3&height=2&mode=generic&channels=1&sampleType=${sampleType}`);

  it("come out as a TIFF that goes in again unchanged", async () => {
    const reply = await server.call(`/v1/images/${id}/levels/0`);
    expect({ type: reply.headers.get("content-type"), losses: reply.headers.get("x-image-losses") }).toEqual({
      type: "image/tiff",
      losses: null,
    });
    const tiff = await bytesOf(reply);
    const back = await codec.decode(await bytesOf(server.post("/v1/encode", tiff)));
    expect(back.sampleType).toBe(sampleType);
    expectSameBytes(back.data, data);
    await expectProblem(server.post("/v1/encode?codec=pgf", tiff), 415, "unsupported", /codec wvp/);
  });

  it("are shown as grey, in the whole range of their type", async () => {
    const { data: shown } = await pixelsOf(server.call(`/v1/images/${id}/levels/0?format=png`));
    for (const [pixel, grey] of greys.entries())
      expect(Math.abs(shown[(pixel * shown.length) / 6] - grey)).toBeLessThanOrEqual(1);
  });
});
