import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { beforeEach, expect, it } from "vitest";
import { tiff } from "../pictures/home-made.js";
import { expectSameBytes, manifest, scene, sha256, vector } from "../support/pictures.js";
import { BIN, toSharp } from "../support/server.js";
import { describeIf, hasCommand, scratchFolder } from "../support/tools.js";

const image = scene("rgb", 240, 220);
const png = await toSharp(image).png().toBuffer();
let cwd = "";
const read = (name) => readFileSync(join(cwd, name));
const write = (name, bytes) => writeFileSync(join(cwd, name), bytes);

function wavepool(line, input = undefined) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, ...line.split(" ")], {
    cwd,
    input,
    env: { WAVEPOOL_WORKERS: "0" },
  });
  return { status, stdout, stderr: `${stderr}` };
}
const outcome = (status, message) => ({ status, stderr: expect.stringMatching(message) });

beforeEach(() => {
  cwd = scratchFolder();
  write("photo.png", png);
});

it.each(["pgf", "gfwx", "wvp"])("encodes to the codec that the name photo.%s asks for, and back", async (codec) => {
  expect(wavepool(`encode photo.png -o photo.${codec} --workers 2`)).toMatchObject(
    outcome(0, /240x220, .*kB -> .*kB .*lossless, ratio \d/),
  );
  expect(JSON.parse(wavepool(`info --json photo.${codec}`).stdout)).toMatchObject({
    codec,
    width: 240,
    bytes: read(`photo.${codec}`).length,
  });
  expect(`${wavepool(`info photo.${codec}`).stdout}`).toMatch(/240x220, rgb.*lossless[\s\S]*1 +120x110 +\d+/);
  expect(wavepool(`verify photo.${codec}`).status).toBe(0);
  expect(wavepool(`decode photo.${codec} -o back.tif`).status).toBe(0);
  expectSameBytes(await sharp(read("back.tif")).raw().toBuffer(), image.data);
});

it("works on standard streams, and takes raw pixels and levels", () => {
  const { input, decoded } = manifest("pgf").find(({ file }) => file === "rgb-211x163-scene-quality4.pgf");
  const file = wavepool(
    "encode - --width 211 --height 163 --mode rgb --quality 4 --favorSpeed --no-tiled",
    vector("pgf", input),
  ).stdout;
  expect(sha256(wavepool("decode - --level 1 --format raw", file).stdout)).toBe(decoded[1].sha256);
});

it("overwrites only with --force, and never an input", () => {
  write("photo.pgf", "precious");
  expect(wavepool("encode photo.png")).toMatchObject(outcome(1, /exists already.*--force/));
  expect(`${read("photo.pgf")}`).toBe("precious");
  expect(wavepool("encode photo.png --force").status).toBe(0);
  expect(wavepool("encode photo.pgf --quality 6 --force")).toMatchObject(outcome(1, /would replace an input/));
});

it("goes on past bad files in a folder, and leaves nothing half written", () => {
  mkdirSync(join(cwd, "in/deep"), { recursive: true });
  for (const [name, bytes] of [
    ["a.png", png.subarray(0, 900)],
    ["b.png", png],
    ["b.tif", png],
    ["deep/c\u001b.PNG", png],
    ["notes.txt", "x"],
  ])
    write(`in/${name}`, bytes);
  const { status, stderr } = wavepool("encode in missing.png -o out --force");
  expect(status).toBe(1);
  for (const line of [
    /a\.png: .*cut short/,
    /b\.tif: .*output of in\/b\.png already/,
    /missing\.png: There is no such file/,
    /passed over 1 other file \(\.txt\)/,
    /2 files written.*3 failed/,
  ])
    expect(stderr).toMatch(line);
  expect(stderr).not.toContain("\u001b");
  expect(readdirSync(join(cwd, "out"), { recursive: true }).sort()).toEqual(["b.pgf", "deep", "deep/c\u001b.pgf"]);
  write("out/cut.pgf", read("out/b.pgf").subarray(0, -9));
  expect(wavepool("verify out")).toMatchObject(outcome(1, /cut\.pgf: .*cut short[\s\S]*2 pictures ok, 1 failed/));
});

it("says which page it took, and what an output cannot keep, even when quiet", () => {
  write(
    "scan.tif",
    tiff(...[1, 2].map((shade) => ({ width: 1, bits: 16, channels: 1, photometric: 1, data: [shade, 0] }))),
  );
  expect(wavepool("encode scan.tif --quiet")).toMatchObject(outcome(0, /^scan.tif: Took page 0 of 2 pages/));
  expect(wavepool("decode scan.pgf -o scan.jpg --quiet")).toMatchObject(outcome(0, /reduced to 8 bits/));
});

it.each([
  ["encode photo.png --quality 80", /0 \(lossless\)/],
  ["encode photo.png --qualty 4", /unknown option/],
  ["encode photo.png -o x.pgf --codec gfwx", /ends in \.pgf/],
  ["encode photo.png -o x.jpg", /does not write \.jpg/],
  ["encode photo.png photo.png -o x.pgf", /need a folder/],
  ["serve --host 0.0.0.0", /without keys/],
  ["worker", /WAVEPOOL_REDIS_URL/],
])("refuses `%s` as wrong use", (line, message) => {
  expect(wavepool(line)).toMatchObject(outcome(2, message));
  expect(readdirSync(cwd)).toEqual(["photo.png"]);
});

describeIf(process.platform === "linux" && hasCommand("script"), "util-linux's script", "on a terminal", () => {
  it("shows a progress bar", () => {
    const { stdout } = spawnSync(
      "script",
      ["-qec", `stty cols 100; "${process.execPath}" "${BIN}" encode photo.png`, "/dev/null"],
      { cwd, encoding: "utf8" },
    );
    expect(stdout).toMatch(/[█░]{24} \d+% photo\.png/);
  });
});

it("writes no file under the extension of another picture format", () => {
  wavepool("encode photo.png");
  for (const line of [
    "decode photo.pgf -o x.jxl",
    "decode photo.pgf -o x.JP2",
    "encode photo.png -o x.jxl",
    "encode photo.png -o x.heic",
  ])
    expect(wavepool(line), line).toMatchObject(outcome(2, /does not write \.(jxl|jp2|heic)/));
  expect(readdirSync(cwd)).toEqual(["photo.pgf", "photo.png"]);
});

it.each([
  ["jpg", "x.jpeg", "jpeg"],
  ["tif", "x.tiff", "tiff"],
])("takes %s as the name of a format", async (name, output, format) => {
  wavepool("encode photo.png");
  expect(wavepool(`decode photo.pgf --format ${name} -o ${output}`).status).toBe(0);
  expect((await sharp(read(output)).metadata()).format).toBe(format);
});

it("writes nothing with --strict when a page would be lost", () => {
  write("book.tif", tiff(...[1, 2].map((shade) => ({ width: 1, channels: 1, photometric: 1, data: [shade] }))));
  expect(wavepool("encode book.tif photo.png --strict")).toMatchObject(outcome(1, /book.tif: .*losses \(pages\)/));
  expect(readdirSync(cwd)).toEqual(["book.tif", "photo.pgf", "photo.png"]);
});
