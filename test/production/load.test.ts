import { connect } from "node:net";
import { fileURLToPath } from "node:url";
import { describe, expect, it, vi } from "vitest";
import { Admission } from "../../src/service/runtime/admission.js";
import { Scope } from "../../src/service/runtime/scope.js";
import { bmp, png } from "../pictures/home-made.js";
import { expectFailure } from "../support/codecs.js";
import { expectSameBytes, scene } from "../support/pictures.js";
import { bytesOf, expectProblem, formOf, openRequest, rawQuery, testServer } from "../support/server.js";
import { eventually } from "../support/tools.js";

const MEBIBYTE = 2 ** 20;
const large = scene("rgb", 1600, 1200);
const encode = (server, image, init) => server.post(`/v1/encode${rawQuery(image)}`, image.data, init);

function expectAllReturned({ service: { engine } }) {
  const { admission, executor } = engine;
  return eventually(
    () =>
      expect({
        reservedBytes: admission.reservedBytes,
        running: admission.running,
        waiting: admission.waiting,
        leasedBytes: executor.buffers.leasedBytes,
      }).toEqual({ reservedBytes: 0, running: 0, waiting: 0, leasedBytes: 0 }),
    5000,
  );
}

/** Takes every slot for large work until the result is called. */
function occupy({ service: { engine } }) {
  const releases = [];
  const held = [1, 2].map(() =>
    Scope.run(engine, {}, (scope) => scope.work(20 * MEBIBYTE, () => new Promise((resolve) => releases.push(resolve)))),
  );
  return () => Promise.all([...releases.map((release) => release()), ...held]);
}

describe("limits", async () => {
  const server = await testServer({
    maxUploadBytes: 100_000,
    maxPixels: 1_000_000,
    maxOutputPixels: 5000,
    idleTimeout: 1,
    transferTimeout: 3,
  });
  const upload = (headers) => openRequest(`${server.url}/v1/encode`, { method: "POST", headers });

  it("refuses a long upload from its header, before the client sends it", async () => {
    const { outgoing, reply } = upload({ "content-length": 100_001, expect: "100-continue" });
    const onContinue = vi.fn();
    outgoing.on("continue", onContinue).flushHeaders();
    await expectProblem(reply, 413, "too_large", /WAVEPOOL_MAX_UPLOAD_BYTES/);
    expect(onContinue).not.toHaveBeenCalled();
  });

  it("refuses one that is chunked, or in a form, as it passes the limit", async () => {
    const bytes = new Blob([new Uint8Array(100_001)]);
    await expectProblem(server.post("/v1/encode", bytes.stream(), { duplex: "half" }), 413, "too_large");
    await expectProblem(server.post("/v1/encode", formOf(["f", bytes])), 413, "too_large");
    await expectProblem(
      server.post("/v1/encode", formOf(...Array.from({ length: 40 }, (_, field) => [`f${field}`, "1"]))),
      413,
      "too_large",
      /fields/,
    );
    await expectAllReturned(server);
  });

  it("refuses small files that claim huge pictures", async () => {
    for (const file of [png(1_000_001, 8, 0, [[0]]), bmp(30_000, 30_000, 8, 1, [0, 0, 0, 0], [0, 1])]) {
      await expectProblem(server.post("/v1/encode", file), 413, "too_large", /limit/);
    }
    await expectProblem(
      server.post("/v1/encode?width=9999&height=9999&mode=rgb", "x"),
      413,
      "too_large",
      /WAVEPOOL_MAX_PIXELS/,
    );
  });

  it("refuses output over its limit, and says what to ask for instead", async () => {
    const { id } = await server.store(new Uint8Array(10_000), "?width=100&height=100&mode=gray8");
    await expectProblem(server.call(`/v1/images/${id}/levels/0`), 413, "too_large", /higher level/);
    expect((await server.call(`/v1/images/${id}/levels/1`)).status).toBe(200);
  });

  it("times out stalled and slow uploads", async () => {
    const [stalled, slow] = [upload({ "content-length": 1000 }), upload({ "content-length": 1000 })];
    stalled.outgoing.write("x");
    const drip = setInterval(() => slow.outgoing.write("x"), 200);
    await expectProblem(stalled.reply, 408, "timeout", /stalled/);
    await expectProblem(slow.reply, 408, "timeout", /took over/).finally(() => clearInterval(drip));
    await expectAllReturned(server);
  });
});

