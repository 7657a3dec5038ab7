import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { commandIn } from "../support/command.js";
import { expectSameBytes, scene } from "../support/pictures.js";
import { BIN, bytesOf, ROOT, startProcess, testServer, toSharp } from "../support/server.js";
import { scratchFolder } from "../support/tools.js";

const linesOf = ({ stdout }) =>
  stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

async function folderOf(images) {
  const folder = scratchFolder();
  for (const [name, image] of images) {
    mkdirSync(dirname(join(folder, "in", name)), { recursive: true });
    writeFileSync(join(folder, "in", name), await toSharp(image).png({ compressionLevel: 1 }).toBuffer());
  }
  return folder;
}

it("resumes an import that was killed, and then has every good file once, under its name", async () => {
  const awkward = [
    "a b/100%.png",
    "ü/日本 語.png",
    "-x/#1?&.png",
    "a/@b:2.png",
    "a/x../<i>'\".png",
    "é.png",
    "e\u0301.png",
  ];
  const names = [...awkward, ...Array.from({ length: 33 }, (_, serial) => `deep/er/${serial % 3}/${serial}.png`)];
  const images = new Map(names.map((name, seed) => [name, scene("rgb", 400, 300, seed)]));
  const folder = await folderOf(images);
  writeFileSync(join(folder, "in/deep/broken.png"), readFileSync(join(folder, "in", names[0])).subarray(0, 5000));
  const args = ["import", "in", "--store", "store", "--codec", "wvp", "--verify", "--json", "--skip-existing"];

  const first = startProcess(process.execPath, [BIN, ...args, "--workers", "1"], { cwd: folder });
  await first.printed(/("written".*){5}/s);
  await first.kill();
  const resumed = commandIn(folder)(...args);
  const withStatus = (wanted) => linesOf(resumed).filter(({ status }) => status === wanted);
  expect(resumed.status).toBe(1);
  expect(withStatus("failed")).toMatchObject([{ file: "in/deep/broken.png", code: "truncated" }]);
  expect(withStatus("skipped").length).toBeGreaterThanOrEqual(5);
  expect(withStatus("written").length).toBeGreaterThan(0);
  expect(withStatus("written").length + withStatus("skipped").length).toBe(names.length);
  expect(commandIn(folder)("verify", "store").status).toBe(0);

  const server = await testServer({ store: join(folder, "store") });
  const listOf = async (path) => (await server.call(path)).json();
  expect((await listOf("/v1/names?limit=100")).names.map(({ name }) => name).sort()).toEqual([...names].sort());
  for (const order of ["", "&order=newest"])
    expect((await listOf(`/v1/images?limit=100${order}`)).images).toHaveLength(names.length);
  for (const [name, { data }] of images)
    expectSameBytes(
      await bytesOf(server.call(`/v1/images/@${encodeURIComponent(name)}/levels/0?format=raw`)),
      data,
      name,
    );
});

it("verifies, keeps dates, reports in JSON and skips what is there", async () => {
  const folder = await folderOf([1, 2].map((seed) => [`${seed}.png`, scene("rgb", 200, 100, seed)]));
  const [wavepool, taken] = [commandIn(folder), new Date("1999-12-31T12:00:00Z")];
  utimesSync(join(folder, "in/1.png"), taken, taken);
  expect(linesOf(wavepool("encode", "in/1.png", "-o", "out/1.pgf", "--verify", "--json"))).toMatchObject([
    { file: "in/1.png", status: "written", verified: true, width: 200, losses: [] },
  ]);
  expect(statSync(join(folder, "out/1.pgf")).mtime).toEqual(taken);
  const again = wavepool("encode", "in", "-o", "out", "--skip-existing", "--json");
  expect([again.status, ...linesOf(again).map(({ status }) => status)]).toEqual([0, "skipped", "written"]);
  expect(wavepool("encode", "in", "-o", "out").status).toBe(1);
});

it("names hidden files, and skips no input whose result may be another's", async () => {
  const folder = await folderOf(["a.tif", ".hidden.png"].map((name) => [name, scene("rgb", 20, 10)]));
  const encode = () => commandIn(folder)("encode", "in", "-o", "out", "--skip-existing", "--json");
  expect(encode()).toMatchObject({ status: 0, stderr: expect.stringContaining(".hidden.png: passed over") });
  cpSync(join(folder, "in/a.tif"), join(folder, "in/a.png"));
  expect(linesOf(encode()).map(({ status }) => status)).toEqual(["ignored", "failed", "failed"]);
});

it("says when a JPEG grows, and when a quality leaves nothing", async () => {
  const folder = scratchFolder();
  await toSharp(scene("rgb", 300, 200))
    .jpeg()
    .toFile(join(folder, "photo.jpg"));
  const wavepool = commandIn(folder);
  expect(wavepool("encode", "photo.jpg").stderr).toMatch(/larger than its source.*JPEG/);
  expect(wavepool("encode", "photo.jpg", "-f", "--quality", "30").stderr).toMatch(/leaves little or nothing/);
  expect(wavepool("encode", "photo.jpg", "-f", "--quality", "4").stderr).not.toMatch(/leaves little or nothing/);
});

it.each(["pgf", "wvp"])("makes the README's sample smaller as %s", (codec) => {
  const [line] = linesOf(commandIn(scratchFolder())("encode", `${ROOT}dist/sample.png`, "-o", `a.${codec}`, "--json"));
  expect(line.bytes).toBeLessThan(0.95 * line.inputBytes);
});

it.each(["store-release-1.0", "store-layout-1"])(
  "gives %s the newest order, and changes none of its pictures",
  async (name) => {
    const [original, folder] = [`${ROOT}test/vectors/${name}`, scratchFolder()];
    const files = readdirSync(join(original, "images"), { recursive: true }).filter((path) => path.includes("/"));
    expect(files.length).toBeGreaterThan(0);
    for (const way of ["command", "first listing"]) {
      const store = join(folder, way);
      cpSync(original, store, { recursive: true });
      if (way === "command") expect(commandIn(folder)("upgrade", store).status).toBe(0);
      expect(existsSync(join(store, "newest"))).toBe(way === "command");
      const server = await testServer({ store, workers: 0 });
      const [byId, newest] = await Promise.all(
        ["", "?order=newest"].map(async (query) => (await (await server.call(`/v1/images${query}`)).json()).images),
      );
      expect(byId.length).toBeGreaterThan(0);
      expect(newest.map(({ created }) => created)).toEqual(
        byId
          .map(({ created }) => created)
          .sort()
          .reverse(),
      );
      for (const file of files)
        expectSameBytes(readFileSync(join(store, "images", file)), readFileSync(join(original, "images", file)), file);
    }
  },
);
