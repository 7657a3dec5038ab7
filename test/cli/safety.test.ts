// No run replaces its own inputs or results, and none passes over a file without saying so.

import { spawnSync } from "node:child_process";
import {
  linkSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  realpathSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { beforeEach, describe, expect, it } from "vitest";
import { readPage } from "../../src/index.js";
import { png, tiff } from "../pictures/home-made.js";
import { testCodec } from "../support/codecs.js";
import { commandIn } from "../support/command.js";
import { scene, vector } from "../support/pictures.js";
import { BIN, ROOT, toSharp } from "../support/server.js";
import { scratchFolder } from "../support/tools.js";

const codec = await testCodec({ workers: 0 });
const pngOf = (shade) => png(1, 8, 0, [[shade]]);
const tiffOf = (shade) => tiff({ width: 1, channels: 1, photometric: 1, data: [shade] });
const photo = scene("rgb", 40, 30);
const [pgf, wvp] = await Promise.all([codec.encode(photo), codec.encode(photo, { codec: "wvp" })]);
const jpeg = await toSharp(photo).jpeg().toBuffer();

let cwd = "";
beforeEach(() => {
  cwd = realpathSync(scratchFolder());
});
const at = (name) => join(cwd, name);
function write(files) {
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(dirname(at(name)), { recursive: true });
    writeFileSync(at(name), bytes);
  }
}
const FOLDING = () => ({
  NODE_OPTIONS: `--require ${ROOT}test/support/file-faults.cjs`,
  FAULTY_FOLDER: cwd,
  FOLDS_NAMES: "1",
});
const wavepool = (line, env = {}) => commandIn(cwd, { WAVEPOOL_WORKERS: "0", ...env })(...line.split(" "));
const statusesOf = ({ stdout }) =>
  Object.fromEntries(
    stdout
      .trim()
      .split("\n")
      .map((line) => [JSON.parse(line).file, JSON.parse(line).status]),
  );
const shadeOf = async (name) => (await codec.decode(readFileSync(at(name)))).data[0];

describe("an input is never replaced", () => {
  it.each([
    ["a linked folder", "encode real/a.pgf -o link/a.pgf --quality 6 --force"],
    ["a linked input", "encode soft.pgf -o real/a.pgf --quality 6 --force"],
    ["a hard link", "encode real/a.pgf -o hard.pgf --quality 6 --force"],
    ["letter case", "encode real/a.pgf -o REAL/A.pgf --quality 6 --force"],
    ["Unicode spelling", "encode real/\u00fc.pgf -o real/u\u0308.pgf --quality 6 --force"],
    ["a decode", "decode real/b.png -o link/b.png --force"],
    ["a bundle", "bundle real/a.wvp -o link/a.wvp --metadata none --force"],
    ["a bundle's text", "bundle real/a.wvp --text real/words -o link/words --force"],
  ])("through %s", (_, line) => {
    const files = {
      "real/a.pgf": pgf,
      "real/\u00fc.pgf": pgf,
      "real/b.png": pgf,
      "real/a.wvp": wvp,
      "real/words": "words",
    };
    write(files);
    symlinkSync("real", at("link"));
    symlinkSync("real/a.pgf", at("soft.pgf"));
    linkSync(at("real/a.pgf"), at("hard.pgf"));
    expect(wavepool(line, FOLDING())).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("would replace an input"),
    });
    for (const [name, bytes] of Object.entries(files)) expect(readFileSync(at(name))).toEqual(Buffer.from(bytes));
  });

  it("through standard input", () => {
    write({ "a.pgf": pgf });
    const options = { cwd, stdio: [openSync(at("a.pgf")), "pipe", "pipe"] };
    const { stderr } = spawnSync(
      process.execPath,
      [BIN, "encode", "-", "-o", "a.pgf", "--quality", "6", "-f"],
      options,
    );
    expect(`${stderr}`).toContain("would replace an input");
    expect(readFileSync(at("a.pgf"))).toEqual(Buffer.from(pgf));
  });
});

