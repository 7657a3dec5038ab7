import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join, posix, win32 } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { foldersToSync } from "../../src/store/folder-chain.js";
import { commandIn } from "../support/command.js";
import { scene } from "../support/pictures.js";
import { ROOT, testServer, toSharp } from "../support/server.js";
import { scratchFolder } from "../support/tools.js";

const linesOf = (stdout) => stdout.trim().split("\n").map(JSON.parse);
const pathOf = (store, id) => join(store, "images", id.slice(0, 2), id);
const base = scratchFolder();
const ids = {};

/** `a.png` and `twin.png` are one picture. The store `other` has another picture under the name `b.png`. */
beforeAll(async () => {
  for (const [name, seed] of Object.entries({ "in/a.png": 1, "in/twin.png": 1, "in/b.png": 2, "in2/b.png": 3 })) {
    mkdirSync(join(base, name, ".."), { recursive: true });
    await toSharp(scene("rgb", 40, 30, seed)).toFile(join(base, name));
  }
  for (const [folder, store] of [
    ["in", "store"],
    ["in2", "other"],
  ])
    for (const { file, id } of linesOf(commandIn(base)("import", folder, "--store", store, "--json").stdout))
      ids[file] = id;
});

function copyOfBase(env) {
  const folder = scratchFolder();
  cpSync(base, folder, { recursive: true });
  return [folder, commandIn(folder, env?.(folder))];
}

it.each([["verify"], ["copy", "target"]])("%s names a picture whose file is gone, and fails", (command, ...rest) => {
  const [folder, wavepool] = copyOfBase();
  const id = ids["in/a.png"];
  rmSync(pathOf(join(folder, "store"), id));
  const { status, stdout, stderr } = wavepool(command, "store", ...rest, "--json");
  expect(status).toBe(1);
  expect(stderr).toContain(`picture ${id} ("a.png", "twin.png"): Its file is missing`);
  expect(linesOf(stdout).sort((a, b) => a.status.localeCompare(b.status))).toMatchObject([
    { id, names: ["a.png", "twin.png"], status: "missing" },
    { id: ids["in/b.png"], names: ["b.png"], status: "ok" },
  ]);
});

it("leaves the copy of a store with a lost picture failing too, until the picture is stored again", () => {
  const [folder, wavepool] = copyOfBase();
  rmSync(pathOf(join(folder, "store"), ids["in/a.png"]));
  wavepool("copy", "store", "target");
  expect(wavepool("verify", "target")).toMatchObject({ status: 1, stderr: expect.stringMatching(/file is missing/) });
  wavepool("copy", join(base, "store"), "target");
  expect(wavepool("verify", "target").status).toBe(0);
});

it("tells damaged pictures and files from whole ones in JSON", () => {
  const [folder, wavepool] = copyOfBase();
  const path = pathOf(join(folder, "store"), ids["in/b.png"]);
  cpSync(path, join(folder, "whole.pgf"));
  writeFileSync(path, readFileSync(path).subarray(0, 99));
  cpSync(path, join(folder, "cut.pgf"));
  const { status, stdout } = wavepool("verify", "store", "whole.pgf", "cut.pgf", "--json");
  expect(status).toBe(1);
  expect(Object.fromEntries(linesOf(stdout).map(({ names, file, status }) => [file ?? names, status]))).toEqual({
    "a.png,twin.png": "ok",
    "b.png": "damaged",
    "whole.pgf": "ok",
    "cut.pgf": "damaged",
  });
});

it("lists a name whose picture was deleted, and lets it replace no name in a target", async () => {
  const [folder, wavepool] = copyOfBase();
  const id = ids["in/b.png"];
  await (await testServer({ workers: 0, store: join(folder, "store") })).call(`/v1/images/${id}`, { method: "DELETE" });
  const { status, stdout, stderr } = wavepool("verify", "store", "--json");
  expect([status, linesOf(stdout).at(-1)]).toEqual([0, { id, names: ["b.png"], status: "missing" }]);
  expect(stderr).toContain('"b.png" leads nowhere');
  expect(wavepool("copy", "store", "other").stderr).toContain(`"b.png" stays with picture ${ids["in2/b.png"]}`);
});

it.each([
  [[], "in/b.png", "repointed"],
  [["--keep-names"], "in2/b.png", "kept"],
])("copy %j reports a name that the target has for another picture", (flags, winner, outcome) => {
  const [, wavepool] = copyOfBase();
  const { status, stdout, stderr } = wavepool("copy", "store", "other", "--quiet", "--json", ...flags);
  expect(status).toBe(0);
  expect(stderr).toMatch(new RegExp(`^other: the name "b.png" .*${ids["in2/b.png"]}.*${ids["in/b.png"]}.*\n$`));
  expect(linesOf(stdout).flatMap(({ conflicts = [] }) => conflicts)).toEqual([
    { name: "b.png", id: ids["in2/b.png"], outcome },
  ]);
  expect(linesOf(wavepool("verify", "other", "--json").stdout).find(({ names }) => names.includes("b.png")).id).toBe(
    ids[winner],
  );
});

it("notes once that a file system refuses dates and folder syncs, and goes on", () => {
  const [folder, wavepool] = copyOfBase((folder) => ({
    NODE_OPTIONS: `--require ${ROOT}test/support/file-faults.cjs`,
    FAULTY_FOLDER: join(folder, "share"),
    REFUSES: "utimes,folder sync",
  }));
  utimesSync(join(folder, "in/a.png"), 1000, 1000);
  const notesOf = ({ status, stderr }) => [status, stderr.match(/refuses to \w+ \w+ \(EPERM\)/g)];
  const [dates, syncs] = ["refuses to set dates (EPERM)", "refuses to sync folders (EPERM)"];
  expect(notesOf(wavepool("encode", "in", "-o", "share/out"))).toEqual([0, [dates, syncs]]);
  expect(readdirSync(join(folder, "share/out"))).toEqual(["a.pgf", "b.pgf", "twin.pgf"]);
  expect(statSync(join(folder, "share/out/a.pgf")).mtimeMs).toBeGreaterThan(1e6);
  expect(notesOf(wavepool("import", "in", "--store", "share/store"))).toEqual([0, [syncs]]);
  expect(existsSync(pathOf(join(folder, "share/store"), ids["in/a.png"]))).toBe(true);
});

it.each([
  [posix, "/data/store", "/data/store/images/ab", undefined, ["/data/store/images/ab", "/data/store/images"]],
  [posix, "/data/store", "/data/store/tmp", "/data", ["/data/store/tmp", "/data/store", "/data"]],
  [posix, "/", "/tmp", "/tmp", ["/tmp"]],
  [win32, "C:\\a\\store", "C:\\a\\store\\tmp", "\\\\?\\C:\\a", ["C:\\a\\store\\tmp", "C:\\a\\store", "C:\\a"]],
  [win32, "C:\\a\\store", "C:\\a\\store\\tmp", "\\\\?\\C:\\a\\store", ["C:\\a\\store\\tmp", "C:\\a\\store"]],
  [win32, "\\\\nas\\s\\w", "\\\\nas\\s\\w\\tmp", "\\\\?\\UNC\\nas\\s\\w", ["\\\\nas\\s\\w\\tmp", "\\\\nas\\s\\w"]],
])("syncs the new folders and those in the store, and no others (%#)", (paths, root, folder, firstMade, expected) => {
  expect(foldersToSync(folder, root, firstMade, () => false, paths)).toEqual(expected);
});
