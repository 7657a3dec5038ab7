import { describe, expect, it, vi } from "vitest";
import { expectSameBytes, manifest, scene, sha256, vector } from "../support/pictures.js";
import {
  bytesOf,
  expectProblem,
  formOf,
  pixelsOf,
  plainRequest,
  rawQuery,
  testServer,
  toSharp,
} from "../support/server.js";

const server = await testServer();
const { call, post, store } = server;
const image = scene("rgb", 640, 480);
const png = await toSharp(image).png().toBuffer();
const reference = manifest("pgf").find(({ file }) => file === "rgb-211x163-scene-quality4.pgf");

it("encodes a picture to the PGF that libpgf would, whatever the Content-Type", async () => {
  const upload = await toSharp({ ...reference, data: vector("pgf", reference.input) })
    .png()
    .toBuffer();
  for (const type of [
    "application/x-www-form-urlencoded",
    "application/json",
    "text/plain",
    "nonsense",
    "multipart/form-data",
  ]) {
    const reply = await post("/v1/encode?quality=4&metadata=none", upload, { headers: { "content-type": type } });
    expect(reply.headers.get("content-type")).toBe("image/pgf");
    const file = await bytesOf(reply);
    expect(file.length).toBe(vector("pgf", reference.file).length);
    expect(sha256((await pixelsOf(post("/v1/decode?level=1", file))).data)).toBe(reference.decoded[1].sha256);
  }
});

it.each([0, 2])("sends whole encoded files to clients that read late, with %i workers", async (workers) => {
  const { post: postTo } = await testServer({ workers });
  const images = [1, 2, 3].map((seed) => scene("rgb48", 1200, 800, seed));
  const replies = [];
  for (const own of images) replies.push(await postTo(`/v1/encode${rawQuery(own)}`, own.data));
  for (const [index, reply] of replies.entries())
    expectSameBytes(await bytesOf(post("/v1/decode?format=raw", await bytesOf(reply))), images[index].data);
});

it("takes options from a form, before and after its file, and from a chunked body's query", async () => {
  const form = formOf(["quality", "4"], ["file", new Blob([png]), "a.png"], ["levels", "2"], ["tiled", ""]);
  const file = await bytesOf(post("/v1/encode?tiled=1", form));
  expect(await (await post("/v1/inspect", file.subarray(0, 500))).json()).toMatchObject({
    quality: 4,
    tiled: true,
    bytes: file.length,
    details: { steps: 2 },
  });
  expectSameBytes(
    await bytesOf(post("/v1/encode?quality=4&levels=2&tiled=true", new Blob([png]).stream(), { duplex: "half" })),
    file,
  );
});

