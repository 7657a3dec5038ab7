import { describe, expect, it } from "vitest";
import { infoOf } from "../../src/http/iiif/info.js";
import { testCodec } from "../support/codecs.js";
import { crop, expectClose, expectSameBytes, random, scene } from "../support/pictures.js";
import { bytesOf, expectProblem, pixelsOf, plainRequest, rawQuery, testServer } from "../support/server.js";

const server = await testServer();
const { call, store } = server;
const codec = await testCodec({ workers: 0 });

// Four plain quarters: red and green over blue and white.
const COLOURS = [
  [200, 0, 0],
  [0, 200, 0],
  [0, 0, 200],
  [250, 250, 250],
];
const quarters = Uint8Array.from(
  { length: 600 * 400 * 3 },
  (_, at) => COLOURS[((at / 3) % 600 >= 300 ? 1 : 0) + (at >= 600 * 200 * 3 ? 2 : 0)][at % 3],
);
const { id } = await store(quarters, "?width=600&height=400&mode=rgb");
const base = `/iiif/3/${id}`;

it("describes the service", async () => {
  const reply = await call(`${base}/info.json`);
  expect({
    contentType: reply.headers.get("content-type"),
    accessControlAllowOrigin: reply.headers.get("access-control-allow-origin"),
  }).toEqual({ contentType: "application/json", accessControlAllowOrigin: "*" });
  const info = await reply.json();
  expect(Object.keys(info)[0]).toBe("@context");
  expect(info).toMatchObject({
    "@context": "http://iiif.io/api/image/3/context.json",
    id: server.url + base,
    type: "ImageService3",
    protocol: "http://iiif.io/api/image",
    profile: "level2",
    width: 600,
    height: 400,
    maxArea: 2 ** 25,
    tiles: [{ width: 512, scaleFactors: [1, 2] }],
  });
  for (const { width, height } of info.sizes)
    expect(await pixelsOf(call(`${base}/full/${width},${height}/0/default.webp`))).toMatchObject({ width, height });
  const linked = await call(`${base}/info.json`, { headers: { accept: "application/ld+json" } });
  expect(linked.headers.get("content-type")).toBe(
    'application/ld+json;profile="http://iiif.io/api/image/3/context.json"',
  );
  const redirect = await call(base, { redirect: "manual" });
  expect({ status: redirect.status, location: redirect.headers.get("location") }).toEqual({
    status: 303,
    location: `${server.url}${base}/info.json`,
  });
});

it("knows its address behind a proxy", async () => {
  const idWith = async (headers) => (await (await call(`${base}/info.json`, { headers })).json()).id;
  expect(
    await idWith({
      "x-forwarded-proto": "https",
      "x-forwarded-host": "img.example.org",
      "x-forwarded-prefix": "/pool/",
    }),
  ).toBe(`https://img.example.org/pool${base}`);
  expect(await idWith({ forwarded: 'for=x;proto=https;host="a.example:8443"' })).toBe(`https://a.example:8443${base}`);
  expect(await idWith({ "x-forwarded-host": "<script>" })).toBe(server.url + base);
  const named = await testServer({ store: server.settings.store, workers: 0, publicUrl: "https://example.org/x/" });
  expect((await (await named.call(`${base}/info.json`)).json()).id).toBe(`https://example.org/x${base}`);
});

it.each([
  ["full/max/0", 600, 400, 0],
  ["square/max/0", 400, 400, 0],
  ["310,210,100,50/max/0", 100, 50, 3],
  ["500,10,999,100/max/0", 100, 100, 1],
  ["pct:0,50,50,50/max/0", 300, 200, 2],
  ["pct:12.5,0,25.5,100/max/0", 153, 400, 0],
  ["full/150,/0", 150, 100, 0],
  ["full/,50/0", 75, 50, 0],
  ["full/90,91/0", 90, 91, 0],
  ["full/!90,90/0", 90, 60, 0],
  ["full/!900,900/0", 600, 400, 0],
  ["full/pct:25/0", 150, 100, 0],
  ["full/^900,/0", 900, 600, 0],
  ["full/^!900,900/0", 900, 600, 0],
  ["full/^pct:200/0", 1200, 800, 0],
  ["full/60,/90", 40, 60, 2],
  ["full/60,/180", 60, 40, 3],
  ["full/max/270", 400, 600, 1],
  ["full/60,/!0", 60, 40, 1],
  ["full/60,/!90", 40, 60, 3],
  ["full/max/!90", 400, 600, 3],
])("serves %s as %ix%i", async (request, width, height, corner) => {
  const picture = await pixelsOf(call(`${base}/${request}/default.png`));
  expect({ width: picture.width, height: picture.height }).toEqual({ width, height });
  expectClose(picture.data.subarray(0, 3), COLOURS[corner], 2);
});

