import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { expect, it, vi } from "vitest";
import { inspect, readPage } from "../../src/index.js";
import { testCodec } from "../support/codecs.js";
import { expectSameBytes, scene, sha256 } from "../support/pictures.js";
import { bytesOf, clientOf, expectProblem, pixelsOf, testServer } from "../support/server.js";
import { readTiff, tifffilePython } from "../support/tifffile.js";
import { corpus, describeIf, hasCommand, run, scratchFolder } from "../support/tools.js";

const server = await testServer();
const { call, post, store } = server;
const codec = await testCodec({ workers: 0 });
const json = async (path) => JSON.parse(await bytesOf(call(path)));
const title = '<img src=x onerror=alert(1)> "Préface"';
const hocr = '<html><script>alert(1)</script><div class="ocr_page">Wörter</div></html>';
const images = [
  { ...scene("rgb", 601, 403), title },
  { ...scene("gray16", 300, 701), text: hocr, annotations: [{ note: 1 }] },
  scene("rgba", 64, 33),
];
const bookBytes = await codec.encodePages(images);
const book = await store(bookBytes, "?name=case.wvp");
const frames = [1, 2, 3].map((seed) => scene("rgb", 40, 30, seed).data);
const stacked = () => sharp(Buffer.concat(frames), { raw: { width: 40, height: 90, channels: 3, pageHeight: 30 } });
const threePages = await stacked().tiff({ compression: "lzw" }).toBuffer();

it.each(["gif", "webp"])("keeps the frames and the timing of an animated %s", async (format) => {
  const file = await stacked()
    [format]({ delay: [40, 250, 1000], loop: 3, lossless: true })
    .toBuffer();
  const bytes = await bytesOf(post("/v1/encode?codec=wvp&strict=true", file));
  for (const [page, duration] of [40, 250, 1000].entries()) {
    const decoded = await codec.decode(bytes, { page });
    expect(decoded).toMatchObject({ duration, loops: 3, pageCount: 3 });
    expectSameBytes(decoded.data, await sharp(file, { page }).raw().toBuffer());
  }
});

it("says in the stored description that PGF took one page, and names WVP", async () => {
  const { id } = await store(threePages, "?page=1");
  expect(await json(`/v1/images/${id}`)).toMatchObject({
    pages: 3,
    page: 1,
    pageCount: 1,
    losses: [{ code: "pages", detail: expect.stringMatching(/page 1 of 3.*WVP/) }],
  });
  await expectProblem(post("/v1/encode?page=all", threePages), 400, "invalid_option", /WVP/);
  expect(await store(threePages, "?codec=wvp")).toMatchObject({ pageCount: 3, pages: 3, losses: [] });
});

it("takes page on every way of reading", async () => {
  const at = `/v1/images/${book.id}`;
  expect(await json(`${at}?page=1`)).toMatchObject({ width: 300, mode: "gray16", pageCount: 3 });
  expectSameBytes(await bytesOf(call(`${at}/levels/0?page=1&format=raw`)), images[1].data);
  expectSameBytes(await bytesOf(post("/v1/decode?page=2&format=raw", bookBytes)), images[2].data);
  expect(await (await post("/v1/inspect?page=2", bookBytes)).json()).toMatchObject({ width: 64 });
  expect(await pixelsOf(call(`${at}/thumbnail?page=1&size=70`))).toMatchObject({ width: 30, height: 70 });
  expect(await json(`/iiif/3/${book.id}:1/info.json`)).toMatchObject({
    id: `${server.url}/iiif/3/${book.id}:1`,
    width: 300,
  });
  expectSameBytes((await pixelsOf(call(`/iiif/3/${book.id}:2/full/max/0/default.png`))).data, images[2].data);
  const prefix = await bytesOf(call(`${at}/data?page=1&level=2`));
  expect({ pageCount: inspect(prefix).pageCount, length: prefix.length }).toEqual({
    pageCount: 1,
    length: inspect(prefix).levels[2].prefixBytes,
  });
  await expectProblem(call(`/iiif/3/${book.id}:3/info.json`), 404, "not_found");
  await expectProblem(call(`${at}/thumbnail?page=3`), 400, "invalid_option", /pages 0 to 2/);
});

it("reads only the directory and that page's bytes", async () => {
  const { id } = await store(await codec.encodePages(images.toReversed()));
  const { pageStart, pageEnd } = inspect(await codec.encodePages(images.toReversed()), { page: 1 }).details;
  const read = vi.spyOn(server.service.archive.store, "read");
  await bytesOf(call(`/v1/images/${id}/levels/1?page=1`));
  const ranges = read.mock.calls.flatMap(([key, range]) => (key.startsWith("images/") ? [range] : []));
  read.mockRestore();
  const directoryBytes = 8 + 16 + 4 + 4 * 8 + 4;
  expect(ranges.filter(({ offset, length }) => offset < pageStart || offset + length > pageEnd)).toEqual([
    { offset: 0, length: directoryBytes },
  ]);
});

it("says so when one page of several is decoded, or text is left out", async () => {
  const lossesOf = async (query) => (await post(`/v1/decode?${query}`, bookBytes)).headers.get("x-image-losses");
  expect([await lossesOf("format=png"), await lossesOf("page=1"), await lossesOf("page=2")]).toEqual([
    "pages, metadata",
    "metadata",
    null,
  ]);
});

