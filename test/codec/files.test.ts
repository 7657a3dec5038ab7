import sharp from "sharp";
import { expect, it } from "vitest";
import { pixelSourceOf } from "../../src/core/image/pixel-source.js";
import { inspect } from "../../src/index.js";
import { checkResult } from "../../src/service/encode/checking.js";
import { Scope } from "../../src/service/runtime/scope.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { expectSameBytes, scene } from "../support/pictures.js";
import { bytesOf, ROOT, testServer, toSharp } from "../support/server.js";
import { run } from "../support/tools.js";

const [server, codec] = [await testServer(), await testCodec()];
const image = scene("rgba", 300, 200);
const png = await toSharp(image).png().toBuffer();

it("compresses and renders files as the routes do", async () => {
  const { bytes, description, losses } = await codec.compress(png, { codec: "wvp", verify: true });
  expect({ ...description, losses }).toMatchObject({ codec: "wvp", mode: "rgba", width: 300, losses: [] });
  expectSameBytes((await codec.decode(bytes)).data, image.data);
  expectSameBytes(bytes, await bytesOf(server.post("/v1/encode?codec=wvp", png)));
  const rendered = await codec.render(bytes, { width: 75, format: "jpeg" });
  expect(rendered).toMatchObject({ width: 75, height: 50, mediaType: "image/jpeg", losses: [{ code: "alpha" }] });
  expectSameBytes(rendered.bytes, await bytesOf(server.post("/v1/decode?width=75&format=jpeg", bytes)));
  await expectFailure(codec.render(bytes, { format: "jpeg", strict: true }), "would_lose");
  await expectFailure(codec.compress(png, { qualty: 4 }), "invalid_option", /qualty/);
});

it("loads sharp only when a file is compressed", () => {
  const script = `
    import { readFileSync } from "node:fs";
    import { createCodec } from "./dist/src/index.js";
    const isLoaded = () => process.report.getReport().sharedObjects.some((path) => path.includes("sharp"));
    const codec = await createCodec({ workers: 1 });
    await codec.decode(await codec.encode({ width: 1, height: 1, mode: "gray8", data: Uint8Array.of(1) }));
    const before = isLoaded();
    await codec.compress(readFileSync("dist/sample.png"));
    console.log(before, isLoaded());`;
  expect(`${run(process.execPath, ["--input-type=module"], { cwd: ROOT, input: script })}`).toBe("false true\n");
});

it("takes sharp's raw output as it comes, and points a file's bytes to compress", async () => {
  const raw = await sharp(png).raw().toBuffer({ resolveWithObject: true });
  for (const given of [raw, { ...raw.info, data: raw.data }]) {
    const decoded = await codec.decode(await codec.encode(given));
    expect(decoded.mode).toBe("rgba");
    expectSameBytes(decoded.data, image.data);
  }
  for (const given of [png, { ...image, data: png }])
    await expectFailure(codec.encode(given), "invalid_image", /compress/);
});

it.each(["pgf", "gfwx", "wvp"])("fails verification when a %s result is not its source", async (name) => {
  const bytes = await codec.encode(image, { codec: name });
  const other = { ...image, data: image.data.with(4 * 300 * 123, image.data[4 * 300 * 123] ^ 1) };
  const checking = Scope.run(server.service.engine, {}, (scope) =>
    scope.work(0, (call) => checkResult(pixelSourceOf(other, 1e9), bytes, { verify: true }, call)),
  );
  await expectFailure(checking, "verify_failed", /row 123/);
});

it("takes sharp's CMYK for what it is", async () => {
  const raw = await toSharp(scene("rgb", 9, 9))
    .toColourspace("cmyk")
    .raw()
    .toBuffer({ resolveWithObject: true });
  expect((await codec.decode(await codec.encode(raw))).mode).toBe("cmyk");
});

it("misses the metadata behind a prefix only if it was asked for", async () => {
  const bytes = await codec.encode({ ...image, metadata: { xmp: Buffer.from("<x/>") } }, { codec: "wvp" });
  const prefix = bytes.subarray(0, inspect(bytes).levels[2].prefixBytes);
  expect((await codec.render(prefix, { level: 2 })).losses).toEqual([]);
  expect((await codec.render(prefix, { level: 2, metadata: "keep" })).losses).toMatchObject([{ code: "metadata" }]);
});

it("gives the levels of a scan that is over the limit on pixels", async () => {
  const scan = { width: 2048, height: 2048, mode: "gray8", data: new Uint8Array(2 ** 22).fill(255, 2 ** 21) };
  const [bytes, limited] = [
    await codec.encode(scan, { codec: "wvp" }),
    await testCodec({ workers: 0, maxPixels: 2 ** 20 }),
  ];
  for (const level of [1, 2]) {
    const pixels = 2 ** 22 / 4 ** level;
    expectSameBytes((await limited.decode(bytes, { level })).data, new Uint8Array(pixels).fill(255, pixels / 2));
  }
  await expectFailure(limited.decode(bytes), "too_large");
});