describe("two inputs never share a result", () => {
  it.each([
    ["letter case", "A", "a"],
    ["Unicode spelling", "u\u0308", "\u00fc"],
  ])("where the file system ignores %s", async (_, first, second) => {
    write({ [`in/${first}.png`]: pngOf(1), [`in/${second}.tif`]: tiffOf(2) });
    const statuses = (flag, env) => Object.values(statusesOf(wavepool(`encode in --json ${flag}`, env)));
    expect(statuses("-o out --force", FOLDING())).toEqual(["written", "failed"]);
    expect(readdirSync(at("out"))).toEqual([`${first}.pgf`]);
    expect(await shadeOf(`out/${first}.pgf`)).toBe(1);
    expect(statuses("-o out --skip-existing", FOLDING())).toEqual(["failed", "failed"]);
    expect(statuses("-o apart")).toEqual(["written", "written"]);
    expect(statuses("-o apart --skip-existing")).toEqual(["skipped", "skipped"]);
  });

  it("through a link among the output's folders", () => {
    write({ "in/a/x.png": pngOf(1), "in/b/x.png": pngOf(2), "out/a/other": "" });
    symlinkSync("a", at("out/b"));
    const statuses = (flag) => Object.values(statusesOf(wavepool(`encode in -o out --json ${flag}`))).sort();
    expect(statuses("--force")).toEqual(["failed", "written"]);
    expect(statuses("--skip-existing")).toEqual(["failed", "skipped"]);
  });

  it.each(["oma", "OMA"])("and a lossless master goes before %s.jpg", async (stem) => {
    write({ [`in/${stem}.jpg`]: jpeg, "in/oma.tif": tiffOf(7) });
    const result = wavepool("encode in -o out --json", FOLDING());
    expect([result.status, statusesOf(result)]).toEqual([1, { "in/oma.tif": "written", [`in/${stem}.jpg`]: "failed" }]);
    expect(await shadeOf("out/oma.pgf")).toBe(7);
  });
});

