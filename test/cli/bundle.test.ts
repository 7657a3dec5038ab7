import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { inspect, readPage } from "../../src/index.js";
import { testCodec } from "../support/codecs.js";
import { commandIn } from "../support/command.js";
import { expectSameBytes, scene } from "../support/pictures.js";
import { scratchFolder } from "../support/tools.js";

const codec = await testCodec({ workers: 0 });
const folder = scratchFolder();
const wavepool = commandIn(folder);
const read = (name) => readFileSync(join(folder, name));
const xmp = Buffer.from("<x>Harbour 7</x>");
const pages = [10, 11, 12, 13].map((width) => ({
  ...scene("rgb", width, 5),
  title: `../${width}\u001b`,
  metadata: { xmp },
}));
writeFileSync(join(folder, "book.wvp"), await codec.encodePages(pages));

it("splits a book into files that no title can name, and joins them to the same bytes", () => {
  expect(wavepool("unbundle", "book.wvp", "-o", "pages").status).toBe(0);
  expect(readdirSync(join(folder, "pages"))).toEqual([0, 1, 2, 3].map((page) => `book-000${page}.wvp`));
  expect(wavepool("bundle", "pages", "-o", "again.wvp").status).toBe(0);
  expectSameBytes(read("again.wvp"), read("book.wvp"));
  expect(wavepool("info", "book.wvp", "--page", "2").stdout).toContain("title: ../12\\u{1b}");
});

it("picks pages through all inputs, and edits some of them", () => {
  writeFileSync(join(folder, "words.txt"), "Wörter\r\n");
  const flags = ["--pages", "5,2-0", "--only", "2", "--text", "words.txt", "--no-title", "--metadata", "icc"];
  expect(wavepool("bundle", "book.wvp", "book.wvp", "-o", "picked.wvp", ...flags).status).toBe(0);
  const picked = read("picked.wvp");
  expect([0, 1, 2, 3].map((page) => inspect(picked, { page }).width)).toEqual([11, 12, 11, 10]);
  expect(readPage(picked, 1)).toEqual({ text: "Wörter\r\n" });
  expect(readPage(picked, 2)).toMatchObject({ title: pages[1].title, metadata: { xmp: new Uint8Array(xmp) } });
});

it.each([["page.png", "--page", "2"], ["all.tif"]])("reports a title as lost in %s, with --partial too", (...flags) => {
  const { status, stderr } = wavepool("decode", "book.wvp", "--partial", "--strict", "-o", ...flags);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/title/)]);
});

it("points to --force when its one output exists, even if an input is given twice", () => {
  writeFileSync(join(folder, "taken.wvp"), "earlier");
  expect(wavepool("bundle", "book.wvp", "book.wvp", "-o", "taken.wvp").stderr).toMatch(/--force/);
});

it("reads text that Windows saved as UTF-16", () => {
  writeFileSync(join(folder, "wide.txt"), Buffer.from("\ufeffWörter", "utf16le"));
  expect(wavepool("bundle", "book.wvp", "-o", "wide.wvp", "--text", "wide.txt").status).toBe(0);
  expect(readPage(read("wide.wvp"), 0).text).toBe("Wörter");
});

it.each([
  [["--text", "book.wvp"], 2, /neither UTF-8/],
  [["--pages", "4"], 2, /no page 4/],
  [["--pages", "one"], 2, /such as 0,2-5/],
  [["words.txt"], 1, /words.txt: .*not a PGF/],
])("refuses %j and writes nothing", (flags, status, message) => {
  expect(wavepool("bundle", "book.wvp", ...flags, "-o", "bad.wvp")).toMatchObject({
    status,
    stderr: expect.stringMatching(message),
  });
  expect(readdirSync(folder)).not.toContain("bad.wvp");
});
