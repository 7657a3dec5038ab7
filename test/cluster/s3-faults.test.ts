// A bucket that is slow, strict or unwilling, played by a mock on loopback.

import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it, vi } from "vitest";
import { walkOf, walkStore } from "../../src/cli/store-walk.js";
import { Names } from "../../src/service/archive/names.js";
import { openStore } from "../../src/store/open-store.js";
import { expectFailure } from "../support/codecs.js";
import { expectProblem, testServer } from "../support/server.js";
import { awsSettings, mockS3 } from "./services.js";

const objects = new Map();
/** By bucket: what to do before a request is served. A status and a name refuse it. */
const behaviours = {};

const port = await mockS3(async (request, response) => {
  const { pathname } = new URL(request.url, "http://localhost");
  const body = Buffer.concat(await request.toArray().catch(() => []));
  const refuse = (status, name) => response.writeHead(status).end(`<Error><Code>${name}</Code></Error>`);
  const refusal = await behaviours[pathname.split("/")[1]]?.(request, body);
  if (refusal) return refuse(...refusal);
  if (request.url.includes("list-type")) return response.end("<ListBucketResult></ListBucketResult>");
  if (request.method === "PUT") return response.end(void objects.set(pathname, body));
  if (!objects.has(pathname)) return refuse(404, "NoSuchKey");
  response.writeHead(200, { "content-length": objects.get(pathname).length }).end(objects.get(pathname));
});
Object.assign(process.env, awsSettings(port), { AWS_MAX_ATTEMPTS: "1" });

async function serverWithPicture(bucket) {
  const server = await testServer({ store: `s3://${bucket}`, workers: 0 });
  const { id } = await server.store(Uint8Array.of(1), "?width=1&height=1&mode=gray8");
  return { ...server, path: `/v1/images/${id}` };
}

it("answers 500 requests at once and stays ready, with 200 ms to the bucket", async () => {
  const { call, store } = await serverWithPicture("far");
  // Each asks for another picture, so that none can share another's calls.
  const pictures = [];
  for (let serial = 0; serial < 500; serial++)
    pictures.push(await store(Uint16Array.of(serial), "?width=1&height=1&mode=gray16"));
  behaviours.far = () => sleep(200);
  const replies = pictures.map(({ id }) => call(`/v1/images/${id}/data`));
  await Promise.race(replies);
  expect((await call("/readyz")).status).toBe(200);
  expect([...new Set((await Promise.all(replies)).map(({ status }) => status))]).toEqual([200]);
});

it("writes to a bucket with Object Lock, which wants a checksum", async () => {
  behaviours.locked = ({ method, headers }, body) =>
    method === "PUT" &&
    headers["content-md5"] !== createHash("md5").update(body).digest("base64") && [400, "InvalidRequest"];
  const { call, path } = await serverWithPicture("locked");
  expect((await call(`${path}/data`)).status).toBe(200);
});

it.each([
  ["GET", 403, "AccessDenied", 503, "store_unavailable", /denies reading/],
  ["GET", 403, "InvalidObjectState", 503, "store_unavailable", /archive class/],
  ["DELETE", 404, "NoSuchBucket", 503, "store_unavailable", /bucket does not exist/],
  ["DELETE", 403, "AccessDenied", 503, "store_read_only", /denies writing/],
  ["PUT", 403, "AccessDenied", 503, "store_read_only", /denies writing/],
  ["PUT", 501, "NotImplemented", 503, "store_unavailable", /lacks a feature/],
  ["PUT", 403, "QuotaExceeded", 507, "store_full", /is full/],
  ["PUT", 507, "XMinioStorageFull", 507, "store_full", /is full/],
])("does not ask for another try when a %s meets %i %s", async (method, refusal, name, status, code, detail) => {
  const bucket = `${method}-${name}`.toLowerCase();
  const { call, post, path } = await serverWithPicture(bucket);
  behaviours[bucket] = (request) => (request.method === method || name === "NoSuchBucket") && [refusal, name];
  const reply = await (method === "PUT" ? post("/v1/images?width=1&height=1&mode=gray8", "x") : call(path, { method }));
  expect(await reply.clone().text()).not.toMatch(/again/);
  expect((await expectProblem(reply, status, code, detail)).headers.get("retry-after")).toBeNull();
});

it("leaves Content-Range off a failure", async () => {
  const { call, path } = await serverWithPicture("failing");
  behaviours.failing = ({ headers }) => headers.range && [503, "SlowDown"];
  const reply = await expectProblem(
    call(`${path}/data`, { headers: { range: "bytes=0-3" } }),
    503,
    "store_unavailable",
  );
  expect(Object.fromEntries(["content-range", "retry-after"].map((name) => [name, reply.headers.get(name)]))).toEqual({
    "content-range": null,
    "retry-after": "1",
  });
});

it("gives up on a small write that is not confirmed, and waits longer for a large one", async () => {
  const store = await openStore("s3://thinking");
  behaviours.thinking = () => sleep(6500);
  await Promise.all([
    expectFailure(store.write("small", new Uint8Array(10)), "store_unavailable", /Timeout/),
    store.write("large", new Uint8Array(2 ** 21)),
  ]);
  expect(objects.get("/thinking/large").length).toBe(2 ** 21);
});

it("walks a store several pictures at a time, and says how far it is", async () => {
  const keys = Array.from({ length: 16 }, (_, digit) => digit.toString(16).repeat(64)).map(
    (id) => `images/${id.slice(0, 2)}/${id}`,
  );
  const printed = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  const clock = vi.spyOn(Date, "now").mockReturnValue(0);
  let [running, most, started] = [0, 0, 0];
  const store = {
    list: (folder) => keys.filter((key) => key.startsWith(folder)).map((key) => ({ key })),
    size: async () => 1,
  };
  const picture = async () => {
    most = Math.max(most, ++running);
    if (++started === 12) clock.mockReturnValue(6000);
    await sleep(5);
    running--;
  };
  await walkStore({ store, names: new Names(store) }, "archive", walkOf({ concurrency: "4" }), { picture });
  const lines = printed.mock.calls.flat();
  vi.restoreAllMocks();
  expect({ most, lines }).toEqual({ most: 4, lines: ["archive: 9 pictures so far, about 53%\n"] });
});