describe.each(["pgf", "gfwx", "wvp"])("a picture stored as %s", async (codec) => {
  const stored = await store(image.data, `${rawQuery(image)}&codec=${codec}`);
  const path = `/v1/images/${stored.id}`;
  const file = await bytesOf(call(`${path}/data`));

  it("is named by its hash, and storing it again changes nothing", async () => {
    expect(stored).toMatchObject({
      id: sha256(file),
      codec,
      width: 640,
      height: 480,
      mode: "rgb",
      lossless: true,
      bytes: file.length,
    });
    expect(stored.levels.at(-1)).toMatchObject({ level: 10, width: 1, height: 1 });
    const again = await post("/v1/images", file, {
      headers: { accept: codec === "wvp" ? "image/vnd.wavepool" : `image/${codec}` },
    });
    expect({ status: again.status, location: again.headers.get("location") }).toEqual({ status: 201, location: path });
    expectSameBytes(await bytesOf(again), file);
    expect(stored).toMatchObject(await (await call(path)).json());
  });

  it("comes back exactly, as PNG and as raw", async () => {
    expectSameBytes((await pixelsOf(call(`${path}/levels/0`))).data, image.data);
    const raw = await call(`${path}/levels/0?format=raw`);
    expect(["width", "height", "mode"].map((name) => raw.headers.get(`x-image-${name}`))).toEqual([
      "640",
      "480",
      "rgb",
    ]);
    expectSameBytes(await bytesOf(raw), image.data);
  });

  it("gives the shortest prefix for a level, and reads no more for its preview", async () => {
    const prefix = await bytesOf(call(`${path}/data?level=2`));
    expectSameBytes(prefix, file.subarray(0, stored.levels[2].prefixBytes));
    await expectProblem(post("/v1/decode?level=2", prefix.subarray(0, -1)), 422, "truncated");
    await store(file);
    const reads = vi.spyOn(server.service.archive.store, "read");
    expectSameBytes(
      await bytesOf(call(`${path}/levels/2?format=raw`)),
      await bytesOf(post("/v1/decode?level=2&format=raw", prefix)),
    );
    const ends = reads.mock.calls
      .filter(([key]) => key.startsWith("images/"))
      .map(([, { offset, length }]) => offset + length);
    reads.mockRestore();
    expect(Math.max(...ends)).toBe(prefix.length);
  });

  it("answers HEAD, Range and If-None-Match", async () => {
    const head = await call(`${path}/data`, { method: "HEAD" });
    expect({
      contentLength: head.headers.get("content-length"),
      cacheControl: head.headers.get("cache-control"),
    }).toEqual({ contentLength: `${file.length}`, cacheControl: "public, max-age=31536000, immutable" });
    for (const [range, start, end] of [
      ["10-19", 10, 20],
      ["-5", file.length - 5, file.length],
      ["100-", 100, file.length],
      ["-99999999", 0, file.length],
    ]) {
      const part = await call(`${path}/data`, { headers: { range: `bytes=${range}` } });
      expect({ status: part.status, contentRange: part.headers.get("content-range") }).toEqual({
        status: 206,
        contentRange: `bytes ${start}-${end - 1}/${file.length}`,
      });
      expectSameBytes(await bytesOf(part), file.subarray(start, end));
    }
    expect((await call(`${path}/data`, { headers: { range: "bytes=0-0", "if-range": '"other"' } })).status).toBe(200);
    await expectProblem(
      call(`${path}/data`, { headers: { range: `bytes=${file.length}-` } }),
      416,
      "range_not_satisfiable",
    );
    for (const route of ["", "/data", "/levels/3", "/thumbnail"]) {
      const tag = (await call(path + route, { method: "HEAD" })).headers.get("etag");
      expect(
        (await plainRequest(server.url + path + route, { headers: { "if-none-match": `"x", W/${tag}` } })).status,
      ).toBe(304);
    }
  });

  it("is gone once deleted", async () => {
    expect((await call(path, { method: "DELETE" })).status).toBe(204);
    for (const route of ["", "/data", "/levels/2", "/thumbnail"])
      await expectProblem(call(path + route), 404, "not_found");
    await expectProblem(call(path, { method: "DELETE" }), 404, "not_found");
  });
});

it("tiles stored pictures over 4 MP unless told otherwise, and no others", async () => {
  const large = { width: 2001, height: 2000, mode: "gray8", data: new Uint8Array(2001 * 2000) };
  expect((await store(large.data, rawQuery(large))).tiled).toBe(true);
  expect((await store(large.data, `${rawQuery(large)}&tiled=false`)).tiled).toBe(false);
  expect((await store(png)).tiled).toBe(false);
  expect((await bytesOf(post(`/v1/encode${rawQuery(large)}`, large.data)))[3]).toBe(0x36);
});

it("re-encodes a compressed upload that has options", async () => {
  const { id, codec } = await store(vector("pgf", reference.file), "?codec=gfwx");
  expect({ codec, pixelHash: sha256(await bytesOf(call(`/v1/images/${id}/levels/0?format=raw`))) }).toEqual({
    codec: "gfwx",
    pixelHash: reference.decoded[0].sha256,
  });
});

