import { expect, it } from "vitest";
import { PixelCache } from "../../src/service/runtime/pixel-cache.js";
import { expectSameBytes, random } from "../support/pictures.js";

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
