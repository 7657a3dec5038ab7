import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { openStore } from "../../src/store/open-store.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { testNamesAndOrder } from "../support/name-suite.js";
import { crop, expectSameBytes, scene } from "../support/pictures.js";
import { BIN, bytesOf, expectProblem, pixelsOf, rawQuery, testServer } from "../support/server.js";
import { eventually, scratchFolder } from "../support/tools.js";
import { awsSettings, countingProxy, startS3 } from "./services.js";

const s3 = await startS3();
const proxy = await countingProxy(s3.port);
Object.assign(process.env, awsSettings(proxy.port));
const small = scene("rgb", 120, 90);

describe.each([
  ["folder", scratchFolder()],
  ["S3", "s3://pictures/some/prefix/"],
])("the %s store", async (_, location) => {
  const store = await openStore(location);
  const keysOf = async (...listing) => {
    const keys = [];
    for await (const { key } of store.list(...listing)) keys.push(key);
    return keys;
  };

  it("writes, replaces, reads ranges of and removes an object", async () => {
    await store.write("a/b/c", Uint8Array.of(9));
    await store.write("a/b/c", Uint8Array.of(0, 1, 2, 3, 4, 5).subarray(1));
    const read = async (range) => [...(await store.read("a/b/c", range))];
    expect({
      read: await read(),
      middle: await read({ offset: 1, length: 2 }),
      pastTheEnd: await read({ offset: 3, length: 99 }),
      nothing: await read({ offset: 1, length: 0 }),
    }).toEqual({ read: [1, 2, 3, 4, 5], middle: [2, 3], pastTheEnd: [4, 5], nothing: [] });
    expect(await store.size("a/b/c")).toBe(5);
    for (let twice = 0; twice < 2; twice++) await store.remove("a/b/c");
    expect({
      read: await store.read("a/b/c"),
      range: await store.read("a/b/c", { offset: 0, length: 1 }),
      storeSize: await store.size("a/b/c"),
    }).toEqual({ read: undefined, range: undefined, storeSize: undefined });
  });

  it("lists in order, over several pages, from any key", async () => {
    const keys = Array.from({ length: 270 }, (_, serial) => `list/${serial % 7}/${1000 + serial}`).sort();
    for (const key of [...keys, "listless/1"]) await store.write(key, Uint8Array.of(1));
    expect(await keysOf("list")).toEqual(keys);
    expect(await keysOf("list", keys[9])).toEqual(keys.slice(10));
    expect(await keysOf("nothing")).toEqual([]);
    for await (const { modified } of store.list("listless"))
      expect(Math.abs(Date.now() - (await modified()))).toBeLessThan(60_000);
  });

  it("lets any replica serve any picture, and forget a deleted one", async () => {
    const [first, second] = [
      await testServer({ store: location, workers: 0 }),
      await testServer({ store: location, workers: 0 }),
    ];
    const { id } = await first.store(small.data, rawQuery(small));
    expectSameBytes(await bytesOf(second.call(`/v1/images/${id}/levels/0?format=raw`)), small.data);
    expect((await (await second.call("/v1/images")).json()).images).toMatchObject([{ id }]);
    await first.call(`/v1/images/${id}`, { method: "DELETE" });
    await eventually(() => expectProblem(second.call(`/v1/images/${id}`), 404, "not_found"));
    await expectProblem(second.call(`/v1/images/${id}/thumbnail`), 404, "not_found");
  });
});

it.each(["pgf", "gfwx&coder=fast"])("reads little of a 24 MP %s for a preview or a tile", async (codec) => {
  const photo = scene("rgb", 6000, 4000);
  const { id, bytes } = await (await testServer({ store: "s3://pictures/large" })).store(
    photo.data,
    `${rawQuery(photo)}&codec=${codec}`,
  );
  const firstRead = async (path) => {
    const replica = await testServer({ store: "s3://pictures/large", workers: 0 });
    Object.assign(proxy, { requests: 0, bytes: 0 });
    const picture = await pixelsOf(replica.call(path));
    console.info(
      `${codec} ${path.replace(id, "ID")}: ${proxy.requests} requests, ${((100 * proxy.bytes) / bytes).toFixed(2)}% of the file`,
    );
    return { ...picture, requests: proxy.requests, share: proxy.bytes / bytes };
  };
  const preview = await firstRead(`/v1/images/${id}/levels/4`);
  expect(preview.width).toBe(375);
  expect(preview.share).toBeLessThan(0.02);
  expect(preview.requests).toBeLessThanOrEqual(6);
  const tile = await firstRead(`/iiif/3/${id}/3072,2048,512,512/512,512/0/default.png`);
  expectSameBytes(tile.data, crop(photo, 3072, 2048, 512, 512));
  expect(tile.share).toBeLessThan(0.1);
  expect(tile.requests).toBeLessThan(70);
});

