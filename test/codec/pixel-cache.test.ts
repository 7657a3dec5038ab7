import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, it } from "vitest";
import { sharingAncestors } from "../../src/codecs/wvp/tiles/shared-ancestors.js";
import { PixelCache } from "../../src/service/runtime/pixel-cache.js";
import { testCodec } from "../support/codecs.js";
import { crop, expectSameBytes, random, scene } from "../support/pictures.js";
import { bytesOf, testServer } from "../support/server.js";

it("gives an entry's own bytes or nothing, while segments are evicted and used again", () => {
  const [next, maxBytes] = [random(1), 2 ** 20];
  const cache = new PixelCache(maxBytes, () => next() < 0.02 && cache.trim(next() < 0.5 ? 0 : maxBytes / 2));
  const bytesFor = (number) => new Uint8Array(1 + (number % 13 ? 997 * number : 200_000)).fill(number);
  const counts = { hits: 0, misses: 0 };
  for (let round = 0; round < 3000; round++) {
    const number = Math.floor(60 * next());
    const [own, key] = [cache.forPicture(`picture ${number % 2}`), `${number >> 1}`];
    const known = own.get(key);
    counts[known ? "hits" : "misses"]++;
    if (known) expectSameBytes(known, bytesFor(number));
    else own.set(key, bytesFor(number));
    expect(cache.bytes).toBeLessThanOrEqual(maxBytes);
  }
  expect(Math.min(counts.hits, counts.misses)).toBeGreaterThan(300);
});

it("lets one decode at a time make an ancestor, and the next try when that fails", async () => {
  const pixelCache = new PixelCache(2 ** 20, () => {});
  const made = [];
  const decode = (picture, name) => {
    const cache = pixelCache.forPicture(picture);
    const plan = () => (cache.get("parent") ? [] : [{ level: 1, tile: 0 }]);
    return sharingAncestors({ cache }, plan, Array.from, async (missing) => {
      if (missing.length > 0) made.push(name);
      await nextTurn();
      if (name === "aborted") throw new Error(name);
      cache.set("parent", Uint8Array.of(1));
    });
  };
  const outcomes = await Promise.allSettled([
    ...["aborted", "second", "third"].map((name) => decode("a", name)),
    decode("b", "of another picture"),
  ]);
  expect(outcomes.map(({ status }) => status)).toEqual(["rejected", "fulfilled", "fulfilled", "fulfilled"]);
  expect(made).toEqual(["aborted", "of another picture", "second"]);
});

it("stops waiting for an ancestor that the cache does not keep", async () => {
  const cache = new PixelCache(2 ** 20, () => {}).forPicture("a");
  let [running, mostRunning] = [0, 0];
  const decode = async () => {
    mostRunning = Math.max(mostRunning, ++running);
    await nextTurn();
    running--;
  };
  const plan = () => [{ level: 1, tile: 0 }];
  await Promise.all(Array.from({ length: 6 }, () => sharingAncestors({ cache }, plan, Array.from, decode)));
  expect(mostRunning).toBe(4);
});

it.each([{}, { quality: 80 }])("serves a viewer's first tiles all at once as crops of WVP %o", async (options) => {
  const [codec, { call, store }] = [await testCodec({ workers: 0 }), await testServer()];
  const file = await codec.encode(scene("gray8", 2048, 1536), { codec: "wvp", ...options });
  const [{ id }, whole] = [await store(file), await codec.decode(file)];
  const check = async (_, tile) => {
    const region = [512 * (tile % 4), 512 * (tile >> 2), 512, 512];
    const served = await bytesOf(call(`/v1/images/${id}/levels/0?format=raw&region=${region}`));
    expectSameBytes(served, crop(whole, ...region));
  };
  await Promise.all(Array.from({ length: 12 }, check));
});
