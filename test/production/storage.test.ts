import { spawn, spawnSync } from "node:child_process";
import {
  closeSync,
  cpSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import * as promises from "node:fs/promises";
import { connect } from "node:net";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { expect, it, onTestFinished, vi } from "vitest";
import { cpuQuota, usableCpus, usableMemory } from "../../src/pool/machine.js";
import { readSettings, unknownVariables } from "../../src/service/runtime/settings.js";
import { expectFailure } from "../support/codecs.js";
import { expectSameBytes, manifest, random, scene, sha256 } from "../support/pictures.js";
import {
  BIN,
  bytesOf,
  clientOf,
  expectProblem,
  freePort,
  openRequest,
  ROOT,
  rawQuery,
  serverProcess,
  startProcess,
  testServer,
} from "../support/server.js";
import { eventually, scratchFolder } from "../support/tools.js";

vi.mock("node:fs/promises", { spy: true });

const image = scene("rgb", 300, 200);
const pathOf = (store, folder, id) => join(store, folder, id.slice(0, 2), id);
const verify = (store) => spawnSync(process.execPath, [BIN, "verify", store], { encoding: "utf8" });

function put(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

it("loses nothing that it acknowledged when it is killed in the middle of writes", async () => {
  const store = scratchFolder();
  const next = random(1);
  const noise = Uint8Array.from({ length: 1000 * 1000 }, () => 256 * next());
  const acknowledged = [];
  let leftovers = 0;
  for (let round = 0, serial = 0; round < 20 && (round < 3 || leftovers === 0); round++) {
    const server = await serverProcess({ WAVEPOOL_STORE: store });
    const write = async () => {
      for (let count = 0; count < 200; count++) {
        const pixels = Buffer.from(noise);
        pixels.writeUInt32LE(serial++);
        acknowledged.push([
          (await (await server.post("/v1/images?width=1000&height=1000&mode=gray8", pixels)).json()).id,
          sha256(pixels),
        ]);
      }
    };
    const writers = Promise.allSettled([write(), write(), write(), write()]);
    const wanted = acknowledged.length + 3;
    await eventually(() =>
      expect({
        hasEnough: acknowledged.length >= wanted,
        isWriting: readdirSync(join(store, "tmp")).length > 0,
      }).toEqual({ hasEnough: true, isWriting: true }),
    );
    await Promise.all([server.kill(), writers]);
    leftovers += readdirSync(join(store, "tmp")).length;
  }
  expect(leftovers).toBeGreaterThan(0);

  const server = await serverProcess({ WAVEPOOL_STORE: store });
  expect(readdirSync(join(store, "tmp"))).toEqual([]);
  for (const [id, hash] of acknowledged)
    expect(sha256(await bytesOf(server.call(`/v1/images/${id}/levels/0?format=raw`)))).toBe(hash);
  for (const { id } of (await (await server.call("/v1/images?limit=1000")).json()).images)
    expect(sha256(await bytesOf(server.call(`/v1/images/${id}/data`)))).toBe(id);
  expect(verify(store).status).toBe(0);
});

it("finishes a running request after SIGTERM, and cuts a stalled one at the deadline", async () => {
  for (const isStalled of [false, true]) {
    const server = await serverProcess({
      WAVEPOOL_STORE: scratchFolder(),
      WAVEPOOL_SHUTDOWN_TIMEOUT: isStalled ? "1" : "20",
    });
    const { outgoing, reply } = openRequest(`${server.url}/v1/images${rawQuery(image)}`, {
      method: "POST",
      headers: { "content-length": image.data.length },
    });
    outgoing.write(image.data.subarray(0, 1000));
    // A connection that never sends anything must not hold the exit up.
    connect(Number(new URL(server.url).port), "127.0.0.1").on("error", () => {});
    await eventually(async () => expect(await server.metric("memory_reserved_bytes")).toBeGreaterThan(0));
    const exited = server.kill("SIGTERM");
    await server.printed(/finishing running work/);
    if (!isStalled) outgoing.end(image.data.subarray(1000));
    expect(
      await reply.then(
        ({ status }) => status,
        ({ code }) => code,
      ),
    ).toBe(isStalled ? "ECONNRESET" : 201);
    expect(await exited).toEqual([isStalled ? 1 : 0, null]);
  }
});

it.each([
  ["ENOSPC", 507, "store_full"],
  ["EROFS", 503, "store_read_only"],
])("says so when the disk answers %s, and still serves", async (code, status, problem) => {
  const server = await testServer({ workers: 0 });
  const { id } = await server.store(image.data, rawQuery(image));
  vi.mocked(promises.rename).mockRejectedValueOnce(Object.assign(new Error(code), { code }));
  await expectProblem(
    server.post(`/v1/images${rawQuery(image)}&quality=1`, image.data),
    status,
    problem,
    new RegExp(code),
  );
  expect(readdirSync(join(server.settings.store, "tmp"))).toEqual([]);
  expect((await (await server.call("/v1/images")).json()).images.map((each) => each.id)).toEqual([id]);
});

it("finds changed bytes with verify, and repairs them when the picture is stored again", async () => {
  const server = await testServer({ workers: 0 });
  const { store } = server.settings;
  const { id } = await server.store(image.data, rawQuery(image));
  expect(verify(store)).toMatchObject({ status: 0, stderr: "1 picture ok, 0 failed\n" });
  const path = pathOf(store, "images", id);
  writeFileSync(path, readFileSync(path).fill(0, 32, 232));
  expect(verify(store)).toMatchObject({ status: 1, stderr: expect.stringContaining(`${id} have changed`) });
  await expectProblem(server.call(`/v1/images/${id}/levels/0`), 500, "store_damaged");
  await server.store(image.data, rawQuery(image));
  expectSameBytes(await bytesOf(server.call(`/v1/images/${id}/levels/0?format=raw`)), image.data);
});

it.each(["pgf", "gfwx", "wvp"])(
  "rebuilds a %s picture's record and index when they are missing or damaged",
  async (codec) => {
    const first = await testServer({ workers: 0 });
    const { store } = first.settings;
    const { id, levels } = await first.store(image.data, `${rawQuery(image)}&tiled=true&codec=${codec}`);
    const index = readFileSync(pathOf(store, "indexes", id));
    rmSync(join(store, "records"), { recursive: true });
    writeFileSync(pathOf(store, "indexes", id), Buffer.from(index).fill(1, 6, 8));
    const second = await testServer({ workers: 0, store });
    expect((await (await second.call("/v1/images")).json()).images).toMatchObject([{ id, levels }]);
    expectSameBytes(await bytesOf(second.call(`/v1/images/${id}/levels/0?format=raw`)), image.data);
    expectSameBytes(readFileSync(pathOf(store, "indexes", id)), index);
  },
);

it("opens a store of layout 1, and refuses a later one", async () => {
  const store = scratchFolder();
  cpSync(`${ROOT}test/vectors/store-layout-1`, store, { recursive: true });
  const server = await testServer({ workers: 0, store });
  const { images } = await (await server.call("/v1/images")).json();
  expect(images.map(({ name }) => name).sort()).toEqual([
    "graya.gfwx",
    "graya.pgf",
    "lab.gfwx",
    "rgb.pgf",
    "rgba64.pgf",
  ]);
  for (const { id, name } of images) {
    const reply = await server.call(`/v1/images/${id}/levels/0?format=raw`);
    expect(reply.headers.get("x-image-mode")).toBe(name.split(".")[0]);
    expectSameBytes(await bytesOf(reply), scene(name.split(".")[0], 41, 23).data);
  }
  writeFileSync(join(store, "wavepool-store.json"), '{"layout":2}');
  await expectFailure(testServer({ store }), "unsupported", /layout 2/);
});

it("opens a frozen store with names and a WVP book, without rebuilding anything", async () => {
  const store = scratchFolder();
  cpSync(`${ROOT}test/vectors/store-with-names`, store, { recursive: true });
  const server = await testServer({ workers: 0, store });
  const jsonOf = async (path) => (await server.call(path)).json();
  expect((await jsonOf("/v1/names")).names.map(({ name }) => name)).toEqual(["box 1/Süden.wvp", "one.wvp"]);
  expect((await jsonOf("/v1/images?order=newest")).images).toHaveLength(2);
  const book = `/v1/images/@${encodeURIComponent("box 1/Süden.wvp")}`;
  expect((await jsonOf(`${book}/pages`)).pages[1]).toMatchObject({ title: "Süden <1>", textKind: "alto" });
  for (const [page, name] of ["tiles-square.wvp", "page-fields.wvp"].entries()) {
    const { levels } = manifest("wvp").vectors.find(({ file }) => file === name);
    expect(sha256(await bytesOf(server.call(`${book}/levels/0?format=raw&page=${page}`)))).toBe(levels[0]);
  }
  expect(server.service.archive.damage).toEqual({ picture: 0, index: 0, record: 0 });
});

it("leaves other hosts' fresh temporary files alone", async () => {
  const store = scratchFolder();
  const [fresh, old] = [1, 2].map((pid) =>
    join(store, "tmp", `000000000000.${pid}.00000000-0000-0000-0000-000000000000`),
  );
  for (const path of [fresh, old]) put(path, "x");
  utimesSync(old, 0, 0);
  await testServer({ workers: 0, store });
  expect(readdirSync(join(store, "tmp")).map((name) => join(store, "tmp", name))).toEqual([fresh]);
});

it("reads only the folders that a page of the list needs", async () => {
  const server = await testServer({ workers: 0 });
  const ids = Array.from({ length: 2000 }, (_, serial) => sha256(`${serial}`)).sort();
  for (const id of ids) {
    put(pathOf(server.settings.store, "images", id), "");
    put(`${pathOf(server.settings.store, "records", id)}.json`, JSON.stringify({ id, description: { levels: [] } }));
  }
  vi.mocked(promises.readdir).mockClear();
  const { images } = await (await server.call(`/v1/images?limit=10&after=${ids[1500]}`)).json();
  expect(images.map(({ id }) => id)).toEqual(ids.slice(1501, 1511));
  expect(vi.mocked(promises.readdir).mock.calls.length).toBeLessThan(6);
});

it.each([
  [{ "sys/fs/cgroup/cpu.max": "50000 100000\n" }, 0.5],
  [{ "sys/fs/cgroup/cpu.max": "max 100000\n" }, Number.POSITIVE_INFINITY],
  [{ "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "100000", "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000" }, 1],
  [
    {
      "proc/self/cgroup": "0::/a/b\n",
      "sys/fs/cgroup/a/b/cpu.max": "max 100000",
      "sys/fs/cgroup/a/cpu.max": "75000 100000",
    },
    0.75,
  ],
])("follows the CPU quota in %j", (files, quota) => {
  const root = scratchFolder();
  for (const [path, content] of Object.entries(files)) put(join(root, path), content);
  expect(cpuQuota(root)).toBe(quota);
  if (quota <= 1) expect(usableCpus(root)).toBe(1);
});

it.each([
  [
    {
      "proc/self/cgroup": "0::/a/b\n",
      "sys/fs/cgroup/a/b/memory.max": "max",
      "sys/fs/cgroup/a/memory.max": "1048576\n",
    },
  ],
  [
    {
      "proc/self/cgroup": "4:memory:/a/b\n",
      "sys/fs/cgroup/memory/a/b/memory.limit_in_bytes": "9223372036854771712",
      "sys/fs/cgroup/memory/a/memory.limit_in_bytes": "1048576",
    },
  ],
])("follows a memory limit on a parent group in %j", (files) => {
  const root = scratchFolder();
  for (const [path, content] of Object.entries(files)) put(join(root, path), content);
  expect(usableMemory(root)).toBe(2 ** 20);
});

it("serves and stops although its log cannot be written", async ({ skip }) => {
  if (!existsSync("/dev/full")) skip("needs /dev/full");
  const [port, log] = [await freePort(), openSync("/dev/full", "w")];
  const env = { PORT: port, WAVEPOOL_STORE: scratchFolder(), WAVEPOOL_WORKERS: "0" };
  const server = startProcess(process.execPath, [BIN, "serve"], { env, stdio: ["ignore", log, "pipe"] });
  const client = clientOf(`http://127.0.0.1:${port}`);
  await eventually(() => bytesOf(client.call("/healthz")));
  const { id } = await client.store(image.data, rawQuery(image));
  expectSameBytes(await bytesOf(client.call(`/v1/images/${id}/levels/0?format=raw`)), image.data);
  expect(await server.kill("SIGTERM")).toEqual([0, null]);
  expect(server.output).toMatch(/last lines of the log could not be written/);
  closeSync(log);
});

it("serves while nobody reads its log, and then says how many lines were lost", async () => {
  const port = await freePort();
  const env = { PORT: port, WAVEPOOL_STORE: scratchFolder(), WAVEPOOL_WORKERS: "0" };
  const server = spawn(process.execPath, [BIN, "serve"], { env, stdio: ["ignore", "pipe", "inherit"] });
  onTestFinished(() => server.kill("SIGKILL"));
  const client = clientOf(`http://127.0.0.1:${port}`);
  await eventually(() => bytesOf(client.call("/healthz")));
  const requests = 600;
  for (let count = 0; count < requests; count++)
    expect((await fetch(`http://127.0.0.1:${port}/${"a".repeat(10_000)}`, { method: "HEAD" })).status).toBe(404);
  const lines = [];
  for await (const text of createInterface(server.stdout)) {
    lines.push(JSON.parse(text));
    if (lines.at(-1).lines) server.kill();
  }
  const lost = lines.find((line) => line.lines).lines;
  expect(lines.filter((line) => line.reqId).length + lost).toBe(2 * requests);
  expect(lines.at(-1).msg).toBe("stopped");
});

it("checks its settings at the start", async () => {
  const env = {
    PORT: " 81\r",
    WAVEPOOL_MEMORY_BUDGET: "1.5GiB",
    WAVEPOOL_MAX_UPLOAD_BYTES: "20 MB",
    WAVEPOOL_PUBLIC_READS: "YES",
    HOST: "",
  };
  expect(readSettings(env, { workers: "3" })).toMatchObject({
    port: 81,
    memoryBudget: 1.5 * 2 ** 30,
    maxUploadBytes: 20e6,
    publicReads: true,
    host: "127.0.0.1",
    workers: 3,
  });
  for (const [name, value] of Object.entries({
    PORT: "http",
    WAVEPOOL_WORKERS: "-1",
    WAVEPOOL_MEMORY_BUDGET: "lots",
    WAVEPOOL_API_KEYS: ",",
    WAVEPOOL_REDIS_URL: "localhost",
  })) {
    await expectFailure(() => readSettings({ [name]: value }), "invalid_option", new RegExp(name));
  }
  expect(unknownVariables({ WAVEPOOL_API_KEY: "x", WAVEPOOL_STORE: "y", WAVEPOOL_SERVICE_HOST: "z" })).toEqual([
    "WAVEPOOL_API_KEY",
  ]);
});
