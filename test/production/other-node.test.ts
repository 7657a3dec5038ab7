// The built server on the Node that the Dockerfile uses.

import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { startRedis } from "../cluster/services.js";
import { crop, expectSameBytes, manifest, scene, sha256, vector } from "../support/pictures.js";
import { BIN, bytesOf, clientOf, pixelsOf, ROOT, startProcess, toSharp } from "../support/server.js";
import { describeIf, eventually, hasCommand, run, scratchFolder } from "../support/tools.js";

const node = process.env.WAVEPOOL_TEST_NODE;

describeIf(node && hasCommand("redis-server"), "WAVEPOOL_TEST_NODE and redis-server", "on the image's Node", () => {
  it("stores, previews, runs a job and stops", async () => {
    const [, major] = /node:(\d+)/.exec(readFileSync(`${ROOT}Dockerfile`, "utf8"));
    expect(`${run(node, ["--version"])}`).toMatch(new RegExp(`^v${major}\\.`));
    const env = {
      PORT: "0",
      WAVEPOOL_STORE: scratchFolder(),
      WAVEPOOL_REDIS_URL: `redis://127.0.0.1:${(await startRedis()).port}`,
    };
    const [server, worker] = ["serve", "worker"].map((command) => startProcess(node, [BIN, command], { env }));
    const { store, call, post } = clientOf((await server.printed(/listening at (http:[\w/.:]+)/))[1]);
    const image = scene("rgb", 2400, 1800);
    const png = await toSharp(image).png({ compressionLevel: 1 }).toBuffer();
    for (const codec of ["pgf", "gfwx", "wvp"]) {
      const { id } = await store(png, `?codec=${codec}`);
      expectSameBytes(await bytesOf(call(`/v1/images/${id}/levels/0?format=raw`)), image.data);
      expect((await pixelsOf(call(`/v1/images/${id}/levels/3`))).width).toBe(300);
      expectSameBytes(
        (await pixelsOf(call(`/iiif/3/${id}/512,512,512,512/max/0/default.png`))).data,
        crop(image, 512, 512, 512, 512),
      );
    }
    for (const { file, sha256: hash } of manifest("inputs").filter(({ file }) => /zstd|jp2/.test(file))) {
      const location = await eventually(async () =>
        (await post("/v1/jobs", vector("inputs", file))).headers.get("location").trim(),
      );
      const imageId = await eventually(async () => (await (await call(location)).json()).imageId.trim());
      expect(sha256(await bytesOf(call(`/v1/images/${imageId}/levels/0?format=raw`)))).toBe(hash);
    }
    expect(await Promise.all([server.kill("SIGTERM"), worker.kill("SIGTERM")])).toEqual([
      [0, null],
      [0, null],
    ]);
  });
});
