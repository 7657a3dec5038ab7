import { spawnSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { describe, expect, it, vi } from "vitest";
import { Archive } from "../../src/service/archive/archive.js";
import { readIndex } from "../../src/service/archive/index-file.js";
import { imageKey, indexKey, recordKey } from "../../src/store/layout.js";
import { crop, expectSameBytes, random, scene, sha256 } from "../support/pictures.js";
import { BIN, bytesOf, expectProblem, ROOT, rawQuery, testServer } from "../support/server.js";
import { contentOfTiff } from "../support/tiff-tags.js";
import { scratchFolder } from "../support/tools.js";
import { awsSettings, startS3 } from "./services.js";

Object.assign(process.env, awsSettings((await startS3()).port));
const wavepool = (...args) => spawnSync(process.execPath, [BIN, ...args], { encoding: "utf8" });

function withBitChanged(bytes, bit) {
  const changed = Uint8Array.from(bytes);
  changed[bit >> 3] ^= 1 << (bit & 7);
  return changed;
}

/** A server that can be made to forget what it knows, as another replica would be. */
async function forgetfulServer(location = scratchFolder()) {
  const server = await testServer({ store: location, workers: 0 });
  const { archive, engine } = server.service;
  const forget = (id) => {
    archive.forget(id);
    engine.cache.trim(0);
  };
  const outcomeOf = async (path, init) => {
    const reply = await server.call(path, init);
    if (!reply.ok) return (await reply.json()).code;
    const bytes = new Uint8Array(await reply.arrayBuffer());
    return sha256(path.includes("format=tiff") ? contentOfTiff(bytes) : bytes);
  };
  return { ...server, objects: archive.store, forget, outcomeOf };
}

describe.each([
  ["folder", scratchFolder(), 30],
  ["S3", "s3://pictures/damage", 10],
])("in a %s store", async (_, location, changes) => {
  const { store, objects, forget, outcomeOf, metric } = await forgetfulServer(location);

  it.each([
    ["rgb", 400, 300, "codec=pgf"],
    ["rgba64", 230, 210, "codec=pgf&tiled=true"],
    ["gray8", 9, 9000, "codec=pgf"],
    ["rgb", 400, 300, "codec=gfwx&blockSize=5"],
    ["rgb", 600, 300, "codec=wvp"],
  ])("no changed bit of a %s picture of %ix%i with %s reaches a good reply", async (mode, width, height, options) => {
    const image = scene(mode, width, height);
    const { id, bytes } = await store(image.data, `${rawQuery(image)}&${options}&name=scan`);
    const requests = [
      ...["data", "levels/0?format=raw", "data?level=1", "levels/1?format=raw", "thumbnail?size=20"].map((path) => [
        `/v1/images/${id}/${path}`,
      ]),
      [`/v1/images/${id}/data`, { headers: { range: `bytes=${bytes >> 1}-${bytes - 99}` } }],
      [`/iiif/3/${id}/4,150,60,40/max/0/default.png`],
      [`/iiif/3/${id}/info.json`],
    ];
    const outcomes = () => Promise.all(requests.map((request) => outcomeOf(...request)));
    const right = await outcomes();
    expect(right.slice(0, 2)).toEqual([id, sha256(image.data)]);
    const next = random(width);
    for (const [key, count] of [
      [imageKey(id), changes],
      [indexKey(id), changes / 5],
      [recordKey(id), changes / 5],
    ]) {
      const sound = await objects.read(key);
      // Anywhere, but more often near the start, where the header lies; and the very last bit.
      const bits = Array.from({ length: count }, (_, change) =>
        change ? Math.floor(next() ** 3 * 8 * sound.length) : 8 * sound.length - 1,
      );
      for (const bit of bits) {
        await objects.write(key, withBitChanged(sound, bit));
        forget(id);
        const found = await outcomes();
        // The helpers can be made again from the picture.
        const expected = right.map((hash, index) =>
          key === imageKey(id) && (index < 2 || found[index] !== hash) ? "store_damaged" : hash,
        );
        expect(found, `bit ${bit} of ${key}`).toEqual(expected);
      }
      await objects.write(key, sound);
    }
    for (const part of ["picture", "index", "record"])
      expect(await metric(`store_damaged_total{part="${part}"}`)).toBeGreaterThan(0);
  });
});

it("breaks off a download at damage beyond its first piece", async () => {
  const { store, objects, call } = await forgetfulServer();
  const next = random(1);
  const { id, bytes } = await store(
    Uint8Array.from({ length: 3e6 }, () => 256 * next()),
    "?width=2000&height=1500&mode=gray8",
  );
  await objects.write(imageKey(id), withBitChanged(await objects.read(imageKey(id)), 8 * (bytes - 5)));
  const reply = await call(`/v1/images/${id}/data`);
  expect(reply.status).toBe(200);
  await expect(reply.arrayBuffer()).rejects.toThrow();
});

it("serves the right tiles on every replica once the picture has been stored again", async () => {
  const first = await forgetfulServer();
  const second = await forgetfulServer(first.settings.store);
  const image = scene("rgb", 1100, 600);
  for (const hasIndex of [true, false]) {
    const { id, bytes } = await first.store(image.data, `${rawQuery(image)}&levels=${hasIndex ? 3 : 4}`);
    const tile = `/v1/images/${id}/levels/0?format=raw&region=600,550,50,50`;
    await first.objects.write(imageKey(id), withBitChanged(await first.objects.read(imageKey(id)), 8 * (bytes - 50)));
    if (!hasIndex) await first.objects.remove(indexKey(id));
    for (const server of [first, second]) await expectProblem(server.call(tile), 500, "store_damaged");
    // No index is made from a file that has changed.
    expect((await first.objects.size(indexKey(id))) !== undefined).toBe(hasIndex);
    await first.store(image.data, `${rawQuery(image)}&levels=${hasIndex ? 3 : 4}`);
    for (const server of [first, second])
      expectSameBytes(await bytesOf(server.call(tile)), crop(image, 600, 550, 50, 50));
  }
});

it("rebuilds the same index in pieces, and not from bytes that change while it reads", async () => {
  const { store, objects } = await forgetfulServer();
  const image = scene("rgb", 600, 500);
  const { id } = await store(image.data, `${rawQuery(image)}&tiled=true`);
  const index = await objects.read(indexKey(id));
  const archive = new Archive(objects, { maxPixels: 1e6, memoryBudget: 2 ** 20 });
  await objects.remove(indexKey(id));
  expect(await archive.verify(id)).toBe(true);
  expectSameBytes(await objects.read(indexKey(id)), index);

  await objects.remove(indexKey(id));
  const [read, seen] = [objects.read.bind(objects), new Set()];
  vi.spyOn(objects, "read").mockImplementation(async (key, range) => {
    const bytes = await read(key, range);
    const isAgain = key === imageKey(id) && seen.has(range.offset);
    if (key === imageKey(id)) seen.add(range.offset);
    return isAgain ? withBitChanged(bytes, 8 * bytes.length - 1) : bytes;
  });
  await expect(archive.verify(id)).rejects.toMatchObject({ code: "store_damaged" });
  expect(await objects.size(indexKey(id))).toBeUndefined();
});

describe("a store that release 1.0 wrote", () => {
  const original = `${ROOT}test/vectors/store-release-1.0`;
  /** What that release answered. */
  const replies = JSON.parse(readFileSync(`${original}.json`));
  const copyOfStore = () => {
    const folder = scratchFolder();
    cpSync(original, folder, { recursive: true });
    return folder;
  };
  const hasChecksums = (folder, id) =>
    readFileSync(join(folder, indexKey(id))).includes("wpI2") &&
    readFileSync(join(folder, recordKey(id))).includes("crc32");

  it.each([false, true])(
    "gives the same replies, and gains checksums on first use unless it is read-only (%s)",
    async (isReadOnly) => {
      const { call, outcomeOf, objects, forget, settings } = await forgetfulServer(copyOfStore());
      if (isReadOnly) vi.spyOn(objects, "write").mockRejectedValue(new Error("read-only"));
      for (const { description, hashes } of [...replies, ...replies]) {
        const { id } = description;
        forget(id);
        expect(await (await call(`/v1/images/${id}`)).json()).toEqual({ ...description, pageCount: 1 });
        for (const [path, hash] of Object.entries(hashes))
          expect(await outcomeOf(`/v1/images/${id}/${path}`), path).toBe(hash);
        expect(hasChecksums(settings.store, id)).toBe(!isReadOnly);
      }
    },
  );

  it("gains checksums through verify, but not for a picture that has changed", async () => {
    const { objects, settings, outcomeOf } = await forgetfulServer(copyOfStore());
    const [changed, ...others] = replies.map(({ description }) => description.id);
    await objects.write(imageKey(changed), withBitChanged(await objects.read(imageKey(changed)), 9999));
    expect(wavepool("verify", settings.store)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`${others.length} pictures got a new index`),
    });
    expect([changed, ...others].filter((id) => hasChecksums(settings.store, id))).toEqual(others);
    expect(await outcomeOf(`/v1/images/${changed}/data`)).toBe("store_damaged");
  });
});