it("serves grey", async () => {
  const { data } = await pixelsOf(call(`${base}/full/60,/0/gray.jpg`));
  expect({ green: data[1], blue: data[2] }).toEqual({ green: data[0], blue: data[0] });
  expect(data.at(-1)).toBeGreaterThan(data[0] + 100);
});

it.each([
  "600,0,10,10/max/0/default.jpg",
  "0,0,0,10/max/0/default.jpg",
  "-1,0,10,10/max/0/default.jpg",
  "pct:100,0,10,10/max/0/default.jpg",
  "all/max/0/default.jpg",
  "full/full/0/default.jpg",
  "full/0,/0/default.jpg",
  "full/,/0/default.jpg",
  "full/pct:0.01/0/default.jpg",
  "full/601,/0/default.jpg",
  "full/10,401/0/default.jpg",
  "full/pct:100.01/0/default.jpg",
  "full/^16000,/0/default.jpg",
  "full/max/361/default.jpg",
  "full/max/0/sepia.jpg",
  "full/max/0/default.pdf",
])("refuses %s", (request) => expectProblem(call(`${base}/${request}`), 400, "invalid_option"));

it.each([
  // The corners of the result lie outside the picture. Red starts at the top left, and green at the top right.
  ["45", "png", 707, 707, { above: COLOURS[0], right: COLOURS[1], corner: [255, 255, 255, 0] }],
  ["!45", "jpg", 707, 707, { above: COLOURS[1], right: COLOURS[0], corner: [255, 255, 255] }],
  ["202.5", "png", 707, 599, { above: COLOURS[3], right: COLOURS[2], corner: [255, 255, 255, 0] }],
])("turns by %s degrees as %s", async (rotation, extension, width, height, { above, right, corner }) => {
  const reply = await call(`${base}/full/max/${rotation}/default.${extension}`);
  const stated = ["width", "height"].map((name) => Number(reply.headers.get(`x-image-${name}`)));
  const picture = await pixelsOf(reply);
  expect({ size: [picture.width, picture.height], stated }).toEqual({ size: [width, height], stated: [width, height] });
  const pixelAt = (x, y, length) => picture.data.subarray((y * width + x) * picture.channels).subarray(0, length);
  expectClose(pixelAt(width >> 1, (height >> 1) - 100, 3), above, 4);
  expectClose(pixelAt((width >> 1) + 100, height >> 1, 3), right, 4);
  expectClose(
    pixelAt(0, 0, corner.length).subarray(corner.length === 4 ? 3 : 0),
    corner.slice(corner.length === 4 ? 3 : 0),
    4,
  );
});

it("refuses to turn a thin strip into a huge square", () =>
  expectProblem(call(`${base}/full/^16000,1/45/default.png`), 400, "invalid_option", /Turned/));

it.each(["0", "30"])("gives only black and white as bitonal, turned by %s", async (rotation) => {
  const { data } = await pixelsOf(call(`${base}/full/60,/${rotation}/bitonal.png`));
  expect([...new Set(data)].sort()).toEqual([0, 255]);
});

it("gives info.json as JSON-LD to a client that does not say what it accepts", async () => {
  const reply = await plainRequest(`${server.url}${base}/info.json`);
  expect(reply.headers.get("content-type")).toBe(
    'application/ld+json;profile="http://iiif.io/api/image/3/context.json"',
  );
});

it.each([{}, { apiKeys: "secret" }])("answers 404 for paths that name no picture, with %j", async (flags) => {
  const guarded = await testServer({ workers: 0, ...flags });
  const headers = { origin: "https://viewer.example" };
  for (const path of ["a/b/info.json", "a%2Fb/full/max/0/default.jpg", "[frob]/info.json", `${id}/full/max/0`])
    await expectProblem(guarded.call(`/iiif/3/${path}`, { headers }), 404, "not_found");
  expect((await guarded.call(`${base}/info.json`, { headers })).status).toBe(flags.apiKeys ? 401 : 403);
});

