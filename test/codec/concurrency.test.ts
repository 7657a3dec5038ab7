import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { mapLimited } from "../../src/core/work/concurrency.js";

it.each([2, 3, 8])("mapping %i at a time keeps the order of the results", async (limit) => {
  expect(await mapLimited([9, 1, 5], limit, (ms) => sleep(ms, ms + 1))).toEqual([10, 2, 6]);
});

it.each([2, 3, 8])("mapping %i at a time fails only when the work that has begun has ended", async (limit) => {
  let running = 0;
  const work = async (ms) => {
    running++;
    await sleep(ms);
    running--;
    if (ms === 1) throw new Error("the quickest fails");
  };
  await expect(mapLimited([30, 1, 20], limit, work)).rejects.toThrow("the quickest fails");
  expect(running).toBe(0);
});