it("splits verify and copy into shares that take every picture once", async () => {
  const { store, settings } = await forgetfulServer();
  const ids = [];
  for (let shade = 0; shade < 30; shade++)
    ids.push((await store(Uint8Array.of(shade), "?width=1&height=1&mode=gray8")).id);
  const target = scratchFolder();
  for (const share of [1, 2, 3]) {
    const count = ids.filter(
      (id) => Math.floor((3 * Number.parseInt(id.slice(0, 8), 16)) / 2 ** 32) === share - 1,
    ).length;
    expect(wavepool("copy", settings.store, target, "--share", `${share}/3`).stderr).toContain(
      `${count} pictures copied and checked, 0 there`,
    );
    expect(wavepool("verify", target, "--share", `${share}/3`, "--concurrency", "3").stderr).toContain(
      `${count} pictures ok`,
    );
  }
  expect(wavepool("verify", target).stderr).toContain("30 pictures ok");
  expect(wavepool("verify", target, "--share", "0/3")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("such as 2/8"),
  });
});

it("takes an index that is shorter than it says for a missing one, although its CRC is right", async () => {
  const { store, objects } = await forgetfulServer();
  const image = scene("rgb", 300, 200);
  const { id } = await store(image.data, rawQuery(image));
  const index = await objects.read(indexKey(id));
  expect(await readIndex(id, index)).toBeDefined();
  for (const length of [40, 43, 44, 48, 49]) {
    const cut = Buffer.from(index.subarray(0, length));
    cut.writeUInt32LE(crc32(cut.subarray(4)));
    expect(await readIndex(id, cut)).toBeUndefined();
  }
});
