import { readFileSync } from "node:fs";
import { expect, it, vi } from "vitest";
import { bundle } from "../../src/index.js";
import { readSettings } from "../../src/service/runtime/settings.js";
import { testCodec } from "../support/codecs.js";
import { scene } from "../support/pictures.js";
import { bytesOf, expectProblem, ROOT, testServer } from "../support/server.js";

const codec = await testCodec({ workers: 0 });
const tiny = scene("gray8", 2, 2);
const bundleOf = (server, parts) => server.post("/v1/bundles", JSON.stringify({ parts }));
const longXmp = new TextEncoder().encode(`<x:xmpmeta xmlns:x="adobe:ns:meta/">${" ".repeat(2 ** 22)}</x:xmpmeta>`);

/** The kinds of work that the server has handed to its pool since. */
function watchPool({ service }) {
  const spy = vi.spyOn(service.engine.executor, "run");
  return () => spy.mock.calls.flatMap(([order]) => order.kind ?? []);
}

it("serves annotations however deeply they are nested", async () => {
  const server = await testServer();
  const { id } = await server.store(await codec.encodePages([tiny]));
  for (const depth of [2000, 4000, 100_000]) {
    const annotations = "[".repeat(depth) + "]".repeat(depth);
    const reply = await server.post("/v1/bundles", `{"parts":[{"id":"${id}","annotations":${annotations}}]}`);
    if (reply.status !== 201) await expectProblem(reply, 400, "invalid_option", /annotations/);
    else expect(`${await bytesOf(server.call(`/v1/images/${(await reply.json()).id}/annotations`))}`).toBe(annotations);
  }
});

it("streams a long manifest, and refuses one that a long address would blow up", async () => {
  const server = await testServer();
  const { id } = await server.store(bundle(Array(5000).fill({ bytes: await codec.encodePages([tiny]) })));
  const reply = await server.call(`/iiif/3/${id}/manifest.json`);
  expect([reply.headers.get("content-length"), (await reply.json()).items.length]).toEqual([null, 5000]);
  const headers = { "x-forwarded-prefix": `/${"p".repeat(14_000)}` };
  await expectProblem(server.call(`/iiif/3/${id}/manifest.json`, { headers }), 413, "too_large", /shorter address/);
});

it("unpacks large metadata in a worker, and once for a page that a bundle names many times", async () => {
  const server = await testServer();
  const kindsOfWork = watchPool(server);
  const { id } = await server.store(await codec.encodePages([{ ...tiny, metadata: { xmp: longXmp } }]));
  expect(kindsOfWork()).toContain("wvp.joinUserData");
  const reply = await bundleOf(server, Array(100).fill({ id, metadata: "icc" }));
  expect((await reply.json()).pageCount).toBe(100);
  expect(kindsOfWork().filter((kind) => kind === "wvp.changeUserData")).toHaveLength(1);
});

it("compresses a bundle's text once for all pages of its part", async () => {
  const server = await testServer();
  const { id } = await server.store(await codec.encodePages(Array(20).fill(tiny)));
  const [kindsOfWork, text] = [watchPool(server), "word ".repeat(2 ** 18)];
  const book = await (await bundleOf(server, [{ id, text }])).json();
  expect(kindsOfWork().filter((kind) => kind === "wvp.packField")).toHaveLength(1);
  expect(await (await server.call(`/v1/images/${book.id}/text?page=19`)).text()).toBe(text);
});

it("holds a bundle to the limits of an upload", async () => {
  const server = await testServer({ maxStreamedPixels: 50_000, maxPixels: 20_000, maxSpooledUploadBytes: "100KiB" });
  const flat = await server.store(
    await codec.encodePages([{ width: 100, height: 100, mode: "gray8", data: new Uint8Array(10_000) }]),
  );
  expect((await bundleOf(server, Array(5).fill({ id: flat.id }))).status).toBe(201);
  await expectProblem(bundleOf(server, Array(6).fill({ id: flat.id })), 413, "too_large", /STREAMED_PIXELS/);
  const { id } = await server.store(await codec.encodePages(Array(200).fill(tiny)));
  await expectProblem(bundleOf(server, Array(20).fill({ id })), 413, "too_large", /SPOOLED_UPLOAD_BYTES/);
  const roomy = await testServer({ store: server.settings.store });
  await expectProblem(bundleOf(roomy, Array(501).fill({ id })), 413, "too_large", /100000/);
});

it("counts channels against the limits on pixels", async () => {
  const picture = {
    width: 40,
    height: 40,
    mode: "generic",
    channels: 40,
    sampleType: "u8",
    data: new Uint8Array(64_000),
  };
  const file = await codec.encodePages([picture]);
  const roomy = await testServer();
  const { id } = await roomy.store(file);
  const server = await testServer({ maxPixels: 10_000, maxStreamedPixels: 10_000, store: roomy.settings.store });
  const raw = "width=40&height=40&mode=generic&channels=40&sampleType=u8&codec=wvp";
  for (const reply of [
    () => server.post(`/v1/encode?${raw}`, picture.data),
    () => server.post(`/v1/images?${raw}`, picture.data),
    () => server.post("/v1/images", file),
    () => server.post("/v1/decode?format=raw", file),
    () => server.call(`/v1/images/${id}/levels/0?format=raw`),
    () => server.call(`/v1/images/${id}/levels/0?format=tiff`),
    () => bundleOf(server, [{ id }]),
  ])
    await expectProblem(reply(), 413, "too_large");
});

it("keeps the spool of the Kubernetes files below the size of its volume", () => {
  const text = readFileSync(`${ROOT}docker/kubernetes.yaml`, "utf8");
  const { maxSpoolBytes } = readSettings({ WAVEPOOL_MAX_SPOOL_BYTES: /MAX_SPOOL_BYTES: (\w+)/.exec(text)[1] }, {});
  const limits = [...text.matchAll(/emptyDir: \{(?: sizeLimit: (\d+)Gi)?/g)].map(
    ([, size]) => size * 2 ** 30 > maxSpoolBytes,
  );
  expect(limits).toEqual([true, true]);
});