it("lists in pages", async () => {
  const own = await testServer({ workers: 0 });
  const ids = [];
  for (let shade = 0; shade < 7; shade++)
    ids.push((await own.store(Uint8Array.of(shade), "?width=1&height=1&mode=gray8")).id);
  const pages = [];
  for (let after = ""; after !== null; after = pages.at(-1).next)
    pages.push(await (await own.call(`/v1/images?limit=3&after=${after}`)).json());
  expect(pages.map(({ images }) => images.length)).toEqual([3, 3, 1]);
  expect(pages.flatMap(({ images }) => images.map(({ id }) => id))).toEqual(ids.sort());
});

it("makes thumbnails that fit, follow Accept and keep a row", async () => {
  const thumbnail = async (picture, query = "", accept = "*/*") => {
    const reply = await call(`/v1/images/${(await store(picture.data, rawQuery(picture))).id}/thumbnail${query}`, {
      headers: { accept },
    });
    const { width, height } = await pixelsOf(reply);
    return `${reply.headers.get("content-type")} ${width}x${height}`;
  };
  expect(await thumbnail(image)).toBe("image/jpeg 256x192");
  expect(await thumbnail(image, "?size=5000", "image/png")).toBe("image/png 640x480");
  expect(await thumbnail(image, "?size=64", "image/avif,image/webp,*/*;q=0.8")).toBe("image/webp 64x48");
  expect(await thumbnail(image, "?size=64", "image/avif")).toBe("image/avif 64x48");
  expect(await thumbnail(scene("rgba", 30, 30))).toBe("image/png 30x30");
  expect(await thumbnail(scene("rgb", 2000, 4))).toBe("image/jpeg 256x1");
  expect(await thumbnail(scene("gray8", 17000, 2), "?size=17000", "image/webp,image/png;q=0.5")).toBe(
    "image/png 17000x2",
  );
});

it.each([
  ["写真 é.png", "attachment; filename=\"__ _.pgf\"; filename*=UTF-8''%E5%86%99%E7%9C%9F%20%C3%A9.pgf"],
  ["../../etc/passwd", 'attachment; filename="passwd.pgf"'],
  ['a"b\r\nX-Evil: 1.png', 'attachment; filename="a\\"bX-Evil: 1.pgf"'],
])("keeps the file name %j as text", async (name, disposition) => {
  expect((await post(`/v1/encode?name=${encodeURIComponent(name)}`, png)).headers.get("content-disposition")).toBe(
    disposition,
  );
});

it("keeps a form's file name with the stored picture", async () => {
  const { id, name } = await store(formOf(["file", new Blob([png]), "Фото.png"]), "?quality=1");
  expect(name).toBe("Фото.png");
  expect((await call(`/v1/images/${id}/levels/3?format=jpeg`)).headers.get("content-disposition")).toContain(
    encodeURIComponent("Фото.jpg"),
  );
});

