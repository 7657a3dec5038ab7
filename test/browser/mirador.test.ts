import { readFileSync } from "node:fs";
import sharp from "sharp";
import { expect, it } from "vitest";
import { testCodec } from "../support/codecs.js";
import { CHROMIUM_NEED, chromiumPath, launchChromium } from "../support/page.js";
import { scene } from "../support/pictures.js";
import { ROOT, testServer } from "../support/server.js";
import { describeIf, eventually } from "../support/tools.js";

const codec = await testCodec({ workers: 0 });

async function openMirador(browser, server) {
  const page = await browser.newPage();
  const viewer = '<!doctype html><meta charset="utf-8"><div id="viewer"></div>';
  await page.route("**/viewer", (route) => route.fulfill({ contentType: "text/html", body: viewer }));
  await page.goto(`${server.url}/viewer`);
  await page.addScriptTag({ content: readFileSync(`${ROOT}node_modules/mirador/dist/mirador.min.js`, "utf8") });
  return page;
}

const showManifest = (page, url) =>
  page.evaluate((manifestId) => void Mirador.viewer({ id: "viewer", windows: [{ manifestId }] }), url);

describeIf(chromiumPath, CHROMIUM_NEED, "Mirador", () => {
  it("draws a picture of 24000 x 24000 pixels", async () => {
    const server = await testServer({ maxUploadBytes: "1GiB", maxPixels: 2 ** 30 });
    const [side, grey] = [24_000, 77];
    const { id } = await server.store(
      Buffer.alloc(side * side, grey),
      `?width=${side}&height=${side}&mode=gray8&codec=wvp`,
    );
    const browser = await launchChromium();
    try {
      const page = await openMirador(browser, server);
      const refused = [];
      page.on("response", (reply) => reply.url().includes(id) && !reply.ok() && refused.push(reply.url()));
      await showManifest(page, `${server.url}/iiif/3/${id}/manifest.json`);
      const canvas = page.locator(".openseadragon-canvas");
      await eventually(async () => {
        const { data, info } = await sharp(await canvas.screenshot())
          .greyscale()
          .raw()
          .toBuffer({ resolveWithObject: true });
        const row = data.subarray((info.height >> 1) * info.width).subarray(0, info.width);
        // The square is as wide as the window is high.
        expect(row.filter((value) => Math.abs(value - grey) <= 2).length).toBeGreaterThan(0.9 * info.height);
      }, 60_000);
      expect(refused).toEqual([]);
    } finally {
      await browser.close();
    }
  });

  it("opens a book's manifest, and turns a page", async () => {
    const server = await testServer();
    const titles = ["Cover", "<b>Second</b> & last"];
    const { id } = await server.store(
      await codec.encodePages(titles.map((title) => ({ ...scene("rgb", 700, 900), title }))),
    );
    const browser = await launchChromium();
    try {
      const page = await openMirador(browser, server);
      const pictureOf = (number) =>
        page.waitForResponse((reply) => reply.url().includes(`${id}:${number}/`) && reply.url().endsWith(".jpg"));
      const first = pictureOf(0);
      await showManifest(page, `${server.url}/iiif/3/${id}/manifest.json`);
      expect((await first).status()).toBe(200);
      await page.getByText("1 of 2").waitFor();
      const second = pictureOf(1);
      await page.getByRole("button", { name: "Next item" }).click();
      expect((await second).status()).toBe(200);
      await page.getByText("2 of 2").waitFor();
      await page.getByText(titles[1]).filter({ visible: true }).first().waitFor();
      expect(await page.locator("b").count()).toBe(0);
    } finally {
      await browser.close();
    }
  });
});
