import { readFileSync } from "node:fs";
import { afterAll, expect, it } from "vitest";
import { bundle, inspect } from "../../src/index.js";
import { testCodec } from "../support/codecs.js";
import { CHROMIUM_NEED, chromiumPath, launchChromium } from "../support/page.js";
import { scene } from "../support/pictures.js";
import { rawQuery, testServer, toSharp } from "../support/server.js";
import { describeIf, eventually } from "../support/tools.js";

const MARKUP = "<b>1 & 2</b>";

describeIf(chromiumPath, CHROMIUM_NEED, "an archive in Chromium", async () => {
  const [browser, codec] = [await launchChromium(), await testCodec()];
  afterAll(() => browser.close());

  async function open(server, hash = "") {
    const page = await browser.newPage();
    await page.goto(`${server.url}/${hash}`);
    return page;
  }
  const brightestShown = (page) =>
    page.evaluate(async () => {
      const image = document.querySelector("#level-image");
      await image.decode();
      const context = new OffscreenCanvas(image.naturalWidth, image.naturalHeight).getContext("2d");
      context.drawImage(image, 0, 0);
      return context
        .getImageData(0, 0, image.naturalWidth, image.naturalHeight)
        .data.reduce((most, value, at) => (at % 4 === 0 ? Math.max(most, value) : most), 0);
    });

  it("deletes one of two equal files, and keeps the other", async () => {
    const server = await testServer();
    const image = scene("rgb", 40, 120);
    const { id } = await server.store(image.data, rawQuery(image));
    for (const name of ["box/a", "box/b"])
      await server.call(`/v1/names/${encodeURIComponent(name)}`, { method: "PUT", body: JSON.stringify({ id }) });
    const page = await open(server);
    await page.fill("#search", "box");
    await page.click('#gallery a[title="box/a"]');
    await page.click("#actions .danger");
    await page.getByText("box/a will be removed. The same picture stays as box/b.").waitFor();
    await page.click("#delete-dialog .danger");
    await page.getByRole("button", { name: "Delete box/a" }).waitFor({ state: "detached" });
    await page.getByRole("button", { name: "Delete box/b" }).click();
    await page.getByText("box/b will be gone for good.").waitFor();
    expect((await server.call("/v1/images/@box%2Fb/data")).status).toBe(200);
    await page.click("#delete-dialog .danger");
    await eventually(async () => expect((await server.call(`/v1/images/${id}`)).status).toBe(404));
  });

  it("shows the newest first, does not crop tiles, and searches names", async () => {
    const server = await testServer();
    for (const [seed, name] of ["maps/north", "maps/south", `letters/${MARKUP}`].entries()) {
      const image = scene("rgb", 40, 120, seed);
      const { id } = await server.store(image.data, `${rawQuery(image)}&name=file${seed}`);
      await server.call(`/v1/names/${encodeURIComponent(name)}`, { method: "PUT", body: JSON.stringify({ id }) });
    }
    const page = await open(server);
    const expectTiles = (names) =>
      eventually(async () => expect(await page.locator("#gallery strong").allTextContents()).toEqual(names));
    await expectTiles(["file2", "file1", "file0"]);
    expect(await page.$eval("#gallery img", (image) => getComputedStyle(image).objectFit)).toBe("contain");
    await page.fill("#search", "maps/");
    await expectTiles(["maps/north", "maps/south"]);
    await page.fill("#search", "SOÜ");
    await expectTiles(["maps/south"]);
    await page.fill("#search", "l");
    await expectTiles([`letters/${MARKUP}`]);
    expect(await page.locator("main b").count()).toBe(0);
  });

  it("turns the pages of a book, whose titles and text stay text", async () => {
    const server = await testServer();
    const bytes = await codec.encodePages([60, 70, 80].map((width) => scene("gray8", width, 50)));
    const parts = [0, 1, 2].map((page) => ({ bytes, page, title: `${MARKUP} ${page}`, text: `<b>text ${page}</b>` }));
    const { id } = await server.store(bundle(parts));
    const page = await open(server, `#/${id}`);
    const expectPage = async (number, width) => {
      await page.getByText(`Page ${number + 1} of 3 · ${MARKUP} ${number}`).waitFor();
      await page.getByText(`<b>text ${number}</b>`).waitFor();
      await page.waitForFunction((shown) => document.querySelector("#level-image").naturalWidth === shown, width);
    };
    await expectPage(0, 60);
    await page.click("#next-page");
    await expectPage(1, 70);
    await page.click("#strip li:nth-child(3) a");
    await expectPage(2, 80);
    expect({ isLast: await page.isDisabled("#next-page"), tags: await page.locator("main b").count() }).toEqual({
      isLast: true,
      tags: 0,
    });
  });

  it("offers WVP when a dropped file has more pages than were kept", async () => {
    const page = await open(await testServer());
    const { bytes } = await codec.render(await codec.encodePages([1, 2].map((seed) => scene("gray8", 30, 20, seed))));
    await page.selectOption("#upload-codec", "pgf");
    await page.setInputFiles("#files", { name: "two.tif", mimeType: "image/tiff", buffer: Buffer.from(bytes) });
    await page.getByRole("button", { name: "Keep all of it as WVP" }).click();
    await eventually(async () => expect(await page.locator("#gallery a").count()).toBe(2));
    await page.click("#gallery a");
    await page.getByText("Page 1 of 2").waitFor();
  });

  it("shows 12-bit data in its own range, or in the window that is typed", async () => {
    const server = await testServer();
    const samples = Uint16Array.from({ length: 64 * 64 }, (_, at) => at);
    const { id } = await server.store(new Uint8Array(samples.buffer), "?width=64&height=64&mode=gray16");
    const page = await open(server, `#/${id}`);
    await eventually(async () => expect(await brightestShown(page)).toBeGreaterThan(245));
    await page.click("#tab-stream");
    await page.getByText(/Level 0, .*Decoded in this browser/).waitFor();
    const lastPixel = (canvas) => canvas.getContext("2d").getImageData(63, 63, 1, 1).data[0];
    expect(await page.$eval("#stream-canvas", lastPixel)).toBe(255);
    await page.click("#tab-quality");
    await page.getByText(/in 8 bits, as shown/).waitFor();
    const [download] = await Promise.all([page.waitForEvent("download"), page.click("#quality-download")]);
    expect(inspect(readFileSync(await download.path()))).toMatchObject({ width: 64, mode: "gray8", codec: "wvp" });
    await page.click("#tab-level");
    await page.fill("#window", "0,65535");
    await page.keyboard.press("Enter");
    await eventually(async () => expect(await brightestShown(page)).toBeLessThan(20));
  });

  it("shows metadata, zooms the Quality view, and downloads the whole picture at that quality", async () => {
    const server = await testServer();
    const photo = toSharp(scene("rgb", 2300, 400)).withExif({ IFD0: { Artist: MARKUP } });
    const { id } = await server.store(await photo.png({ compressionLevel: 1 }).toBuffer());
    const page = await open(server, `#/${id}`);
    await eventually(async () => expect(await page.textContent("#details")).toContain(`Artist${MARKUP}`));
    await page.click("#tab-quality");
    await page.getByText(/tried on the whole picture, shrunk/).waitFor();
    await page.click("#quality-in");
    await page.getByText(/tried on 1150 × 400 pixels from 575,0/).waitFor();
    expect(await page.textContent("#curl")).toMatch(/\/data.*\/v1\/encode\?codec=wvp&quality=80/);
    const [download] = await Promise.all([page.waitForEvent("download"), page.click("#quality-download")]);
    expect(inspect(readFileSync(await download.path()))).toMatchObject({ width: 2300, height: 400, quality: 80 });
  });
});
