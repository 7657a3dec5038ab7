import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { testCodec } from "../support/codecs.js";
import { CHROMIUM_NEED, chromiumPath, launchChromium } from "../support/page.js";
import { scene } from "../support/pictures.js";
import { ROOT, testServer } from "../support/server.js";
import { describeIf } from "../support/tools.js";

const codec = await testCodec({ workers: 0 });

describeIf(chromiumPath, CHROMIUM_NEED, "Mirador", () => {
  it("opens a book's manifest, and turns a page", async () => {
    const server = await testServer();
    const titles = ["Cover", "<b>Second</b> & last"];
    const { id } = await server.store(
      await codec.encodePages(titles.map((title) => ({ ...scene("rgb", 700, 900), title }))),
    );
    const browser = await launchChromium();
    try {
      const page = await browser.newPage();
      const viewer = '<!doctype html><meta charset="utf-8"><div id="viewer"></div>';
      await page.route("**/viewer", (route) => route.fulfill({ contentType: "text/html", body: viewer }));
      await page.goto(`${server.url}/viewer`);
      await page.addScriptTag({ content: readFileSync(`${ROOT}node_modules/mirador/dist/mirador.min.js`, "utf8") });
      const pictureOf = (number) =>
        page.waitForResponse((reply) => reply.url().includes(`${id}:${number}/`) && reply.url().endsWith(".jpg"));
      const first = pictureOf(0);
      await page.evaluate(
        (manifestId) => void Mirador.viewer({ id: "viewer", windows: [{ manifestId }] }),
        `${server.url}/iiif/3/${id}/manifest.json`,
      );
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