it("has a manifest whose labels and links keep text as text", async () => {
  const { type, label, items } = await json(`/iiif/3/${book.id}/manifest.json`);
  expect({ type, label, labels: items.map((canvas) => canvas.label.none[0]) }).toEqual({
    type: "Manifest",
    label: { none: ["case.wvp"] },
    labels: [title, "2", "3"],
  });
  const [text, annotations] = await Promise.all(items[1].seeAlso.map(({ id }) => fetch(id)));
  expect({ body: await text.text(), ...Object.fromEntries(text.headers) }).toMatchObject({
    body: hocr,
    "content-type": "text/vnd.hocr+html; charset=utf-8",
    "content-security-policy": "sandbox; default-src 'none'",
  });
  expect(await annotations.json()).toEqual([{ note: 1 }]);
  const plain = await store(threePages);
  expect((await json(`/iiif/3/${plain.id}/manifest.json`)).items).toMatchObject([{ width: 40, height: 30 }]);
});

it("lets one signed link read a whole book, and nothing else", async () => {
  const locked = await testServer({ apiKeys: "key", workers: 0 });
  const owner = clientOf(locked.url, { authorization: "Bearer key" });
  const { id } = await owner.store(bookBytes);
  const { manifest } = await (await owner.post(`/v1/images/${id}/links`)).json();
  const [, canvas] = (await (await fetch(manifest)).json()).items;
  const { body } = canvas.items[0].items[0];
  const urls = [body.id, `${body.service[0].id}/info.json`, canvas.thumbnail[0].id, canvas.seeAlso[0].id];
  expect(await Promise.all(urls.map(async (url) => (await fetch(url)).status))).toEqual([200, 200, 200, 200]);
  await expectProblem(locked.call(`/iiif/3/${id}:1/info.json`), 401, "unauthorized");
});

it("bundles stored pages", async () => {
  const parts = [
    { id: book.id, page: 1, title: "Moved", text: null },
    { id: book.id, page: 0 },
  ];
  const reply = await post("/v1/bundles", JSON.stringify({ parts }));
  const { id, ...description } = await reply.json();
  expect({ status: reply.status, ...description }).toMatchObject({ status: 201, pageCount: 2, title: "Moved" });
  const bytes = await bytesOf(call(`/v1/images/${id}/data`));
  expect(readPage(bytes)).toEqual({ title: "Moved", annotations: [{ note: 1 }] });
  expectSameBytes((await codec.decode(bytes, { page: 1 })).data, images[0].data);
  await expectProblem(post("/v1/bundles", "parts"), 400, "invalid_request", /JSON/);
  await expectProblem(post("/v1/bundles", '{"parts":[]}'), 400, "invalid_option", /at least one/);
  await expectProblem(post("/v1/bundles", '{"parts":[null]}'), 400, "invalid_option");
  await expectProblem(post("/v1/bundles", JSON.stringify({ parts: [{ id: "0".repeat(64) }] })), 404, "not_found");
});

it("gives each of many bundled pages its own fields, also those that repeat", async () => {
  const fields = Array.from({ length: 1100 }, (_, index) => ({
    title: `Leaf ${index}`,
    text: `Words ${index % 700} `.repeat(index % 100 === 0 ? 30_000 : 3),
    annotations: [{ note: index % 3 }],
  }));
  const parts = fields.map((own) => ({ id: book.id, page: 2, ...own }));
  const { id } = await (await post("/v1/bundles", JSON.stringify({ parts }))).json();
  const bytes = await bytesOf(call(`/v1/images/${id}/data`));
  for (const [page, own] of fields.entries()) expect(readPage(bytes, page)).toMatchObject(own);
  expectSameBytes((await codec.decode(bytes, { page: 1099 })).data, images[2].data);
});

describeIf(tifffilePython && hasCommand("tiffcp"), "python3-tifffile and tiffcp", "TIFFs of many pages", () => {
  const folder = scratchFolder();
  const saved = (name, bytes) => {
    writeFileSync(join(folder, name), bytes);
    return join(folder, name);
  };

  it.each(["none", "deflate", "group4"])("come out with compression %s", async (compression) => {
    const path = saved("out.tif", await bytesOf(post(`/v1/decode?compression=${compression}`, bookBytes)));
    expect(readTiff(path).pages.map((page) => page.sha256)).toEqual(images.map(({ data }) => sha256(data)));
  });

  it("come from an ImageJ stack with one directory", async () => {
    const path = join(folder, "stack.tif");
    const script = `import numpy, sys, tifffile
tifffile.imwrite(sys.argv[1], numpy.arange(5 * 20 * 30, dtype="u2").reshape(5, 20, 30), imagej=True, truncate=True)`;
    run(tifffilePython, ["-c", script, path]);
    const bytes = await bytesOf(post("/v1/encode?codec=wvp", readFileSync(path)));
    const slices = [0, 1, 2, 3, 4].map((slice) => Uint16Array.from({ length: 600 }, (_, at) => 600 * slice + at));
    const out = saved("stack-out.tif", await bytesOf(post("/v1/decode", bytes)));
    expect(readTiff(out).pages.map((page) => page.sha256)).toEqual(slices.map(sha256));
  });

  describeIf(corpus, "WAVEPOOL_CORPUS", "of the corpus", () => {
    it.each([
      ["scans/ortiz-4-pages.tif", "none"],
      ["scans/ortiz-4-pages.tif", "group4"],
      ["science/mri-stack-i16.tif", "none"],
    ])("come back page for page: %s with %s", async (name, compression) => {
      const original = join(folder, "original.tif");
      copyFileSync(join(corpus, name), original);
      const { id } = await store(readFileSync(original), "?codec=wvp");
      const out = await bytesOf(call(`/v1/images/${id}/levels/0?compression=${compression}`));
      const { pages } = readTiff(original, true);
      expect(pages.length).toBeGreaterThan(1);
      expect(readTiff(saved("back.tif", out), compression === "group4").pages).toEqual(pages);
      if (compression === "group4") expect(out.length).toBeLessThan(1.02 * readFileSync(original).length);
    });
  });
});
