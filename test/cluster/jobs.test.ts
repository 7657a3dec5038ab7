import { readdirSync } from "node:fs";
import { join } from "node:path";
import { Queue } from "bullmq";
import { expect, it, vi } from "vitest";
import { JobWorker } from "../../src/jobs/job-worker.js";
import { QUEUE_NAME } from "../../src/jobs/messages.js";
import { connectRedis } from "../../src/jobs/redis.js";
import { expectSameBytes, scene } from "../support/pictures.js";
import {
  bytesOf,
  expectProblem,
  freePort,
  pixelsOf,
  rawQuery,
  serverProcess,
  startWavepool,
  testServer,
  toSharp,
} from "../support/server.js";
import { describeIf, eventually, hasCommand, run, scratchFolder } from "../support/tools.js";
import { awsSettings, startRedis, startS3 } from "./services.js";

async function submit(server, body, query = "") {
  const reply = await server.post(`/v1/jobs${query}`, body);
  expect({ status: reply.status, state: (await reply.json()).state }).toEqual({ status: 202, state: "queued" });
  return reply.headers.get("location");
}

const inState = (server, location, state) =>
  eventually(async () => {
    const job = await (await server.call(location)).json();
    expect(job).toMatchObject({ state });
    return job;
  }, 90_000);

describeIf(hasCommand("redis-server"), "redis-server", "background jobs", () => {
  it("takes an upload and a picture that are both too large for memory", async () => {
    const redisUrl = `redis://127.0.0.1:${(await startRedis()).port}`;
    const server = await testServer({
      redisUrl,
      maxUploadBytes: "1MiB",
      maxSpooledUploadBytes: "9MiB",
      maxPixels: 2 ** 19,
    });
    const image = scene("rgb", 1100, 700);
    const job = await submit(
      server,
      await toSharp(image).tiff({ compression: "none", tile: true }).toBuffer(),
      "?codec=wvp",
    );
    const worker = new JobWorker(server.service, redisUrl);
    const { imageId } = await inState(server, job, "done").finally(() => worker.close());
    expectSameBytes((await pixelsOf(server.call(`/v1/images/${imageId}/levels/0?format=tiff`))).data, image.data);
  });

  it("bounds the backlog, fails bad input once, runs twice harmlessly and cleans up", async () => {
    const redisUrl = `redis://127.0.0.1:${(await startRedis()).port}`;
    const server = await testServer({ redisUrl, maxJobs: 2, workers: 0 });
    const { log, archive } = server.service;
    const image = scene("rgb", 200, 100);
    await expectProblem(server.post("/v1/jobs?quality=80", image.data), 400, "invalid_option");
    const [good, bad] = [
      await submit(server, image.data, `${rawQuery(image)}&name=a.raw&codec=wvp`),
      await submit(server, "just some text"),
    ];
    await expectProblem(server.post("/v1/jobs", "more"), 503, "busy", /2 jobs/);
    await expectProblem(server.call("/v1/jobs/nothing"), 404, "not_found");

    const worker = new JobWorker(server.service, redisUrl);
    const connection = connectRedis(redisUrl, true, log);
    const queue = new Queue(QUEUE_NAME, { connection });
    const done = await inState(server, good, "done");
    expect(await (await server.call(`/v1/images/${done.imageId}`)).json()).toMatchObject({
      name: "a.raw",
      width: 200,
      codec: "wvp",
    });
    expectSameBytes(await bytesOf(server.call(`/v1/images/${done.imageId}/levels/0?format=raw`)), image.data);
    const failed = await inState(server, bad, "failed");
    expect(failed.problem).toMatchObject({ status: 415, code: "unknown_format" });
    expect((await queue.getJob(failed.id)).attemptsMade).toBe(1);

    await (await queue.getJob(done.id)).retry("completed");
    expect(await inState(server, good, "done")).toEqual(done);

    const parked = () => readdirSync(join(server.settings.store, "uploads"));
    await archive.store.write("uploads/00000000-0000-0000-0000-000000000000", image.data);
    await worker.sweep();
    expect(parked().length).toBe(2);
    await worker.sweep(Date.now() + 2 * 3_600_000);
    expect(parked()).toEqual([]);
    await Promise.all([worker.close(), queue.close()]);
    connection.disconnect();
  });

  it.each([
    [
      "is a read-only replica",
      async () => ["REPLICAOF", "127.0.0.1", `${await freePort()}`],
      ["REPLICAOF", "NO", "ONE"],
    ],
    ["is out of memory", async () => ["CONFIG", "SET", "maxmemory", "1"], ["CONFIG", "SET", "maxmemory", "0"]],
  ])("say so when Redis %s, park nothing, and go on afterwards", async (trouble, breaking, mending) => {
    const { port } = await startRedis();
    const tell = (command) => run("redis-cli", ["-h", "127.0.0.1", "-p", `${port}`, ...command]);
    const server = await testServer({ redisUrl: `redis://127.0.0.1:${port}`, workers: 0 });
    const worker = startWavepool("worker", {
      WAVEPOOL_STORE: server.settings.store,
      WAVEPOOL_REDIS_URL: server.settings.redisUrl,
    });
    await worker.printed(/waiting for jobs/);
    const readiness = async () => (await server.call("/readyz")).json();
    const command = await breaking();
    // It breaks between the look before an upload and the adding of its job.
    const { store } = server.service.archive;
    const write = store.write.bind(store);
    vi.spyOn(store, "write").mockImplementationOnce((...object) => write(...object).then(() => void tell(command)));
    for (let twice = 0; twice < 2; twice++)
      await expectProblem(server.post("/v1/jobs", "x"), 503, "queue_unavailable", /Redis/);
    expect(readdirSync(join(server.settings.store, "uploads"))).toEqual([]);
    await eventually(async () =>
      expect(await readiness()).toEqual({ status: "ok", jobs: "unavailable", detail: `Redis ${trouble}.` }),
    );
    expect(server.logs.join()).toContain(`Redis ${trouble}, so jobs have stopped`);
    await worker.printed(new RegExp(`Redis ${trouble}, so jobs have stopped`));
    tell(mending);
    await eventually(async () => expect(await readiness()).toEqual({ status: "ok", jobs: "ok" }));
    const job = await inState(server, await submit(server, Uint8Array.of(1), "?width=1&height=1&mode=gray8"), "done");
    expect(job.losses).toEqual([]);
  });

  it("start while Redis is down, and work once it is up", async () => {
    const redis = await startRedis();
    await redis.stop();
    const env = { WAVEPOOL_STORE: scratchFolder(), WAVEPOOL_REDIS_URL: `redis://127.0.0.1:${redis.port}` };
    const [server, worker] = [await serverProcess(env), startWavepool("worker", env)];
    await worker.printed(/Redis does not answer/);
    await expectProblem(server.post("/v1/jobs", "x"), 503, "queue_unavailable");
    await redis.start();
    await inState(
      server,
      await eventually(() => submit(server, Uint8Array.of(1), "?width=1&height=1&mode=gray8")),
      "done",
    );
  });

  it("finishes every accepted job although a worker is killed and Redis and S3 restart", {
    timeout: 240_000,
  }, async () => {
    const [redis, s3] = await Promise.all([startRedis(), startS3()]);
    const env = {
      ...awsSettings(s3.port),
      WAVEPOOL_STORE: "s3://pictures/cluster",
      WAVEPOOL_REDIS_URL: `redis://127.0.0.1:${redis.port}`,
      WAVEPOOL_JOB_LEASE: "2",
    };
    const [front, back] = await Promise.all([serverProcess(env), serverProcess(env)]);
    const images = [1, 2, 3, 4, 5, 6, 7, 8].map((seed) => scene("rgb", 1800, 1400, seed));
    const jobs = [];
    for (const image of images) jobs.push(await submit(front, image.data, `${rawQuery(image)}&codec=gfwx`));

    const doomed = startWavepool("worker", env);
    const [, takenJob] = await doomed.printed(/"job":"([\w-]+)","msg":"job started"/);
    doomed.child.kill("SIGSTOP");
    await inState(back, `/v1/jobs/${takenJob}`, "running");
    await doomed.kill();
    const workers = [startWavepool("worker", env), startWavepool("worker", env)];
    await Promise.any(workers.map((worker) => worker.printed(/job started/)));

    await Promise.all([redis.stop(), s3.stop()]);
    await expectProblem(front.post("/v1/jobs", "x"), 503, "queue_unavailable");
    await expectProblem(back.call("/readyz"), 503, "store_unavailable");
    await redis.start();
    await new Promise((resolve) => setTimeout(resolve, 1500));
    await s3.start();

    for (const [index, location] of jobs.entries()) {
      const { imageId } = await inState(back, location, "done");
      expectSameBytes(await bytesOf(back.call(`/v1/images/${imageId}/levels/0?format=raw`)), images[index].data);
    }
    const { id } = await front.store(images[0].data, rawQuery(images[0]));
    expect((await back.call(`/v1/images/${id}/thumbnail`)).status).toBe(200);
    expect(await Promise.all([front, back, ...workers].map((each) => each.kill("SIGTERM")))).toEqual(
      Array(4).fill([0, null]),
    );
  });
});