describe("a folder", () => {
  const LITTER = { "in/.DS_Store": "x", "in/Thumbs.db": "x", "in/._a.png": "x" };

  it.each(["encode in -o out", "import in --store out"])("has a line for each file that %s passes over", (line) => {
    const others = {
      "in/b.heic": "x",
      "in/c.mov": "x",
      "in/a.xmp": "x",
      "in/d.nef": tiffOf(1),
      "in/.secret.png": pngOf(1),
    };
    write({ "in/a.png": pngOf(1), ...others, ...LITTER });
    const result = wavepool(`${line} --json`);
    const ignored = Object.keys({ ...others, ...LITTER }).map((name) => [name, "ignored"]);
    expect([result.status, statusesOf(result)]).toEqual([0, { "in/a.png": "written", ...Object.fromEntries(ignored) }]);
    expect(result.stdout).toMatch(/"file":"in\/b.heic".*"reason":"It is not a kind of file/);
    expect(result.stderr).toContain("8 ignored");
    expect(wavepool(`${line} --skip-existing --complete --quiet`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("in/c.mov"),
    });
  });

  it("is complete in spite of litter and of its own results", () => {
    write({ "in/a.png": pngOf(1), ...LITTER });
    expect(wavepool("encode in --complete").status).toBe(0);
    expect(wavepool("encode in --complete --skip-existing").status).toBe(0);
  });

  it("gives pictures with rare extensions, and with none that is known", async () => {
    const scan = vector("meaning", "folder-scan.qptiff");
    write({ "in/a.qptiff": scan, "in/b.lsm": scan, "in/c.jph": vector("meaning", "folder-htj2k.jph") });
    write({
      "in/d.ndpi": vector("meaning", "pyramid-unmarked-levels.ndpi"),
      "in/scan.001": tiffOf(1),
      "in/scan.002": tiffOf(2),
    });
    expect(wavepool("encode in -o out --complete").status).toBe(0);
    expect(readdirSync(at("out")).join(" ")).toBe("a.pgf b.pgf c.pgf d.pgf scan.001.pgf scan.002.pgf");
    expect(await Promise.all(["a", "b", "c"].map((name) => shadeOf(`out/${name}.pgf`)))).toEqual([80, 80, 120]);
  });
});

describe("a page's text", () => {
  const alto = (encoding, words) => `<?xml version="1.0" encoding="${encoding}"?><alto>${words}</alto>`;
  const hocr = (encoding, words) => `<html><meta charset="${encoding}"><p class="ocr_page">${words}</p></html>`;
  const textsOf = (pages) =>
    Array.from({ length: pages }, (_, page) => readPage(readFileSync(at("out.wvp")), page).text);

  it("is read in the encoding that it declares, and then declares UTF-8", () => {
    const files = [
      [Buffer.from(alto("ISO-8859-1", "Grüße"), "latin1"), alto("UTF-8", "Grüße")],
      [Buffer.from(alto("windows-1252", "\x80 \x93a\x94"), "latin1"), alto("UTF-8", "€ “a”")],
      [Buffer.from(alto("Shift_JIS", "\x93\xfa\x96\x7b"), "latin1"), alto("UTF-8", "日本")],
      [Buffer.from(`\ufeff${alto("UTF-16", "Grüße")}`, "utf16le"), alto("UTF-8", "Grüße")],
      [Buffer.from(alto("UTF-16", "Grüße"), "utf16le").swap16(), alto("UTF-8", "Grüße")],
      [Buffer.from(alto("ISO-8859-1", "Grüße")), alto("UTF-8", "Grüße")],
      [Buffer.from(hocr("iso-8859-2", "\xb3"), "latin1"), hocr("UTF-8", "ł")],
      [Buffer.from(alto("utf-8", "Grüße")), alto("utf-8", "Grüße")],
    ];
    write({ "a.wvp": wvp, ...Object.fromEntries(files.map(([bytes], number) => [`${number}.xml`, bytes])) });
    const line = `bundle ${files.map((_, number) => `a.wvp --text ${number}.xml`).join(" ")} -o out.wvp`;
    expect(wavepool(line).status).toBe(0);
    expect(textsOf(files.length)).toEqual(files.map(([, text]) => text));
  });

  it.each([
    [Buffer.from("Grüße", "latin1"), /declares no other encoding/],
    [Buffer.from(alto("klingon", "ü"), "latin1"), /klingon.*not known/],
    [Buffer.from("日本語 a", "utf16le"), /Convert it/],
  ])("is refused where its encoding cannot be told", (bytes, message) => {
    write({ "a.wvp": wvp, "a.txt": bytes });
    expect(wavepool("bundle a.wvp --text a.txt -o out.wvp")).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  });

  it("goes to the pages that --only names, one file each", () => {
    write({ "a.wvp": wvp, one: "one", two: "two" });
    expect(wavepool("bundle a.wvp a.wvp a.wvp --only 2 --text one --only 0 --text two -o out.wvp").status).toBe(0);
    expect(textsOf(3)).toEqual(["two", undefined, "one"]);
    expect(wavepool("bundle a.wvp a.wvp a.wvp --text one --text two -o more.wvp")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("2 times, for 3 pages"),
    });
  });
});

it("resumes over nothing but results, and passes over a pipe", () => {
  write({ "in/a.png": pngOf(1), "in/b.png": pngOf(2), "in/c.png": pngOf(3), "out/a.pgf": "", "out/b.pgf/x": "x" });
  symlinkSync("gone", at("out/c.pgf"));
  spawnSync("mkfifo", [at("in/d.png")]);
  expect(statusesOf(wavepool("encode in -o out --skip-existing --json"))).toEqual({
    "in/a.png": "failed",
    "in/b.png": "failed",
    "in/c.png": "failed",
    "in/d.png": "ignored",
  });
});
