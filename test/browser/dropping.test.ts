// The page as a person with a folder of pictures uses it. WAVEPOOL_SCREENSHOTS names a folder for pictures of it.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { afterAll, expect, it } from "vitest";
import { bundle } from "../../src/index.js";
import { testCodec } from "../support/codecs.js";
import { CHROMIUM_NEED, chromiumPath, launchChromium } from "../support/page.js";
import { expectSameBytes, scene, sceneSamples } from "../support/pictures.js";
import { ROOT, testServer } from "../support/server.js";
import { describeIf, eventually, scratchFolder } from "../support/tools.js";

describeIf(chromiumPath, CHROMIUM_NEED, "dropped files in Chromium", async () => {
  const [browser, codec] = [await launchChromium(), await testCodec()];
  afterAll(() => browser.close());
  const heights = new Float32Array(300 * 200);
  sceneSamples(300, 200, 1, 1, (index, value) => heights.fill(900 * value - 700, index, index + 1));
  const floats = { width: 300, height: 200, mode: "generic", sampleType: "f32", channels: 1, data: heights };
  const asTiff = async (bytes) => (await codec.render(bytes, { format: "tiff" })).bytes;
  const files = {
    "grandma.jpg": await sharp(`${ROOT}dist/sample.png`).jpeg({ quality: 92 }).toBuffer(),
    "heights.tif": await asTiff(await codec.encode(floats, { codec: "wvp" })),
    "letter.tif": await asTiff(await codec.encodePages([1, 2, 3].map((seed) => scene("gray8", 200, 280, seed)))),
  };

  const drop = (page, named) =>
    page.evaluate(
      (entries) => {
        const dataTransfer = new DataTransfer();
        for (const [name, bytes] of entries) dataTransfer.items.add(new File([Uint8Array.from(bytes)], name));
        document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
      },
      Object.entries(named).map(([name, bytes]) => [name, [...bytes]]),
    );

  async function downloaded(page, start) {
    // Chromium silently drops a page's eleventh download within one second.
    await page.waitForTimeout(120);
    const [download] = await Promise.all([page.waitForEvent("download"), start()]);
    return [download.suggestedFilename(), readFileSync(await download.path())];
  }

  const focused = (page) => page.evaluate(() => document.activeElement.id || document.activeElement.title);
  const expectSoon = (read, value) => eventually(async () => expect(await read()).toEqual(value));

  it.each([390, 1280])(
    "are kept whole, found by name, stepped through and given back, %i pixels wide",
    async (width) => {
      const [server, page] = [await testServer(), await browser.newPage({ viewport: { width, height: 850 } })];
      const look = async (name) => {
        expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
        if (!process.env.WAVEPOOL_SCREENSHOTS) return;
        await page.waitForTimeout(900);
        await page.screenshot({ path: join(process.env.WAVEPOOL_SCREENSHOTS, `${name}-${width}.png`) });
      };
      await page.goto(server.url);
      await drop(page, files);
      await page.getByText(/^3 of 3 stored: .* \d+% saved\.$/).waitFor();
      await look("home");
      const names = () => page.locator("#gallery strong").allTextContents();
      for (const name of Object.keys(files)) {
        await page.fill("#search", name.slice(0, 4));
        await expectSoon(names, [name]);
      }
      await page.fill("#search", "");
      const newestFirst = Object.keys(files).reverse();
      await expectSoon(names, newestFirst);
      await page.press("#gallery a", "Enter");
      for (const [place, name] of newestFirst.entries()) {
        await expectSoon(() => page.textContent("#name"), name);
        await expectSoon(() => page.getAttribute("#previous-picture", "aria-disabled"), String(place === 0));
        await look(name);
        const [suggested, bytes] = await downloaded(page, () => page.press("#actions button", "Enter"));
        expect(suggested).toBe(name);
        expectSameBytes(bytes, files[name]);
        for (const format of ["JPEG", "PNG", "TIFF"]) {
          const [, ordinary] = await downloaded(page, () =>
            page.getByRole("button", { name: `${format} ${name}` }).press("Enter"),
          );
          expect(await sharp(ordinary).metadata()).toMatchObject({
            format: format.toLowerCase(),
            ...(format === "TIFF" && { pages: place === 0 ? 3 : 1 }),
          });
        }
        for (const number of place === 0 ? [2, 3] : []) {
          await page.keyboard.press("ArrowRight");
          await page.getByText(`Page ${number} of 3`).waitFor();
        }
        await page.keyboard.press("ArrowRight");
      }
      await page.press("#previous-picture", "Enter");
      await expectSoon(() => page.textContent("#name"), "heights.tif");
      expect(await focused(page)).toBe("previous-picture");
      await page.click("#tab-stream");
      await page.getByText(/Level 0, .*Decoded in this browser/).waitFor();
      const shades = await page.$eval(
        "#stream-canvas",
        (canvas) => new Set(canvas.getContext("2d").getImageData(0, 0, 300, 200).data).size,
      );
      expect(shades).toBeGreaterThan(200);
      await page.click("#next-picture");
      await page.click("#tab-quality");
      await page.getByText(/Whole file: \d/).waitFor();
      await look("quality");
      await page.press("#picture .back", "Enter");
      await expectSoon(() => focused(page), "grandma.jpg");
      expect(await page.isHidden("#error")).toBe(true);
    },
  );

  it("keep their folder's name, and get a number where a name is taken", async () => {
    const [server, page, folder] = [await testServer(), await browser.newPage(), join(scratchFolder(), "Holiday")];
    mkdirSync(join(folder, "Day 1"), { recursive: true });
    await page.goto(server.url);
    for (const [round, bytes] of [files["letter.tif"], files["heights.tif"]].entries()) {
      writeFileSync(join(folder, "Day 1/a.tif"), bytes);
      // The browser's own drop, which alone can carry a folder.
      const [session, data] = [
        await page.context().newCDPSession(page),
        { items: [], files: [folder], dragOperationsMask: 1 },
      ];
      for (const type of ["dragEnter", "dragOver", "drop"])
        await session.send("Input.dispatchDragEvent", { type, x: 200, y: 200, data });
      await expectSoon(() => page.locator("#gallery a").count(), round + 1);
    }
    expect((await (await server.call("/v1/names")).json()).names.map(({ name }) => name)).toEqual([
      "Holiday/Day 1/a (2).tif",
      "Holiday/Day 1/a.tif",
    ]);
  });

  it("show the words of their OCR, and errors without advice for programs", async () => {
    const [server, page] = [await testServer({ maxUploadBytes: 2 ** 20 }), await browser.newPage()];
    const text = '<alto><TextLine><String CONTENT="Dear"/><String CONTENT="Anna"/></TextLine></alto>';
    const { id } = await server.store(
      bundle([{ bytes: await codec.encode(scene("gray8", 40, 30), { codec: "wvp" }), text }]),
    );
    await page.goto(`${server.url}/#/${id}`);
    await expectSoon(() => page.textContent("#details pre"), "Dear Anna\n");
    await page.click("#picture .back");
    await page.selectOption("#upload-codec", "pgf");
    await drop(page, {
      "heights.tif": files["heights.tif"],
      "letter.tif": files["letter.tif"],
      "notes.txt": Buffer.from("words"),
    });
    await page.getByText(/1 of 3 stored.* 2 could not be stored/).waitFor();
    expect(await page.textContent("#uploads")).not.toMatch(/codec|=|curl|\/v1/i);
    expect(await page.locator("#uploads button").allTextContents()).toEqual([
      "Store it as WVP",
      "Keep all of it as WVP",
    ]);
  });
});
