import { expect, it } from "vitest";
import { pageOfMatches } from "../../src/service/archive/names.js";
import { pointName, storeScene, testNamesAndOrder } from "../support/name-suite.js";
import { testServer } from "../support/server.js";
import { scratchFolder } from "../support/tools.js";

testNamesAndOrder(scratchFolder);

it("finds a part of a name, whatever its capitals and the spelling of its accents", async () => {
  const server = await testServer({ workers: 0 });
  const id = await storeScene(server, 1);
  const [composed, decomposed] = ["2019/Bär.jpg", "Oma/Ba\u0308r an der Straße.jpg"];
  for (const name of [composed, "2019/See.jpg", decomposed]) await pointName(server, name, id);
  const search = async (query) => {
    const { names, next } = await (await server.call(`/v1/names?${new URLSearchParams(query)}`)).json();
    return [names.map(({ name }) => name), next];
  };
  expect(await search({ contains: "bÄr" })).toEqual([[composed, decomposed], null]);
  expect(await search({ contains: "strasse" })).toEqual([[decomposed], null]);
  expect(await search({ contains: "bar", limit: 1 })).toEqual([[composed], composed]);
  expect(await search({ contains: "bar", after: composed })).toEqual([[decomposed], null]);
});

it("searches a long list of names in parts", async () => {
  const names = Array.from({ length: 10_002 }, (_, index) => `n${index + 1}.`);
  expect(await pageOfMatches(names, "n10002.", 5)).toEqual([[], "n10000."]);
  expect(await pageOfMatches(names.slice(10_000), "n10002.", 5)).toEqual([["n10002."], null]);
});

it.each([
  [false, 401],
  [true, 200],
])("with public reads and public names %s, a name without a key gets %i", async (publicNames, status) => {
  const server = await testServer({ apiKeys: "open-sesame", publicReads: true, publicNames, workers: 0 });
  const withKey = { headers: { authorization: "Bearer open-sesame" } };
  const id = await storeScene(server, 1, withKey);
  await pointName(server, "cover", id, withKey);
  const statusOf = async (path, init) => (await server.call(path, init)).status;
  expect(await statusOf(`/v1/images/${id}/thumbnail`)).toBe(200);
  for (const path of ["/v1/names/cover", "/v1/images/@cover/thumbnail", "/iiif/3/%40cover/info.json"])
    expect([path, await statusOf(path), await statusOf(path, withKey)]).toEqual([path, status, 200]);
  expect([await statusOf("/v1/names"), (await pointName(server, "other", id)).status]).toEqual([401, 401]);
});