const library = await testCodec();

it("reads a cold WVP tile of 24 MP in ten requests, and its neighbour in one", async () => {
  const photo = { ...scene("rgb", 6000, 4000), metadata: { xmp: Buffer.from("<x/>") } };
  const { id } = await (await testServer({ store: "s3://pictures/wvp" })).store(
    await library.encode(photo, { codec: "wvp", effort: 1 }),
  );
  const requestsFor = async (replica, left, top) => {
    proxy.requests = 0;
    const tile = await pixelsOf(replica.call(`/iiif/3/${id}/${left},${top},512,512/512,512/0/default.png`));
    expectSameBytes(tile.data, crop(photo, left, top, 512, 512));
    return proxy.requests;
  };
  for (const [left, top] of [
    [3072, 2048],
    [5120, 3072],
  ]) {
    const replica = await testServer({ store: "s3://pictures/wvp", workers: 0 });
    expect(await requestsFor(replica, left, top)).toBeLessThanOrEqual(10);
    expect(await requestsFor(replica, left, top + (top === 2048 ? 512 : -512))).toBeLessThanOrEqual(
      top === 2048 ? 1 : 2,
    );
  }
});

it("copies a store to S3 and back, and reports a picture whose hash is wrong", async () => {
  const server = await testServer({ workers: 0 });
  const ids = [];
  for (const quality of [0, 1, 2])
    ids.push((await server.store(small.data, `${rawQuery(small)}&quality=${quality}&name=q${quality}`)).id);
  const path = join(server.settings.store, "images", ids[2].slice(0, 2), ids[2]);
  writeFileSync(path, readFileSync(path).fill(7, 99, 109));
  const wavepool = (...args) =>
    spawnSync(process.execPath, [BIN, ...args], { env: awsSettings(s3.port), encoding: "utf8" });
  expect(wavepool("copy", server.settings.store, "s3://pictures/copy")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(`${ids[2]}.*changed[^]*2 pictures copied`),
  });
  // The copy must not pass for a whole one.
  expect(wavepool("verify", "s3://pictures/copy")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(`${ids[2]}.*missing[^]*2 pictures ok, 1 failed`),
  });
  const store = scratchFolder();
  expect(wavepool("copy", "s3://pictures/copy", store).status).toBe(1);
  expect(wavepool("copy", "s3://pictures/copy", store).stderr).toContain("2 there already");
  const back = await testServer({ store, workers: 0 });
  expect(await (await back.call(`/v1/images/${ids[1]}`)).json()).toEqual(
    await (await server.call(`/v1/images/${ids[1]}`)).json(),
  );
});

it("reads again when a reply breaks off, and cuts out the range that a server ignored", async () => {
  const store = await openStore("s3://pictures/faults");
  await store.write("key", Uint8Array.of(1, 2, 3, 4, 5));
  proxy.cutNext = 2;
  expect([...(await store.read("key"))]).toEqual([1, 2, 3, 4, 5]);
  proxy.ignoresRanges = true;
  const part = await store.read("key", { offset: 2, length: 2 });
  proxy.ignoresRanges = false;
  expect([...part]).toEqual([3, 4]);
});

it("retries a passing failure, and shows an outage as 503", async () => {
  const server = await testServer({ store: "s3://pictures/outage", workers: 0 });
  proxy.failNext = 2;
  const { id } = await server.store(small.data, rawQuery(small));
  await s3.stop();
  for (const reply of [
    server.call("/readyz"),
    server.call(`/v1/images/${id}/thumbnail`),
    server.post(`/v1/images${rawQuery(small)}`, small.data),
  ]) {
    expect((await expectProblem(reply, 503, "store_unavailable")).headers.get("retry-after")).toBe("1");
  }
  expect((await server.call("/healthz")).status).toBe(200);
  await s3.start();
  expect({
    ready: (await server.call("/readyz")).status,
    thumbnail: (await server.call(`/v1/images/${id}/thumbnail`)).status,
  }).toEqual({ ready: 200, thumbnail: 200 });
  await expectFailure((await openStore("s3://no-such-bucket")).read("key"), "store_unavailable", /NoSuchBucket/);
});

describe("names and the newest order on S3", () => {
  let serial = 0;
  testNamesAndOrder(() => `s3://pictures/named/${serial++}`);
});