describe.each([
  [1025, 1023, ""],
  [2047, 1537, "&tiled=true"],
  [1539, 513, "&codec=gfwx"],
  [1539, 1025, "&codec=wvp"],
  [2049, 7, ""],
])("a picture of %ix%i%s", (width, height, options) => {
  it("has every advertised tile, at every scale, equal to that part of its level", async () => {
    const image = scene("rgb", width, height);
    const stored = await store(image.data, rawQuery(image) + options);
    const file = await bytesOf(call(`/v1/images/${stored.id}/data`));
    const [tile] = (await (await call(`/iiif/3/${stored.id}/info.json`)).json()).tiles;
    for (const scale of tile.scaleFactors) {
      const level = await codec.decode(file, { level: Math.log2(scale) });
      const side = tile.width * scale;
      for (let y = 0; y < height; y += side) {
        for (let x = 0; x < width; x += side) {
          const region = [x, y, Math.min(side, width - x), Math.min(side, height - y)];
          const size = region.slice(2).map((length) => Math.ceil(length / scale));
          const served = await pixelsOf(call(`/iiif/3/${stored.id}/${region}/${size}/0/default.png`));
          expect([served.width, served.height]).toEqual(size);
          expectSameBytes(served.data, crop(level, x / scale, y / scale, ...size), `${region} at ${scale}`);
        }
      }
    }
  });
});

it("decodes a plain file's rows once for all tiles, and equal requests once", async () => {
  const image = scene("rgb", 2048, 1024);
  const stored = await store(image.data, rawQuery(image));
  const decoded = () => server.metric('megapixels_total{direction="decoded"}');
  const before = await decoded();
  const tiles = [0, 512, 1024, 1536].flatMap((x) =>
    [0, 512].map((y) => `/iiif/3/${stored.id}/${x},${y},512,512/max/0/default.jpg`),
  );
  for (let pass = 0; pass < 2; pass++) await Promise.all(tiles.map((tile) => bytesOf(call(tile))));
  expect((await decoded()) - before).toBeCloseTo(2.097, 2);
  await Promise.all([1, 2, 3, 4].map(() => bytesOf(call(`/v1/images/${stored.id}/levels/0`))));
  expect((await decoded()) - before).toBeCloseTo(2 * 2.097, 2);
  expectSameBytes(
    await bytesOf(call(`/v1/images/${stored.id}/levels/0?region=700,400,300,301&format=raw`)),
    crop(image, 700, 400, 300, 301),
  );
});

it.each([
  [10, 10, 1, 1],
  [11, 11, 2, 2],
  [15, 15, 2, 1],
  [16, 16, 1, 2],
  [1024, 512, 1, 1],
])("takes the region %i,%i,%i,%i from the full picture", async (...region) => {
  const grain = { ...scene("rgb", 1025, 513), data: Uint8Array.from({ length: 1025 * 513 * 3 }, (_, at) => at * 37) };
  const stored = await store(grain.data, rawQuery(grain));
  for (const size of ["max", region.slice(2).join()])
    expectSameBytes(
      (await pixelsOf(call(`/iiif/3/${stored.id}/${region}/${size}/0/default.png`))).data,
      crop(grain, ...region),
    );
});

it("lists no sizes that a viewer would mistake for the tile levels", () => {
  const next = random(7);
  for (let round = 0; round < 2000; round++) {
    const [width, height] = round === 0 ? [24_000, 24_000] : [0, 0].map(() => Math.ceil(2 ** (20 * next())));
    const levels = [{ level: 0, width, height }];
    for (let last = levels[0]; Math.max(last.width, last.height) > 1; last = levels.at(-1))
      levels.push({ level: last.level + 1, width: Math.ceil(last.width / 2), height: Math.ceil(last.height / 2) });
    const limits = {
      maxArea: round === 0 ? 2 ** 26 : 2 ** Math.ceil(18 + 12 * next()),
      maxWidth: 65_500,
      maxHeight: 65_500,
    };
    const { sizes = [], tiles } = infoOf("id", { width, height, levels, mode: "rgb" }, limits);
    const { scaleFactors } = tiles[0];
    if (![0, 1].includes(scaleFactors.length - sizes.length)) continue;
    const ofLevels = scaleFactors.map((factor) => ({
      width: Math.ceil(width / factor),
      height: Math.ceil(height / factor),
    }));
    expect(sizes, `${width} x ${height}`).toMatchObject(ofLevels.reverse().slice(0, sizes.length));
  }
});
