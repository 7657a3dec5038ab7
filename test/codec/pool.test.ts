import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, expect, it, vi } from "vitest";
import { ExecutorCodec } from "../../src/coding/codec.js";
import { CODING_PLANNERS } from "../../src/coding/planners.js";
import { loadKernelModules } from "../../src/pool/kernel-modules.js";
import { PoolExecutor } from "../../src/pool/pool-executor.js";
import { startExecutor } from "../../src/pool/start.js";
import { WorkerPool } from "../../src/pool/worker-pool.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { expectSameBytes, scene } from "../support/pictures.js";
import { scratchFolder } from "../support/tools.js";

const executor = await startExecutor({ workers: 2 }, CODING_PLANNERS);
const codec = new ExecutorCodec(executor, 2 ** 28);
const inline = await testCodec({ workers: 0 });
const large = scene("rgb", 3000, 2000);
const largeFile = await inline.encode(large, { codec: "gfwx" });
afterAll(() => codec.close());
afterEach(() => vi.restoreAllMocks());

/** Collects how each turn ends. */
function watchTurns() {
  const ends = [];
  const { take } = WorkerPool.prototype;
  vi.spyOn(WorkerPool.prototype, "take").mockImplementation(async function (...turn) {
    const reply = await take.apply(this, turn);
    ends.push(reply.end);
    return reply;
  });
  return ends;
}

it.each([{}, { quality: 4, tiled: true }, { codec: "gfwx" }, { codec: "wvp" }])(
  "sends each worker one message for %o",
  async (options) => {
    const ends = watchTurns();
    await codec.decode(await codec.encode(large, options));
    expect(ends.toSorted()).toEqual(["finished", "finished", "left", "left"]);
  },
);

it("lets a preview pass a large decode that has begun, and both come out right", async () => {
  const ends = watchTurns();
  const finished = [];
  let preview = null;
  const onProgress = () => {
    preview ??= codec.decode(largeFile, { level: 3 }).finally(() => finished.push("preview"));
  };
  const whole = await codec.decode(largeFile, { onProgress }).finally(() => finished.push("whole"));
  expectSameBytes(whole.data, large.data);
  expectSameBytes((await preview).data, (await inline.decode(largeFile, { level: 3 })).data);
  expect(finished).toEqual(["preview", "whole"]);
  expect(ends).toContain("paused");
});

it.each(["scratchBytes", "outputBytes"])("tries again when its guess at %s is too low", async (guess) => {
  const ends = watchTurns();
  const run = executor.run.bind(executor);
  vi.spyOn(executor, "run").mockImplementation((order, needs, options) =>
    run(order, { ...needs, [guess]: 100 }, options),
  );
  expectSameBytes(await codec.encode(large), await inline.encode(large));
  expect(ends).toContain("outOfRoom");
});

it("stops in the middle when aborted, and gives all memory back", async () => {
  const ends = watchTurns();
  const controller = new AbortController();
  await expectFailure(
    codec.decode(largeFile, { signal: controller.signal, onProgress: () => controller.abort() }),
    "aborted",
  );
  expect({ ends, leasedBytes: executor.buffers.leasedBytes }).toEqual({ ends: ["left", "left"], leasedBytes: 0 });
});

it("switches no V8 flag in its host, even when it lets go of large buffers", () => {
  const script = `
    import v8 from "node:v8";
    import { startExecutor } from "${new URL("../../dist/src/pool/start.js", import.meta.url)}";
    const tag = v8.cachedDataVersionTag();
    const executor = await startExecutor({ workers: 1, maxIdleBytes: 0 }, {});
    executor.lease(2 ** 27).release();
    await new Promise((resolve) => setTimeout(resolve, 300));
    console.log(JSON.stringify({ sweeps: executor.pool.sweep, isSame: tag === v8.cachedDataVersionTag() }));
    await executor.close();`;
  expect(JSON.parse(execFileSync(process.execPath, ["--input-type=module", "-e", script]))).toEqual({
    sweeps: 1,
    isSame: true,
  });
});

it("sends small calls that wait together, and gives each its own result or error", async () => {
  const pictures = Array.from({ length: 12 }, (_, seed) => scene("rgb", 40, 30, seed));
  const files = await Promise.all(pictures.map((picture) => inline.encode(picture, { codec: "wvp" })));
  files[7][files[7].length - 9] ^= 1;
  const run = vi.spyOn(executor.pool.piscina, "run");
  const results = await Promise.allSettled(files.map((file) => codec.decode(file)));
  expect(results.map(({ value, reason }) => value?.data ?? reason.code)).toEqual(
    pictures.map(({ data }, index) => (index === 7 ? "damaged" : data)),
  );
  expect(run.mock.calls.length).toBeLessThan(files.length);
});

it("says at once why no worker can be started, and recovers when one can", async () => {
  const workerFile = join(scratchFolder(), "worker.mjs");
  const sound = `export { default } from "${new URL("../../dist/workers/main.js", import.meta.url)}";`;
  writeFileSync(workerFile, sound);
  const fragile = await startExecutor({ workers: 1, workerFile }, CODING_PLANNERS);
  const own = new ExecutorCodec(fragile, 2 ** 28);
  const small = scene("rgb", 40, 30);
  writeFileSync(workerFile, 'throw new Error("the file is gone");');
  await fragile.pool.piscina.threads[0].terminate();
  await expectFailure(own.encode(small), "worker_failed", /No worker could be started \(the file is gone/);
  writeFileSync(workerFile, sound);
  expectSameBytes(await own.encode(small), await inline.encode(small));
  await own.close();
});

it.each([
  [2 ** 24, 2 ** 24],
  [2 ** 27, 0],
])("of %i bytes of buffers, keeps %i through a pause", async (bytes, kept) => {
  vi.useFakeTimers({ toFake: ["setTimeout"] });
  const own = new PoolExecutor(await loadKernelModules(), { workers: 1 });
  own.lease(bytes).release();
  vi.advanceTimersByTime(10_000).useRealTimers();
  expect(own.buffers.idleBytes).toBe(kept);
  await own.close();
});
