import { spawn } from "node:child_process";
import { once } from "node:events";
import { request } from "node:http";
import { createServer } from "node:net";
import { fileURLToPath } from "node:url";
import pino from "pino";
import sharp from "sharp";
import { afterAll, expect } from "vitest";
import { startServer } from "../../src/http/server.js";
import { readSettings } from "../../src/service/runtime/settings.js";
import { Service } from "../../src/service/service.js";
import { eventually, scratchFolder } from "./tools.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BIN = `${ROOT}dist/src/cli/bin.cjs`;

const cleanups = [];
afterAll(async () => {
  for (const cleanup of cleanups.reverse()) await cleanup();
});

export function clientOf(url, headers = {}) {
  const call = (path, init = {}) => fetch(url + path, { ...init, headers: { ...headers, ...init.headers } });
  const post = (path, body, init = {}) => call(path, { method: "POST", body, ...init });
  return {
    url,
    call,
    post,
    async store(body, query = "") {
      const reply = await post(`/v1/images${query}`, body);
      const description = await reply.json();
      expect(reply.status, description.detail).toBe(201);
      return description;
    },
    async metric(name) {
      const lines = (await (await call("/metrics")).text()).split("\n");
      return Number(lines.find((line) => line.startsWith(`wavepool_${name} `)).split(" ")[1]);
    },
  };
}

/** A server in this process, with its log lines. */
export async function testServer(flags = {}, workerFile = undefined) {
  const logs = [];
  const settings = readSettings({}, { port: 0, workers: 2, store: scratchFolder(), ...flags });
  const service = await Service.start(
    settings,
    pino({ level: "info" }, { write: (line) => logs.push(line) }),
    workerFile,
  );
  const server = await startServer(service);
  cleanups.push(() => server.stop().then(() => service.close()));
  return { ...clientOf(server.url), service, settings, logs };
}

/** A process of ours, which is ended by its id at the latest when the file's tests are. */
export function startProcess(command, args, options = {}) {
  const child = spawn(command, args, { stdio: ["ignore", "pipe", "pipe"], ...options });
  const running = { child, output: "", exited: once(child, "close") };
  for (const stream of [child.stdout, child.stderr]) {
    stream?.on("data", (chunk) => {
      running.output += chunk;
    });
  }
  running.kill = (signal = "SIGKILL") => {
    child.kill(signal);
    return running.exited;
  };
  running.printed = (pattern) =>
    eventually(() => pattern.exec(running.output) ?? Promise.reject(new Error(`No ${pattern} in:\n${running.output}`)));
  cleanups.push(running.kill);
  return running;
}

export function startWavepool(command, env, bin = BIN) {
  return startProcess(process.execPath, [bin, command], {
    env: { PATH: process.env.PATH, WAVEPOOL_WORKERS: "1", PORT: "0", ...env },
  });
}

export async function serverProcess(env, bin = BIN) {
  const running = startWavepool("serve", env, bin);
  return Object.assign(running, clientOf((await running.printed(/listening at (http:[\w/.:]+)/))[1]));
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A request with full control of its headers and its body. `reply` is a fetch Response. */
export function openRequest(url, options = {}) {
  const outgoing = request(url, { agent: false, ...options });
  const reply = new Promise((resolve, reject) => {
    outgoing.on("error", reject).on("response", async (incoming) => {
      const body = Buffer.concat(await incoming.toArray().catch(() => []));
      resolve(new Response(body.length > 0 ? body : null, { status: incoming.statusCode, headers: incoming.headers }));
    });
  });
  reply.catch(() => {});
  return { outgoing, reply };
}

export function plainRequest(url, options) {
  const { outgoing, reply } = openRequest(url, options);
  outgoing.end();
  return reply;
}

export async function bytesOf(pending) {
  const reply = await pending;
  const bytes = Buffer.from(await reply.arrayBuffer());
  expect(reply.ok, `${reply.status} ${bytes.subarray(0, 300)}`).toBe(true);
  return bytes;
}

export async function pixelsOf(pending) {
  const { data, info } = await sharp(await bytesOf(pending), { ignoreIcc: true })
    .raw()
    .toBuffer({ resolveWithObject: true });
  return { ...info, data };
}

export async function expectProblem(pending, status, code, detail = /./) {
  const reply = await pending;
  expect(reply.headers.get("content-type")).toMatch(/^application\/problem\+json/);
  expect({ http: reply.status, ...(await reply.json()) }).toMatchObject({
    http: status,
    status,
    code,
    detail: expect.stringMatching(detail),
  });
  return reply;
}

export const rawQuery = ({ width, height, mode }) => `?width=${width}&height=${height}&mode=${mode}`;

export const toSharp = ({ width, height, data }) =>
  sharp(data, { raw: { width, height, channels: data.length / width / height } });

export function formOf(...entries) {
  const form = new FormData();
  for (const entry of entries) form.append(...entry);
  return form;
}
