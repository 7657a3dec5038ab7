import { once } from "node:events";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { WavepoolError } from "../../src/index.js";
import { bytesOf, clientOf, expectProblem, freePort, ROOT, startProcess, testServer } from "../support/server.js";
import { describeIf, eventually, hasCommand, scratchFolder } from "../support/tools.js";

const MEBIBYTE = 2 ** 20;
const KEY = { authorization: "Bearer secret" };
const PIXEL = "?width=1&height=1&mode=gray8";
const server = await testServer({ workers: 0, apiKeys: "secret", maxUploadBytes: 24 * MEBIBYTE, drainTimeout: 4 });
const REFUSALS = [
  [401, "/v1/encode", "", 16],
  [400, "/v1/encode?quality=99", "Authorization: Bearer secret\r\n", 16],
  [400, "/v1/%zz", "Authorization: Bearer secret\r\n", 16],
  [413, "/v1/encode", "Authorization: Bearer secret\r\n", 32],
];

function openUpload(url, path, headers, bytes) {
  const socket = connect(Number(new URL(url).port), "127.0.0.1").pause();
  socket.on("error", () => {});
  socket.write(
    `POST ${path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length: ${bytes}\r\n${headers}\r\n`,
  );
  return socket;
}

/** As Python's urllib does it: the status, or the error that the sending met. */
async function sendThenRead(url, path, headers, mebibytes) {
  const socket = openUpload(url, path, headers, mebibytes * MEBIBYTE);
  const error = await new Promise((resolve) => socket.write(Buffer.alloc(mebibytes * MEBIBYTE), resolve));
  if (error) return error.code;
  const [reply] = await once(socket.resume(), "data");
  socket.destroy();
  return Number(`${reply}`.split(" ")[1]);
}

describe("an early refusal", () => {
  it.each(REFUSALS)("with %i on %s reaches a client that sends before it reads", async (status, ...request) => {
    expect(await sendThenRead(server.url, ...request)).toBe(status);
  });

  it("for overload does too", async () => {
    vi.spyOn(server.service.engine.admission, "checkQueueFor").mockImplementationOnce(() => {
      throw new WavepoolError("busy", "The server is busy.");
    });
    expect(await sendThenRead(server.url, "/v1/encode", "Authorization: Bearer secret\r\n", 12)).toBe(503);
  });

  it("reads only so many bytes", async () => {
    const socket = openUpload(server.url, "/v1/encode", "", 4000 * MEBIBYTE);
    const piece = Buffer.alloc(MEBIBYTE);
    let sent = 0;
    while (sent < 1000 && !(await new Promise((resolve) => socket.write(piece, resolve)))) sent++;
    expect(sent).toBeLessThan(24 + 256 + 32);
  });

  it("waits only so long", async () => {
    const socket = openUpload(server.url, "/v1/encode", "", 1000).resume();
    const drip = setInterval(() => socket.write("x"), 100);
    await new Promise((resolve) => socket.on("close", resolve));
    clearInterval(drip);
    expect(socket.bytesWritten).toBeLessThan(1000);
  });
});

it.each([
  [{}, { "x-forwarded-prefix": "/pictures" }, "/pictures"],
  [{ publicUrl: "https://example.org/archive/" }, {}, "https://example.org/archive"],
])("gives a Location that the client can follow, with %j and %j", async (flags, headers, base) => {
  const reply = await (await testServer({ workers: 0, ...flags })).post(`/v1/images${PIXEL}`, "x", { headers });
  expect(reply.headers.get("location")).toBe(`${base}/v1/images/${(await reply.json()).id}`);
});

