import { expect, it } from "vitest";
import { scene } from "./pictures.js";
import { expectProblem, rawQuery, testServer } from "./server.js";

export const pointName = (server, name, id, init = {}) =>
  server.call(`/v1/names/${encodeURIComponent(name)}`, { method: "PUT", body: JSON.stringify({ id }), ...init });

export async function storeScene(server, seed, init = undefined) {
  const image = scene("gray8", 20 + seed, 20, seed);
  return (await (await server.post(`/v1/images${rawQuery(image)}`, image.data, init)).json()).id;
}

async function listAll(server, path, field) {
  const all = [];
  for (let after = null; ; ) {
    const page = await (await server.call(`${path}${after ? `&after=${encodeURIComponent(after)}` : ""}`)).json();
    all.push(...page[field]);
    after = page.next;
    if (!after) return all;
  }
}

/** What must hold on every kind of store. */
export function testNamesAndOrder(newLocation) {
  it("lists names by prefix, in the order of their bytes, page by page", async () => {
    const server = await testServer({ store: newLocation(), workers: 0 });
    const id = await storeScene(server, 1);
    const names = [
      "a",
      "A",
      "ab",
      "abc",
      "abc/",
      "abc/d",
      "abcdef",
      "abd",
      "a b",
      "../x",
      "é",
      "😀",
      "%41",
      "z".repeat(400),
    ];
    for (const name of names) expect(await (await pointName(server, name, id)).json()).toEqual({ name, id });
    const sorted = names.toSorted((first, second) => Buffer.compare(Buffer.from(first), Buffer.from(second)));
    for (const prefix of ["", "a", "ab", "abc", "abc/", "é", "none"]) {
      const listed = await listAll(server, `/v1/names?limit=3&prefix=${encodeURIComponent(prefix)}`, "names");
      expect(listed).toEqual(sorted.filter((name) => name.startsWith(prefix)).map((name) => ({ name, id })));
    }
    await expectProblem(pointName(server, "z".repeat(401), id), 400, "invalid_option", /400 bytes/);
  });

  it("follows a name to its new picture on every replica, and keeps the picture when the name goes", async () => {
    const store = newLocation();
    const [writer, reader] = [await testServer({ store, workers: 0 }), await testServer({ store, workers: 0 })];
    for (const seed of [1, 2]) {
      const id = await storeScene(writer, seed);
      await pointName(writer, "box 1/cover", id);
      for (const path of ["/v1/images/@box%201%2Fcover", "/iiif/3/@box%201%2Fcover/info.json"])
        expect(await (await reader.call(path)).json()).toMatchObject({ width: 20 + seed });
      const thumbnail = await reader.call("/v1/images/@box%201%2Fcover/thumbnail");
      expect(thumbnail.headers.get("cache-control")).toMatch(/no-cache/);
      expect((await reader.call(`/v1/images/${id}/thumbnail`)).headers.get("cache-control")).toMatch(/immutable/);
    }
    expect((await writer.call("/v1/names/box%201%2Fcover", { method: "DELETE" })).status).toBe(204);
    await expectProblem(reader.call("/v1/images/@box%201%2Fcover"), 404, "not_found");
    expect(await listAll(reader, "/v1/images?limit=5", "images")).toHaveLength(2);
    await expectProblem(pointName(writer, "nowhere", "0".repeat(32)), 404, "not_found");
  });

  it("lists the newest first, each picture once, and none that was deleted", async () => {
    const server = await testServer({ store: newLocation(), workers: 0 });
    const ids = [];
    for (let seed = 0; seed < 7; seed++) ids.unshift(await storeScene(server, seed));
    await storeScene(server, 2);
    await server.call(`/v1/images/${ids.splice(3, 1)}`, { method: "DELETE" });
    expect((await listAll(server, "/v1/images?order=newest&limit=2", "images")).map(({ id }) => id)).toEqual(ids);
  });
}
