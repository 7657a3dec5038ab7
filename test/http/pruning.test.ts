import { cpSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, vi } from "vitest";
import { WavepoolError } from "../../src/index.js";
import { backlinkKey, nameKey } from "../../src/store/layout.js";
import { scene } from "../support/pictures.js";
import { expectProblem, ROOT, rawQuery, testServer } from "../support/server.js";
import { scratchFolder } from "../support/tools.js";

async function serverOn(store = scratchFolder()) {
  const server = await testServer({ workers: 0, store });
  const urlOf = (name) => `/v1/names/${encodeURIComponent(name)}`;
  const setName = (name, id) => server.call(urlOf(name), { method: "PUT", body: JSON.stringify({ id }) });
  return {
    ...server,
    setName,
    prune: (name) => server.call(`${urlOf(name)}?prune=true`, { method: "DELETE" }),
    has: async (id) => (await server.call(`/v1/images/${id}`)).ok,
    namesOf: async (id, rest = "") =>
      (await (await server.call(`/v1/names?id=${id}${rest}`)).json()).names.map(({ name }) => name),
    async add(seed, ...names) {
      const image = scene("rgb", 9, 7, seed);
      const { id } = await server.store(image.data, rawQuery(image));
      for (const name of names) await setName(name, id);
      return id;
    },
  };
}

it("removes a picture with its last name, and no sooner", async () => {
  const server = await serverOn();
  const id = await server.add(1, "b", "a/ü", "moved");
  const other = await server.add(2, "moved");
  expect([await server.namesOf(id), await server.namesOf(id, "&after=a/ü")]).toEqual([["a/ü", "b"], ["b"]]);
  expect([(await server.prune("b")).status, await server.has(id)]).toEqual([204, true]);
  expect([(await server.prune("a/ü")).status, await server.has(id), await server.has(other)]).toEqual([
    204,
    false,
    true,
  ]);
  await expectProblem(server.prune("b"), 404, "not_found");
  await server.call("/v1/names/moved", { method: "DELETE" });
  expect(await server.has(other)).toBe(true);
});

it("prunes in a store of the last release, and goes through its names only once", async () => {
  const store = scratchFolder();
  cpSync(`${ROOT}test/vectors/store-with-names`, store, { recursive: true });
  const server = await serverOn(store);
  const { id } = JSON.parse(readFileSync(join(store, nameKey("one.wvp"))));
  await server.setName("new", id);
  expect([(await server.prune("new")).status, await server.has(id)]).toEqual([204, true]);
  const restarted = await serverOn(store);
  const list = vi.spyOn(restarted.service.archive.store, "list");
  expect([(await restarted.prune("one.wvp")).status, await restarted.has(id)]).toEqual([204, false]);
  expect(list.mock.calls.filter(([folder]) => folder.startsWith("names"))).toEqual([]);
  expect((await (await restarted.call("/v1/images?order=newest")).json()).images).toHaveLength(1);
});

it.each([
  ["name", (_, name) => nameKey(name)],
  ["backlink", backlinkKey],
])("keeps a picture whose other %s is damaged", async (_, keyOf) => {
  const server = await serverOn();
  const id = await server.add(1, "a", "b");
  writeFileSync(join(server.settings.store, keyOf(id, "b")), "\0\0\0");
  utimesSync(join(server.settings.store, backlinkKey(id, "b")), 0, 0);
  expect([(await server.prune("a")).status, await server.has(id)]).toEqual([204, true]);
});

it("passes over a backlink that a crash has left", async () => {
  const server = await serverOn();
  const id = await server.add(1, "a");
  const path = join(server.settings.store, backlinkKey(id, "never set"));
  writeFileSync(path, "never set");
  utimesSync(path, 0, 0);
  expect([await server.namesOf(id), (await server.prune("a")).status, await server.has(id)]).toEqual([
    ["a"],
    204,
    false,
  ]);
});

it("refuses a name that another process sets while the picture is being pruned", async () => {
  const pruning = await serverOn();
  const naming = await serverOn(pruning.settings.store);
  const id = await pruning.add(1, "old");
  const { archive } = pruning.service;
  const [remove, list] = [archive.remove.bind(archive), vi.spyOn(naming.service.archive.store, "list")];
  let named = Promise.resolve();
  vi.spyOn(archive, "remove").mockImplementation(async () => {
    named = naming.setName("new", id);
    await vi.waitFor(() => expect(list).toHaveBeenCalledWith("pruning"), 20_000);
    await remove(id);
  });
  await pruning.prune("old");
  await expectProblem(named, 404, "not_found");
  expect((await (await naming.call("/v1/names")).json()).names).toEqual([]);
});

it.each(["newest", "indexes", "images", "records"])(
  "lists no picture after a 507 for its key under %s",
  async (folder) => {
    const server = await serverOn();
    const { store } = server.service.archive;
    const write = store.write.bind(store);
    vi.spyOn(store, "write").mockImplementation((key, content) =>
      key.startsWith(folder) ? Promise.reject(new WavepoolError("store_full", "Full.")) : write(key, content),
    );
    const image = scene("rgb", 9, 7);
    await expectProblem(server.post(`/v1/images${rawQuery(image)}`, image.data), 507, "store_full");
    for (const order of ["id", "newest"])
      expect((await (await server.call(`/v1/images?order=${order}`)).json()).images).toEqual([]);
  },
);