describe("names the cause", async () => {
  const pgf = vector("pgf", "rgb-211x163-scene.pgf");
  const { id } = await store(pgf);
  const broken = Buffer.from(pgf).fill(0x55, 3000, 3100);
  const cutForm = { headers: { "content-type": "multipart/form-data; boundary=x" } };

  it.each([
    ["a text file", () => post("/v1/encode", "just some text"), 415, "unknown_format", /not a picture/],
    [
      "SVG",
      () => post("/v1/encode", '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'),
      415,
      "unknown_format",
      /SVG/,
    ],
    ["PDF", () => post("/v1/images", "%PDF-1.4"), 415, "unknown_format", /PDF/],
    ["an empty body", () => post("/v1/encode"), 400, "empty_input", /empty/],
    ["an empty body to decode", () => post("/v1/decode", ""), 400, "empty_input", /empty/],
    ["a picture to decode", () => post("/v1/decode", png), 415, "unknown_format", /encode it/],
    ["a cut-off PGF", () => post("/v1/decode", pgf.subarray(0, 9000)), 422, "truncated", /cut short/],
    ["a cut-off PGF to store", () => post("/v1/images", pgf.subarray(0, -1)), 422, "truncated", /cut short/],
    ["a damaged PGF to store", () => post("/v1/images", broken), 422, "damaged", /macroblock/],
    ["quality 80", () => post("/v1/encode?quality=80", png), 400, "invalid_option", /0 \(lossless\)/],
    ["a word as quality", () => post("/v1/encode?quality=high", png), 400, "invalid_option", /whole number/],
    ["a typo", () => post("/v1/encode?qualty=4", png), 400, "invalid_option", /"qualty"/],
    [
      "a typo in a form",
      () => post("/v1/encode", formOf(["f", new Blob([png])], ["qualty", "4"])),
      400,
      "invalid_option",
      /"qualty"/,
    ],
    [
      "an option twice",
      () => post("/v1/encode?quality=1", formOf(["quality", "4"], ["f", new Blob([png])])),
      400,
      "invalid_option",
      /more than once/,
    ],
    ["half a raw shape", () => post("/v1/encode?width=4", png), 400, "invalid_option", /width, height and mode/],
    [
      "raw pixels of the wrong length",
      () => post("/v1/encode?width=2&height=2&mode=rgb", "abc"),
      400,
      "invalid_image",
      /12 bytes/,
    ],
    ["a level out of range", () => call(`/v1/images/${id}/levels/9`), 400, "level_out_of_range", /0 to 8/],
    ["a prefix out of range", () => call(`/v1/images/${id}/data?level=-1`), 400, "level_out_of_range", /0 to 8/],
    ["a bad region", () => call(`/v1/images/${id}/levels/0?region=1,2,3`), 400, "invalid_option", /x,y,width,height/],
    ["q for PNG", () => call(`/v1/images/${id}/levels/0?q=50`), 400, "invalid_option", /png has none/],
    ["a path as an id", () => call("/v1/images/..%2F..%2Fetc"), 404, "not_found", /hexadecimal/],
    ["a broken URL", () => call("/v1/images/%zz"), 400, "invalid_request", /url/i],
    ["an unknown route", () => call("/v2"), 404, "not_found", /\/docs/],
    ["a form without a file", () => post("/v1/encode", formOf(["quality", "4"])), 400, "empty_input", /no file/],
    [
      "a form with two files",
      () => post("/v1/encode", formOf(["a", new Blob([png])], ["b", new Blob([png])])),
      413,
      "too_large",
      /one file/,
    ],
    [
      "a form without its end",
      () => post("/v1/encode", '--x\r\nContent-Disposition: form-data; name="f"; filename="a"\r\n\r\nabc', cutForm),
      400,
      "invalid_request",
      /form/,
    ],
    ["a job without Redis", () => post("/v1/jobs", png), 501, "not_configured", /WAVEPOOL_REDIS_URL/],
  ])("of %s", (_, request, status, code, detail) => expectProblem(request(), status, code, detail));
});

it("documents its routes from their schemas, and counts requests", async () => {
  const { paths } = await (await call("/openapi.json")).json();
  expect(paths["/v1/encode"].post.parameters.map(({ name }) => name)).toEqual(
    expect.arrayContaining(["codec", "quality", "levels", "tiled", "page", "metadata"]),
  );
  expect(Object.keys(paths)).toEqual(
    expect.arrayContaining(["/v1/images/{id}/levels/{level}", "/iiif/3/{id}/info.json", "/v1/jobs", "/readyz"]),
  );
  expect(`${await bytesOf(call("/docs"))}`).toContain("swagger-ui");
  expect(await server.metric('requests_total{method="GET",route="/openapi.json",status="200"}')).toBe(1);
  expect(await server.metric('megapixels_total{direction="encoded"}')).toBeGreaterThan(8);
  expect(await server.metric("memory_reserved_bytes")).toBe(0);
});
