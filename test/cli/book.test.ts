// From a folder of scans and their OCR files to a book, and from that to its words.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeEach, expect, it } from "vitest";
import { inspect, readPage } from "../../src/index.js";
import { plainTextOf } from "../../src/pictures/plain-text.js";
import { commandIn } from "../support/command.js";
import { scene } from "../support/pictures.js";
import { testServer, toSharp } from "../support/server.js";
import { scratchFolder } from "../support/tools.js";

let cwd = "";
beforeEach(() => {
  cwd = scratchFolder();
});
const wavepool = (line) => commandIn(cwd)(...line.split(" "));
const read = (name) => readFileSync(join(cwd, name));
const scanOf = (width) =>
  toSharp(scene("rgb", width, 8))
    .jpeg()
    .toBuffer();
const altoOf = (word) =>
  `<?xml version="1.0"?><alto xmlns="http://www.loc.gov/standards/alto/ns-v4#"><TextLine><String CONTENT="${word}"/></TextLine></alto>`;

function write(name, bytes) {
  mkdirSync(dirname(join(cwd, name)), { recursive: true });
  writeFileSync(join(cwd, name), bytes);
}

it("makes one book of 300 scans and their OCR files, in natural order", async () => {
  const numbers = Array.from({ length: 300 }, (_, index) => index + 1);
  for (const number of numbers) {
    write(`scans/p${number}.jpg`, await scanOf(number));
    write(`ocr/p${number}.alto.xml`, altoOf(`word${number}`));
  }
  expect(wavepool("encode scans -o book.wvp --book --text ocr --complete")).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("300 pages, 300 with text"),
  });
  const book = read("book.wvp");
  expect(numbers.map((_, page) => inspect(book, { page }).width)).toEqual(numbers);
  expect(wavepool("text book.wvp").stdout).toBe(numbers.map((number) => `word${number}\n`).join("\f"));
  expect(wavepool("text book.wvp --page 9 --raw").stdout).toBe(altoOf("word10"));
});

it("reports a page without its OCR file and the other way round, also in bundle", async () => {
  for (const number of [1, 2, 10]) write(`scans/p${number}.jpg`, await scanOf(number));
  for (const number of [1, 10, 11]) write(`scans/p${number}.txt`, `text ${number}`);
  const stderr = expect.stringMatching(/p2\.\S+ has no OCR file.*p11\.txt is the text of no page/s);
  expect(wavepool("encode scans -o one.wvp --book --text scans --complete")).toMatchObject({ status: 1, stderr });
  wavepool("encode scans -o pages --codec wvp");
  expect(wavepool("bundle pages -o other.wvp --text scans")).toMatchObject({ status: 0, stderr });
  for (const name of ["one.wvp", "other.wvp"])
    expect([0, 1, 2].map((page) => readPage(read(name), page).text)).toEqual(["text 1", undefined, "text 10"]);
  expect(wavepool("text one.wvp --page 1")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("Page 1 has no text"),
  });
});

it("writes no book if a scan is broken", async () => {
  write("scans/1.jpg", await scanOf(90));
  write("scans/2.jpg", (await scanOf(90)).subarray(0, 300));
  expect(wavepool("encode scans -o book.wvp --book")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/2\.jpg: .*No book was written/),
  });
  expect(existsSync(join(cwd, "book.wvp"))).toBe(false);
});

it.each([
  [
    '<a:alto xmlns:a="x"><a:TextBlock><a:TextLine><a:String CONTENT="R&amp;D"/><a:SP/><a:String CONTENT="&#228;b"/><a:HYP CONTENT="-"/></a:TextLine><a:TextLine><!-- <String CONTENT="no"/> --><a:String CONTENT="c&gt;"/></a:TextLine></a:TextBlock><a:TextBlock><a:TextLine><a:String CONTENT=\'d"\'/></a:TextLine></a:TextBlock></a:alto>',
    'R&D äb-\nc>\n\nd"\n',
  ],
  [
    "<html><head><title>No</title><meta name=ocr-system></head><div class=ocr_page><p class=ocr_par><span class=ocr_line><span class=ocrx_word>Caf&eacute;</span><span class=ocrx_word>\n<b>a</b>\n<b>u</b></span></span><span class=ocr_line>lait\n chaud</span><p>Fin</div>",
    "Café au\nlait chaud\n\nFin\n",
  ],
  [
    '<alto><TextLine><String CONTENT="Bü" SUBS_TYPE="HypPart1" SUBS_CONTENT="Bücher"/><HYP CONTENT="-"/></TextLine><TextLine><String CONTENT="cher" SUBS_TYPE="HypPart2" SUBS_CONTENT="Bücher"/><SP/><String CONTENT="da"/></TextLine></alto>',
    "Bücher\nda\n",
  ],
  ["Just <b>words</b>", "Just <b>words</b>"],
])("gives the words of %s", (markup, words) => expect(plainTextOf(markup)).toBe(words));

it("serves the words beside the markup", async () => {
  write("scans/1.jpg", await scanOf(9));
  write("scans/1.xml", altoOf("Anna"));
  wavepool("encode scans -o book.wvp --book --text scans");
  const { store, call } = await testServer();
  const { id } = await store(read("book.wvp"));
  const [raw, plain] = await Promise.all(["", "?format=plain"].map((query) => call(`/v1/images/${id}/text${query}`)));
  expect([await raw.text(), await plain.text(), plain.headers.get("content-type")]).toEqual([
    altoOf("Anna"),
    "Anna\n",
    "text/plain; charset=utf-8",
  ]);
  expect(plain.headers.get("etag")).not.toBe(raw.headers.get("etag"));
});
