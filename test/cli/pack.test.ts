// pack, unpack, restore and export, as whole processes. `diff` and `find` say whether a tree came back.

import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { hostname } from "node:os";
import { dirname, join } from "node:path";
import sharp from "sharp";
import { beforeEach, describe, expect, it } from "vitest";
import { commandIn } from "../support/command.js";
import { expectSameBytes, scene } from "../support/pictures.js";
import { BIN, bytesOf, expectProblem, ROOT, startProcess, testServer, toSharp } from "../support/server.js";
import { corpus, describeIf, eventually, run, scratchFolder } from "../support/tools.js";

const photo = () => toSharp(scene("rgb", 400, 300));
const [jpeg, tiff, png] = await Promise.all([
  photo().jpeg({ quality: 95 }).toBuffer(),
  photo().tiff({ compression: "none" }).toBuffer(),
  photo().png().toBuffer(),
]);
let cwd = "";
beforeEach(() => {
  cwd = scratchFolder();
});
const at = (name) => join(cwd, name);
const wavepool = (line) => commandIn(cwd)(...line.split(" "));
const LIST = "packed/wavepool-pack.jsonl";

function write(files) {
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(dirname(at(name)), { recursive: true });
    writeFileSync(at(name), bytes);
  }
}

function succeeds(line) {
  const result = wavepool(line);
  expect(result.status, result.stderr).toBe(0);
  return result;
}

/** Names, kinds, permissions, links, and dates to the microsecond. */
const listingOf = (folder) =>
  run("find", [folder, "-printf", "%P %y %m %l %T@\\0"], { cwd })
    .toString("latin1")
    .split("\0")
    .map((line) => line.slice(0, -4))
    .sort();

function expectSameTree(source, copy) {
  run("diff", ["-r", "--no-dereference", source, copy], { cwd });
  expect(listingOf(copy)).toEqual(listingOf(source));
}

describe("pack and unpack", () => {
  it("give back a tree with everything that a tree can have, and leave the source alone", () => {
    write({
      "in/a.jpg": jpeg,
      "in/a.jpg.wvp": "a name that the picture's would take",
      "in/A.JPG": jpeg,
      "in/scans/no_extension": tiff,
      "in/.hidden/b.png": png,
      "in/cut.jpg": jpeg.subarray(0, 3000),
      "in/empty": "",
      "in/new\nline\u2028\u001b[31m.jpg": jpeg,
      "in/wavepool-pack.jsonl": "not ours",
      "in/.wavepool-unfinished/mine": "not ours either",
      [`in/${"n".repeat(251)}.jpg`]: jpeg,
    });
    writeFileSync(Buffer.concat([Buffer.from(at("in/latin-")), Buffer.of(0xe4)]), jpeg);
    mkdirSync(at("in/empty folder"));
    symlinkSync("/nowhere", at("in/broken"));
    symlinkSync("scans", at("in/link"));
    utimesSync(at("in/a.jpg"), 1e9, 1e9 + 0.123456);
    chmodSync(at("in/a.jpg"), 0o440);
    chmodSync(at("in/scans"), 0o750);
    const before = listingOf("in");
    const { stderr } = succeeds("pack in -o packed");
    expect(stderr).toMatch(/\.jpg +5 files .* saved/);
    expect(stderr).toContain("6 files packed");
    expect(listingOf("in")).toEqual(before);
    succeeds("decode packed/scans/no_extension.wvp -o seen.png");
    succeeds("verify packed");
    succeeds("unpack packed -o out");
    expectSameTree("in", "out");
  });

  it("lose nothing when pack is killed, again and again", async () => {
    write(Object.fromEntries(Array.from({ length: 60 }, (_, index) => [`in/${index % 4}/${index}.jpg`, jpeg])));
    for (const lines of [0, 1, 5, 9]) {
      const running = startProcess(process.execPath, [BIN, "pack", "in", "-o", "packed", "--skip-existing", "--json"], {
        cwd,
      });
      await eventually(() =>
        expect(existsSync(at("packed")) && running.output.split('"packed"').length > lines).toBe(true),
      );
      await running.kill();
    }
    expect(wavepool("verify packed")).toMatchObject({ status: 1, stderr: expect.stringContaining("not finished") });
    expect(wavepool("pack in -o packed").stderr).toContain("--skip-existing");
    expect(succeeds("pack in -o packed --skip-existing").stderr).toMatch(/\d+ files skipped/);
    succeeds("unpack packed -o out");
    expectSameTree("in", "out");
  });

  it("name a file that has changed in the pack, and write the others", () => {
    write({ "in/a.jpg": jpeg, "in/b.txt": "words", "in/c.jpg": jpeg });
    succeeds("pack in -o packed");
    const packed = readFileSync(at("packed/a.jpg.wvp"));
    write({ "packed/a.jpg.wvp": packed.with(5000, packed[5000] ^ 1), "packed/b.txt": "Words" });
    for (const line of ["verify packed", "unpack packed -o out"])
      expect(wavepool(line)).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/(a\.jpg: .*b\.txt: |b\.txt: .*a\.jpg: )/s),
      });
    expect(readdirSync(at("out"))).toEqual(["c.jpg"]);
  });

  it("write nothing outside the target, whatever the list says", () => {
    write({ "in/a.txt": "words", "outside/kept": "" });
    succeeds("pack in -o packed");
    const [first, root, file] = readFileSync(at(LIST), "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const link = { ...root, type: "link", path: "door", target: at("outside") };
    const paths = ["../outside/a", at("outside/b"), "door/c", "x/../../outside/d", "old/e"];
    const entries = [
      root,
      link,
      { ...root, path: "old", stored: "old" },
      { ...root, path: "door/f", stored: "f" },
      ...paths.map((path) => ({ ...file, path })),
    ];
    write({
      [LIST]: [first, ...entries, { complete: true, entries: entries.length }]
        .map((line) => `${JSON.stringify(line)}\n`)
        .join(""),
    });
    mkdirSync(at("out"));
    symlinkSync(at("outside"), at("out/old"));
    const before = listingOf("outside");
    expect(wavepool("unpack packed -o out --skip-existing")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("7 failed"),
    });
    expect(listingOf("outside")).toEqual(before);
  });

  it("keep what they have of a file that has changed, unless forced, and stay as private as the source", () => {
    write({ "in/a.txt": "first", "in/b.txt": "same" });
    chmodSync(at("in"), 0o700);
    succeeds("pack in -o packed");
    write({ "in/a.txt": "other", "in/b.txt": "same" });
    expect(wavepool("pack in -o packed --skip-existing")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/a\.txt: .*--force.*1 file skipped/s),
    });
    expect([readFileSync(at("packed/a.txt"), "utf8"), statSync(at("packed")).mode & 0o777]).toEqual(["first", 0o700]);
    succeeds("pack in -o packed --force");
    expect(readFileSync(at("packed/a.txt"), "utf8")).toBe("other");
  });

  it("refuse a target that another run is writing to", () => {
    write({ "in/a.txt": "", "packed/.wavepool-unfinished/owner": `${process.pid} ${hostname()}` });
    expect(wavepool("pack in -o packed")).toMatchObject({ status: 1, stderr: expect.stringContaining("Another run") });
  });

  it("refuse a target inside the source", () => {
    write({ "in/a.jpg": jpeg });
    expect(wavepool("pack in -o in/packed")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("inside each other"),
    });
  });

  it("keep all of the project's test inputs", () => {
    cpSync(`${ROOT}test/vectors`, at("in"), { recursive: true });
    succeeds("pack in -o packed");
    succeeds("unpack packed -o out");
    expectSameTree("in", "out");
  });
});