describe("load", async () => {
  const server = await testServer({ maxQueue: 2, memoryBudget: 256 * MEBIBYTE });
  const { admission } = server.service.engine;
  const expected = await bytesOf(encode(server, large));
  const { id } = await server.store(expected);

  it("answers 503 when the queue is full, serves previews meanwhile, and loses nothing that waited", async () => {
    const release = occupy(server);
    const waiting = [encode(server, large), encode(server, large)];
    await eventually(() => expect(admission.waiting).toBe(2));
    expect((await expectProblem(encode(server, large), 503, "busy", /queue/)).headers.get("retry-after")).toBe("1");
    expect((await server.call(`/v1/images/${id}/thumbnail`)).status).toBe(200);
    await release();
    for (const reply of waiting) expectSameBytes(await bytesOf(reply), expected);
    await expectAllReturned(server);
  });

  it("counts an upload while it arrives, and forgets it when the client drops", async () => {
    const { outgoing } = openRequest(`${server.url}/v1/encode`, {
      method: "POST",
      headers: { "content-length": 127 * MEBIBYTE },
    });
    outgoing.write(large.data);
    await eventually(() => expect(admission.reservedBytes).toBe(127 * MEBIBYTE));
    await expectProblem(server.post("/v1/encode", new Uint8Array(20 * MEBIBYTE)), 503, "busy", /memory/);
    outgoing.destroy();
    await expectAllReturned(server);
    expect((await (await server.call("/v1/images")).json()).images.length).toBe(1);
  });

  it("takes a client that leaves out of the queue", async () => {
    const release = occupy(server);
    const controller = new AbortController();
    encode(server, large, { signal: controller.signal }).catch(() => {});
    await eventually(() => expect(admission.waiting).toBe(1));
    controller.abort();
    await eventually(() => expect(admission.waiting).toBe(0));
    await release();
    await expectAllReturned(server);
  });

  it("stops the running work of a client that leaves", async () => {
    const { executor } = server.service.engine;
    const run = executor.run.bind(executor);
    const { outgoing } = openRequest(`${server.url}/v1/encode${rawQuery(large)}`, { method: "POST" });
    const spy = vi.spyOn(executor, "run").mockImplementation(async (...task) => {
      outgoing.destroy();
      await new Promise((resolve) => setTimeout(resolve, 300));
      return run(...task);
    });
    outgoing.end(large.data);
    await eventually(() => expect(spy).toHaveBeenCalled());
    await expectAllReturned(server);
    expect(spy.mock.settledResults).toMatchObject([{ type: "rejected", value: { code: "aborted" } }]);
    spy.mockRestore();
  });

  it("gives back what pipelined requests hold when their connection drops", async () => {
    const socket = connect(Number(new URL(server.url).port), "127.0.0.1").pause();
    socket.write(
      [0, 0, 1, 2]
        .map((level) => `GET /v1/images/${id}/levels/${level}?format=raw HTTP/1.1\r\nHost: localhost\r\n\r\n`)
        .join(""),
    );
    await eventually(() => expect(admission.reservedBytes).toBeGreaterThan(0));
    socket.destroy();
    await expectAllReturned(server);
  });

  it("refuses for good what could never fit the budget", async () => {
    await expectProblem(
      server.post("/v1/encode", bmp(16_000, 16_000, 8, 1, [0, 0, 0, 0], [0, 1])),
      413,
      "too_large",
      /WAVEPOOL_MEMORY_BUDGET/,
    );
  });
});

it.each([
  [1001, /stopped/],
  [1002, /did not answer/],
])("replaces a worker that fails on width %i, and fails only its request", async (width, detail) => {
  const server = await testServer({ taskTimeout: 2 }, fileURLToPath(new URL("faulty-worker.mjs", import.meta.url)));
  const expected = await bytesOf(encode(server, large));
  for (let round = 0; round < 2; round++) {
    const [failing, ...others] = [
      // A busy pool gives a smaller picture to one worker whole, where the fault is not planted.
      encode(server, scene("rgb", width, 1500)),
      encode(server, large),
      encode(server, large),
    ];
    await expectProblem(failing, 503, "worker_failed", detail);
    for (const reply of others) expectSameBytes(await bytesOf(reply), expected);
  }
  await expectAllReturned(server);
});

it("lets work pass one that waits for memory which it holds, and ends a wait that is too long", async () => {
  const admission = new Admission({ budgetBytes: 800, workers: 1, maxQueue: 5, queueTimeoutMs: 50 });
  const releaseUpload = admission.reserveTransfer(300, 0);
  const first = admission.admit(600, 0, undefined);
  const second = await admission.admit(200, 300, undefined);
  for (const step of [second.finish, second.release, releaseUpload]) step();
  await first;
  await expectFailure(admission.admit(600, 0, undefined), "busy", /waited too long/);
  expect({ reservedBytes: admission.reservedBytes, waiting: admission.waiting }).toEqual({
    reservedBytes: 600,
    waiting: 0,
  });
});
