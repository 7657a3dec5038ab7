import { describe, expect, it, vi } from "vitest";
import { checkListenAddress } from "../../src/http/access.js";
import { readSettings } from "../../src/service/runtime/settings.js";
import { expectFailure } from "../support/codecs.js";
import { vector } from "../support/pictures.js";
import { clientOf, expectProblem, plainRequest, testServer } from "../support/server.js";

const picture = vector("pgf", "rgb-45x43-scene-levels2.pgf");

describe("with keys", async () => {
  const server = await testServer({ apiKeys: "first-secret, second-secret", workers: 0 });
  const owner = clientOf(server.url, { authorization: "Bearer second-secret" });
  const { id } = await owner.store(picture);
  const other = await owner.store(vector("pgf", "rgb-10x10-scene.pgf"));
  const reads = (of) => [
    `/v1/images/${of}`,
    `/v1/images/${of}/data`,
    `/v1/images/${of}/levels/1`,
    `/v1/images/${of}/thumbnail`,
    `/iiif/3/${of}/info.json`,
    `/iiif/3/${of}/full/max/0/default.jpg`,
  ];

  it("leaves only the probes, the reference and the page open", async () => {
    const open = [
      "/healthz",
      "/readyz",
      "/docs",
      "/openapi.json",
      "/",
      "/assets/page/page.js",
      "/assets/browser/worker.js",
    ];
    for (const path of open) expect((await server.call(path)).status, path).toBe(200);
    const { paths } = await (await server.call("/openapi.json")).json();
    for (const [pattern, methods] of Object.entries(paths).filter(([path]) => !open.includes(path))) {
      for (const method of Object.keys(methods).filter((name) => name !== "head")) {
        const reply = await expectProblem(
          server.call(pattern.replace("{id}", id).replace(/\{\w+\}/g, "0"), { method: method.toUpperCase() }),
          401,
          "unauthorized",
        );
        expect(reply.headers.get("www-authenticate")).toBe("Bearer");
      }
    }
    for (const authorization of ["Bearer first-secre", "Bearer ", "first-secret", "Basic Zmlyc3Qtc2VjcmV0"]) {
      await expectProblem(server.call("/v1/images", { headers: { authorization } }), 401, "unauthorized");
    }
    expect((await owner.call(`/v1/images/${id}/data`)).headers.get("cache-control")).toMatch(/^private/);
  });

  it("lets a signed id read its one picture until it expires", async () => {
    const { signedId, iiif } = await (await owner.post(`/v1/images/${id}/links?seconds=60`)).json();
    for (const path of reads(signedId)) expect((await server.call(path)).status, path).toBe(200);
    expect((await (await fetch(iiif)).json()).id).toBe(`${server.url}/iiif/3/${signedId}`);
    expect((await server.call(`/v1/images/${signedId}/thumbnail`)).headers.get("cache-control")).toMatch(
      /^private, max-age=(5\d|60),/,
    );
    const [, until, signature] = signedId.split("~");
    for (const forged of [
      `${other.id}~${until}~${signature}`,
      `${id}~${Number(until) + 1}~${signature}`,
      `${id}~${until}~`,
    ]) {
      await expectProblem(server.call(`/v1/images/${forged}/data`), 401, "unauthorized", /signature/);
    }
    await expectProblem(server.call(`/v1/images/${signedId}`, { method: "DELETE" }), 401, "unauthorized");
    await expectProblem(server.post(`/v1/images/${signedId}/links`), 401, "unauthorized");
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 62_000 });
    await expectProblem(server.call(`/v1/images/${signedId}/data`), 401, "unauthorized", /expired/).finally(() =>
      vi.useRealTimers(),
    );
    expect(server.logs.join("")).not.toContain(signature);
  });

  it("logs request ids, and never a key", async () => {
    const reply = await owner.call("/v1/images?key=first-secret", { headers: { "x-request-id": "trace-7" } });
    expect(reply.headers.get("x-request-id")).toBe("trace-7");
    expect(server.logs.join("")).toContain('"reqId":"trace-7"');
    expect(server.logs.join("")).not.toContain("secret");
  });

  it("can make reads of a known id public", async () => {
    const open = await testServer({ apiKeys: "k", publicReads: true, store: server.settings.store, workers: 0 });
    for (const path of reads(id)) {
      const reply = await open.call(path, { headers: { origin: "https://viewer.example" } });
      expect({ status: reply.status, origin: reply.headers.get("access-control-allow-origin") }, path).toEqual({
        status: 200,
        origin: "*",
      });
    }
    expect((await open.call(`/v1/images/${id}/thumbnail`)).headers.get("cache-control")).toMatch(/^public/);
    await expectProblem(open.call("/v1/images"), 401, "unauthorized");
    await expectProblem(open.call(`/v1/images/${id}`, { method: "DELETE" }), 401, "unauthorized");
  });
});

describe("without keys", async () => {
  const server = await testServer({ workers: 0, corsOrigins: "https://friend.example", allowedHosts: "pool.example" });
  const list = (headers, method = "GET") => plainRequest(`${server.url}/v1/images`, { method, headers });

  it("listens beyond loopback only when told to", async () => {
    const check = (flags) => checkListenAddress(readSettings({}, flags));
    for (const host of ["0.0.0.0", "::"]) await expectFailure(check({ host }), "invalid_option", /WAVEPOOL_API_KEYS/);
    for (const flags of [
      { host: "127.0.0.2" },
      { host: "::1" },
      { host: "0.0.0.0", allowOpen: true },
      { host: "0.0.0.0", apiKeys: "k" },
    ]) {
      await expect(check(flags)).resolves.toBeUndefined();
    }
  });

  it("refuses foreign pages and foreign names", async () => {
    await expectProblem(list({ origin: "https://other.example" }, "POST"), 403, "forbidden", /WAVEPOOL_CORS_ORIGINS/);
    await expectProblem(list({ origin: "null" }), 403, "forbidden");
    await expectProblem(list({ origin: "http://127.0.0.1:1" }), 403, "forbidden");
    await expectProblem(list({ "sec-fetch-site": "cross-site", "sec-fetch-dest": "image" }), 403, "forbidden");
    await expectProblem(
      list({ host: "other.example", origin: "http://other.example" }),
      403,
      "forbidden",
      /WAVEPOOL_ALLOWED_HOSTS/,
    );
    for (const headers of [
      { origin: server.url },
      { host: "localhost:9" },
      { host: "[::1]" },
      { host: "pool.example" },
    ])
      expect((await list(headers)).status).toBe(200);
  });

  it("lets listed origins in", async () => {
    expect((await list({ origin: "https://friend.example" })).headers.get("access-control-allow-origin")).toBe(
      "https://friend.example",
    );
    const preflight = (origin) => list({ origin, "access-control-request-method": "DELETE" }, "OPTIONS");
    expect((await preflight("https://friend.example")).headers.get("access-control-allow-methods")).toContain("DELETE");
    expect((await preflight("https://other.example")).headers.get("access-control-allow-origin")).toBeNull();
  });
});
