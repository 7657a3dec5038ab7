import { expect, it } from "vitest";
import { pointName, storeScene, testNamesAndOrder } from "../support/name-suite.js";
import { testServer } from "../support/server.js";
import { scratchFolder } from "../support/tools.js";

testNamesAndOrder(scratchFolder);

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
