import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { expect, it } from "vitest";
import { expectFailure, testCodec } from "../support/codecs.js";
import { commandIn } from "../support/command.js";
import { expectSameBytes, scene } from "../support/pictures.js";
import { bytesOf, expectProblem, testServer } from "../support/server.js";
import { scratchFolder } from "../support/tools.js";

const SECTOR_BYTES = 512;
const codec = await testCodec({ workers: 0 });
const pages = [30, 41, 22, 35, 28].map((side, page) => ({
  ...scene("rgb", side, side + 3, page),
  title: `Page ${page}`,
}));

/** The pages' offsets and the file's end, as the format's directory states them. */
const offsetsIn = (book, count) => {
  const first = Buffer.from(book).indexOf("PAGE");
  const view = Buffer.from(book);
  const entries = view.indexOf(Buffer.from(BigUint64Array.of(BigInt(first)).buffer));
  return Array.from({ length: count + 1 }, (_, page) => Number(view.readBigUInt64LE(entries + 8 * page)));
};
const book = await codec.encodePages(pages);
const offsets = offsetsIn(book, pages.length);
const withoutHead = (page) => book.slice().fill(0, offsets[page] + 16, offsets[page] + 48);

it("loses only the pages that a zeroed sector touches, for each sector", async () => {
  expect(offsets.at(-1)).toBe(book.length);
  for (let start = 0; start < book.length; start += SECTOR_BYTES) {
    const damaged = book.slice().fill(0, start, start + SECTOR_BYTES);
    for (const [page, { data }] of pages.entries()) {
      if (offsets[page] < start + SECTOR_BYTES && offsets[page + 1] > start) continue;
      expectSameBytes(
        (await codec.decode(damaged, { page, partial: true })).data,
        data,
        `page ${page} without ${start}`,
      );
    }
  }
});

it("searches for pages only when asked to", async () => {
  const damaged = book.slice().fill(0, 8, 40);
  await expectFailure(codec.decode(damaged, { page: 1 }), "damaged", /partial/);
  await expectFailure(codec.decode(new Uint8Array(5000), { partial: true }), "unknown_format");
});

it.each([
  ["head", withoutHead(2), [0, 1, 3, 4], /2/],
  ["first sector", book.slice().fill(0, 0, SECTOR_BYTES), [1, 2, 3, 4], /0/],
])("exports the other pages of a book without a %s, and names the lost one", async (_, damaged, kept, lost) => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "book.wvp"), damaged);
  const wavepool = commandIn(folder);
  expect(wavepool("decode", "book.wvp", "-o", "no.tif").status).toBe(1);
  const { status, stdout } = wavepool("decode", "book.wvp", "-o", "book.tif", "--partial", "--json");
  expect([status, JSON.parse(stdout).losses]).toMatchObject([
    0,
    expect.arrayContaining([{ code: "pages", detail: expect.stringMatching(lost) }]),
  ]);
  expect((await sharp(join(folder, "book.tif")).metadata()).pages).toBe(kept.length);
  for (const [page, original] of kept.entries())
    expectSameBytes(await sharp(join(folder, "book.tif"), { page }).raw().toBuffer(), pages[original].data);
});

it.each([true, false])("serves the other pages of a stored book with a damaged head (index: %s)", async (hasIndex) => {
  const store = scratchFolder();
  const { id } = await (await testServer({ workers: 0, store })).store(book);
  const pathIn = (kind) => join(store, kind, id.slice(0, 2), id);
  expectSameBytes(readFileSync(pathIn("images")), book);
  writeFileSync(pathIn("images"), withoutHead(2));
  if (!hasIndex) rmSync(pathIn("indexes"));
  const server = await testServer({ workers: 0, store });
  const listed = await (await server.call(`/v1/images/${id}/pages`)).json();
  expect(listed.pages.map(({ damaged, title }) => damaged ?? title)).toEqual([
    "Page 0",
    "Page 1",
    true,
    "Page 3",
    "Page 4",
  ]);
  expect(listed.notes[0]).toMatch(/damaged: 2\./);
  const { items, summary } = await (await server.call(`/iiif/3/${id}/manifest.json`)).json();
  expect(items.map(({ label }) => label.none[0])).toEqual(["Page 0", "Page 1", "Page 3", "Page 4"]);
  expect(summary.en[0]).toMatch(/damaged: 2\./);
  expectSameBytes(
    await bytesOf(server.call(`/v1/images/${id}/levels/0?format=raw&page=3&partial=${!hasIndex}`)),
    pages[3].data,
  );
  await expectProblem(server.call(`/v1/images/${id}/levels/0?page=2`), 500, "store_damaged");
});
