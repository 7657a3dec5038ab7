// What a small command leaves unloaded, and what a server must never do.

import { spawnSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { getPriority } from "node:os";
import { join } from "node:path";
import { expect, it } from "vitest";
import { OnDemandExecutor } from "../../src/pool/on-demand-executor.js";
import { PoolExecutor } from "../../src/pool/pool-executor.js";
import { BIN, ROOT, startWavepool, testServer } from "../support/server.js";
import { run, scratchFolder } from "../support/tools.js";

it("a small encode loads neither workers nor sharp nor a web server, and a large one starts workers", () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "spy.cjs"), 'process.on("exit", () => console.log(Object.keys(require.cache).join()));');
  const loadedFor = (side) => {
    writeFileSync(
      join(cwd, "a.pgm"),
      Buffer.concat([Buffer.from(`P5 ${side} ${side} 255\n`), Buffer.alloc(side * side)]),
    );
    const files = run(process.execPath, ["-r", "./spy.cjs", BIN, "encode", "a.pgm", "-f", "--workers", "2"], { cwd });
    return ["piscina", "sharp", "fastify"].filter((name) => files.includes(`node_modules/${name}/`));
  };
  expect([loadedFor(8), loadedFor(6000)]).toEqual([[], ["piscina"]]);
});

it.each([
  ["a single task", { cost: 5e7, isOneTask: true }, ["start", "inline", "pool"]],
  ["a very long task", { cost: 5e8, isOneTask: true }, ["pool", "pool"]],
  ["many tasks", { cost: 5e7 }, ["pool", "pool"]],
])("a command with %s works on its own thread only if it would wait for its workers", async (_, needs, expected) => {
  const steps = [];
  const pool = { run: async () => steps.push("pool"), visitWorkers: () => Promise.reject(steps.push("start")) };
  const executor = new OnDemandExecutor(pool, { run: async () => steps.push("inline") });
  await executor.run({}, needs, {});
  await executor.run({}, needs, {});
  expect(steps).toEqual(expected);
});

it("runs its bundle from the code cache, but never from that of another source", () => {
  const cwd = scratchFolder();
  for (const path of ["dist/node", "dist/src/cli", "dist/src/pool", "package.json"])
    cpSync(ROOT + path, join(cwd, path), { recursive: true });
  symlinkSync(`${ROOT}node_modules`, join(cwd, "node_modules"));
  writeFileSync(join(cwd, "spy.cjs"), 'process.on("exit", () => console.log(Object.keys(require.cache).join()));');
  const help = () => `${run(process.execPath, ["-r", "./spy.cjs", "dist/src/cli/bin.cjs", "--help"], { cwd })}`;
  expect(help()).toMatch(/Run the HTTP service(?!.*command\.cjs)/s);
  const bundle = join(cwd, "dist/node/command.cjs");
  writeFileSync(bundle, readFileSync(bundle, "utf8").replace("Run the HTTP service", "Run the same service"));
  expect(help()).toMatch(/Run the same service.*command\.cjs/s);
});

it("a server gives even the smallest work to its pool", async () => {
  const { service } = await testServer({ workers: 1 });
  expect(service.engine.executor).toBeInstanceOf(PoolExecutor);
});

it("a server lowers the priority of its workers, and of no other thread", async ({ skip }) => {
  if (process.platform !== "linux") skip("needs a priority for each thread");
  const server = startWavepool("serve", { PORT: "0", WAVEPOOL_STORE: scratchFolder(), WAVEPOOL_WORKERS: "2" });
  await server.printed(/listening/);
  const priorities = readdirSync(`/proc/${server.child.pid}/task`).map((thread) => getPriority(Number(thread)));
  expect(priorities.filter((priority) => priority > getPriority()).length).toBe(2);
});

it("stack traces of the bundled library name their functions", () => {
  const program = 'import { inspect } from "wavepool"; inspect(new Uint8Array(99));';
  const { stderr } = spawnSync(process.execPath, ["--input-type=module", "-e", program], { cwd: ROOT });
  expect(`${stderr}`).toMatch(/at openAny .*\.js:\d+:\d+.*at inspect /s);
});
