import { existsSync, readdirSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { expect, it } from "vitest";
import { crop, expectSameBytes, scene } from "../support/pictures.js";
import {
  bytesOf,
  expectProblem,
  formOf,
  openRequest,
  pixelsOf,
  serverProcess,
  testServer,
  toSharp,
} from "../support/server.js";
import { eventually, scratchFolder } from "../support/tools.js";

const image = scene("rgb", 2100, 1300);
const tiff = await toSharp(image).tiff({ compression: "none", tile: true }).toBuffer();
/** With these, that small picture is over both limits on what is held in memory. */
const LIMITS = { maxUploadBytes: "1MiB", maxSpooledUploadBytes: "20MiB", maxPixels: 2 ** 21 };
const server = await testServer(LIMITS);

it("spools a large upload however it is sent, and shows it like any other", async () => {
  const { id } = await server.store(tiff, "?codec=wvp&verify=true");
  expect((await server.store(formOf(["file", new Blob([tiff]), "map.tif"]), "?codec=wvp")).id).toBe(id);
  const chunked = await server.post("/v1/images?codec=wvp", Readable.from([tiff]), { duplex: "half" });
  expect((await chunked.json()).id).toBe(id);
  expect((await server.store(await bytesOf(server.call(`/v1/images/${id}/data`)))).id).toBe(id);
  expect(await (await server.call(`/iiif/3/${id}/info.json`)).json()).toMatchObject({ width: 2100, height: 1300 });
  const tile = await pixelsOf(server.call(`/iiif/3/${id}/1024,512,512,512/max/0/default.png`));
  expectSameBytes(tile.data, crop(image, 1024, 512, 512, 512));
  expect(await pixelsOf(server.call(`/v1/images/${id}/thumbnail?size=210`))).toMatchObject({ width: 210, height: 130 });
  expectSameBytes((await pixelsOf(server.call(`/v1/images/${id}/levels/0?format=tiff`))).data, image.data);
  await expectProblem(server.call(`/v1/images/${id}/levels/0?format=png`), 413, "too_large", /region/);
  await eventually(() => expect(server.service.engine.spool.usedBytes).toBe(0));
});

it("keeps each limit on uploads", async () => {
  const claim = (to, path, bytes) => {
    const { outgoing, reply } = openRequest(to.url + path, { method: "POST", headers: { "content-length": bytes } });
    outgoing.flushHeaders();
    return reply.finally(() => outgoing.destroy());
  };
  await expectProblem(claim(server, "/v1/encode", 2 ** 21), 413, "too_large", /WAVEPOOL_MAX_UPLOAD_BYTES/);
  await expectProblem(claim(server, "/v1/images", 2 ** 25), 413, "too_large", /MAX_SPOOLED_UPLOAD_BYTES/);
  const withOneLimit = await testServer({ maxUploadBytes: "1MiB", workers: 0 });
  await expectProblem(claim(withOneLimit, "/v1/images", 2 ** 21), 413, "too_large", /WAVEPOOL_MAX_UPLOAD_BYTES/);
  const withLittleDisk = await testServer({ maxSpoolBytes: "100MiB", workers: 0 });
  await expectProblem(claim(withLittleDisk, "/v1/images", 2 ** 30), 413, "too_large", /MAX_SPOOL_BYTES/);
});

it.skipIf(!existsSync("/proc/self/fd"))(
  "leaves nothing when it is killed during a spooled upload (needs /proc)",
  async () => {
    const store = scratchFolder();
    const running = await serverProcess({ WAVEPOOL_STORE: store });
    const { outgoing } = openRequest(`${running.url}/v1/images`, {
      method: "POST",
      headers: { "content-length": 2 ** 30 },
    });
    outgoing.write(tiff);
    const handles = `/proc/${running.child.pid}/fd`;
    await eventually(() =>
      expect(
        readdirSync(handles)
          .map((fd) => readlinkSync(join(handles, fd)))
          .join(),
      ).toMatch(/wavepool-spool/),
    );
    await running.kill();
    await serverProcess({ WAVEPOOL_STORE: store });
    expect(readdirSync(store, { recursive: true }).sort()).toEqual(["tmp", "wavepool-store.json"]);
  },
);