describe("conditions", async () => {
  const { call, store } = clientOf(server.url, KEY);

  it("that fail stop a DELETE and a GET", async () => {
    const path = `/v1/images/${(await store("a", PIXEL)).id}`;
    const tag = (await call(path)).headers.get("etag");
    for (const headers of [{ "if-match": '"other"' }, { "if-match": `W/${tag}` }, { "if-none-match": "*" }])
      await expectProblem(call(path, { method: "DELETE", headers }), 412, "precondition_failed");
    for (const part of ["", "/data", "/thumbnail"])
      await expectProblem(call(path + part, { headers: { "if-match": '"other"' } }), 412, "precondition_failed");
    expect((await call(path, { method: "DELETE", headers: { "if-match": `"other", ${tag}` } })).status).toBe(204);
  });

  it("leave Range to GET", async () => {
    const { id, bytes } = await store("b", PIXEL);
    const { status, headers } = await call(`/v1/images/${id}/data`, {
      method: "HEAD",
      headers: { range: "bytes=0-3" },
    });
    expect({ status, length: headers.get("content-length"), range: headers.get("content-range") }).toEqual({
      status: 200,
      length: `${bytes}`,
      range: null,
    });
  });
});

describeIf(hasCommand("nginx"), "nginx", "behind the shipped nginx file", () => {
  /** Only its addresses are changed. The rest stands for the image's own main file. */
  async function startNginx(upstream) {
    const [folder, port] = [scratchFolder(), await freePort()];
    chmodSync(folder, 0o755);
    const shipped = readFileSync(join(ROOT, "docker/nginx.conf"), "utf8")
      .replace("listen 8080", `listen 127.0.0.1:${port}`)
      .replace("http://server:8080", upstream);
    const paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
      (kind) => `${kind}_temp_path ${folder}/${kind};`,
    );
    const main = `daemon off; master_process off; pid ${folder}/pid; error_log stderr notice; events {}`;
    writeFileSync(join(folder, "nginx.conf"), `${main} http { ${paths.join(" ")}\n${shipped} }`);
    // nginx opens its log by name, which a pipe of Node's does not allow.
    const nginx = startProcess("sh", ["-c", `exec nginx -e stderr -p ${folder} -c nginx.conf 2>>${folder}/log`]);
    const client = clientOf(`http://127.0.0.1:${port}`, KEY);
    await eventually(() => client.call("/healthz"));
    return { ...client, ...nginx, log: () => readFileSync(join(folder, "log"), "utf8") };
  }

  it("every early refusal arrives as it is", async () => {
    const { url } = await startNginx(server.url);
    for (const [status, ...request] of REFUSALS) {
      const statuses = await Promise.all(Array.from({ length: 12 }, () => sendThenRead(url, ...request)));
      expect([...new Set(statuses)]).toEqual([status]);
    }
  });

  it("links follow the scheme and prefix of a proxy further out", async () => {
    const { url, post, call } = await startNginx(server.url);
    const headers = { "x-forwarded-proto": "https", "x-forwarded-prefix": "/scans" };
    const stored = await post(`/v1/images${PIXEL}`, "c", { headers });
    const { id } = await stored.json();
    expect(stored.headers.get("location")).toBe(`/scans/v1/images/${id}`);
    const idOf = async (init) => JSON.parse(await bytesOf(call(`/iiif/3/${id}/info.json`, init))).id;
    expect(await idOf({ headers })).toBe(`${url.replace("http", "https")}/scans/iiif/3/${id}`);
    expect(await idOf()).toBe(`${url}/iiif/3/${id}`);
  });

  it("a waiting client is told to go on by nginx, as the file says", async () => {
    const socket = openUpload((await startNginx(server.url)).url, "/v1/encode", "Expect: 100-continue\r\n", 99);
    expect(`${(await once(socket.resume(), "data"))[0]}`).toMatch(/^HTTP\/1.1 100/);
    socket.destroy();
  });

  it("a failure is logged without its signed link", async () => {
    // It holds its port, which a server of another test could otherwise take.
    const broken = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
    onTestFinished(() => void broken.close());
    await once(broken, "listening");
    const { call, log } = await startNginx(`http://127.0.0.1:${broken.address().port}`);
    expect((await call("/v1/images/id~123~SIGNATURE/thumbnail")).status).toBe(502);
    await eventually(() => expect(log().match(/GET 502/g)).toHaveLength(2));
    expect(log()).not.toContain("SIGNATURE");
  });
});