describeIf(corpus, "WAVEPOOL_CORPUS", "the corpus", () => {
  it("survives pack and unpack", () => {
    succeeds(`pack ${corpus} -o packed`);
    succeeds("unpack packed -o out");
    expectSameTree(corpus, "out");
  });
});

describe("originals", () => {
  it("come back through restore, to which decode points", () => {
    write({ "a.jpg": jpeg });
    succeeds("encode a.jpg -o b.wvp");
    expect(succeeds("decode b.wvp -o c.jpg").stderr).toContain("restore");
    succeeds("restore b.wvp");
    expectSameBytes(readFileSync(at("b.jpg")), jpeg);
    succeeds("encode a.jpg -o plain.wvp --no-exact");
    expect(wavepool("restore plain.wvp")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("does not keep an original"),
    });
  });

  it("are not taken to be there when another file is, and are imported only as the list has them", () => {
    write({ "in/a.jpg": jpeg, "in/b.png": png });
    succeeds("encode in -o out --codec wvp --quality 50");
    expect(wavepool("encode in -o out --exact --skip-existing")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("does not keep"),
    });
    for (const flag of ["--force", "--skip-existing"]) succeeds(`encode in -o out --exact ${flag}`);
    succeeds("pack in -o packed");
    expect(wavepool("import packed --store store --metadata none")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("unpack it first"),
    });
    write({ "packed/b.png": jpeg });
    expect(wavepool("import packed --store store")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("SHA-256"),
    });
  });

  it("go from a pack into a store, over HTTP, and out again, and no name leads outside", async () => {
    write({ "in/2020/a.jpg": jpeg, "in/b.tif": tiff, "in/c.png": png, "in/notes.txt": Buffer.from("words") });
    succeeds("pack in -o packed");
    expect(wavepool("import packed --store store")).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/Keep the pack for its 1 other file.*Keep those originals/s),
    });
    const { call, post, store } = await testServer({ store: at("store") });
    const { id } = await (await call("/v1/names/2020%2Fa.jpg")).json();
    const reply = await call(`/v1/images/${id}/original`);
    expect(reply.headers.get("content-type")).toBe("image/jpeg");
    expectSameBytes(await bytesOf(reply), jpeg);
    expectSameBytes(await bytesOf(post("/v1/restore", readFileSync(at("packed/b.tif.wvp")))), tiff);
    const plain = await store(await photo().resize(20).png().toBuffer());
    await expectProblem(call(`/v1/images/${plain.id}/original`), 404, "no_original");
    await store(await photo().resize(30).png().toBuffer(), `?name=${encodeURIComponent("x/../../up")}`);
    succeeds("export store -o out/all");
    expectSameBytes(readFileSync(at("out/all/2020/a.jpg")), jpeg);
    expectSameBytes(readFileSync(at("out/all/b.tif")), tiff);
    expectSameBytes(readFileSync(at("out/all/c.png")), png);
    expect([readdirSync(at("out")), existsSync(at(`out/all/${plain.id}.pgf`))]).toEqual([["all"], true]);
    succeeds("export store -o some --prefix 2020/ --format png");
    expectSameBytes(await sharp(at("some/2020/a.jpg.png")).raw().toBuffer(), await sharp(jpeg).raw().toBuffer());
  });
});
