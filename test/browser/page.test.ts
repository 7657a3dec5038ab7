import { afterAll, expect, it } from "vitest";
import { CHROMIUM_NEED, chromiumPath, launchChromium, trySample } from "../support/page.js";
import { scene, sha256 } from "../support/pictures.js";
import { bytesOf, rawQuery, testServer, toSharp } from "../support/server.js";
import { describeIf, eventually } from "../support/tools.js";

describeIf(chromiumPath, CHROMIUM_NEED, "in Chromium", async () => {
  const browser = await launchChromium();
  afterAll(() => browser.close());
  const image = scene("rgb", 2101, 1301);
  const buffer = await toSharp(image).png({ compressionLevel: 1 }).toBuffer();

  async function open(server, options = {}) {
    const page = await browser.newPage(options);
    const seen = { complaints: [], tiles: [], hosts: new Set() };
    page.on("console", (message) => message.type() === "error" && seen.complaints.push(message.text()));
    page.on("pageerror", (error) => seen.complaints.push(error.message));
    page.on("request", (request) => seen.hosts.add(new URL(request.url()).origin));
    page.on("response", (reply) => reply.url().includes("/default.") && seen.tiles.push([reply.url(), reply.status()]));
    const reply = await page.goto(server.url);
    return { page, seen, policy: reply.headers()["content-security-policy"] };
  }

  async function zoomToFullSize(page, seen) {
    await page.click("#tab-zoom");
    await page.getByText(/iiif\/3/).waitFor();
    for (let step = 0; step < 2; step++) await page.click("#zoom-in");
    await eventually(() => expect(seen.tiles.some(([url]) => /,512,512\/512,512\//.test(url))).toBe(true));
    await page.waitForLoadState("networkidle");
    expect(seen.tiles.filter(([, status]) => status !== 200)).toEqual([]);
    expect(await page.isHidden("#error")).toBe(true);
  }

  it("uploads, previews, tries a quality, zooms and deletes, under a strict policy", async () => {
    const server = await testServer();
    const { page, seen, policy } = await open(server);
    expect(policy).toMatch(/default-src 'none'/);
    expect(policy).not.toMatch(/'unsafe-(inline|eval)'/);
    const name = `<img src=x onerror=alert(1)><b>&amp;'.png`;
    await page.setInputFiles("#files", { name, mimeType: "image/png", buffer });
    await page.waitForFunction(() => document.querySelector("#gallery img")?.naturalWidth === 480);
    expect(await page.textContent("#gallery strong")).toBe(name);
    await page.click("#gallery a");
    await page.waitForFunction(() => document.querySelector("#level-image").naturalWidth > 0);
    await page.click("#tab-stream");
    await page.getByText(/Level 0, 2101 × 1301, .*Decoded in this browser/).waitFor();
    expect({ textContent: await page.textContent("#name"), count: await page.locator("main b").count() }).toEqual({
      textContent: name,
      count: 0,
    });
    const corner = await page.evaluate(() => [
      ...document.querySelector("#stream-canvas").getContext("2d").getImageData(2100, 1300, 1, 1).data,
    ]);
    expect(corner).toEqual([...image.data.subarray(-3), 255]);

    await page.click("#pyramid li:nth-child(3) button");
    await page.waitForFunction(() => document.querySelector("#level-image").naturalWidth === 526);
    expect(await page.textContent("#curl")).toMatch(/^curl 'http.*\/levels\/2\?format=jpeg'/);
    await page.press("#tab-level", "ArrowRight");
    await page.press("#tab-zoom", "ArrowRight");
    await page.getByText(/Quality 80 · .*PSNR \d\d\.\d dB/).waitFor();
    await page.getByText(/Whole file: \d/).waitFor();
    await page.press("#quality", "Home");
    await page.getByText(/Quality 100 · .*lossless/).waitFor();
    await zoomToFullSize(page, seen);

    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("button", { name: /^WVP/ }).click(),
    ]);
    expect(download.suggestedFilename()).toMatch(/\.wvp$/);
    await page.click("#actions .danger");
    await page.click("#delete-dialog .danger");
    await page.getByText("Nothing is stored yet.").waitFor();
    expect({ complaints: seen.complaints, hosts: [...seen.hosts] }).toEqual({ complaints: [], hosts: [server.url] });
  });

  it("asks for a key, shows the server's words, and fits a phone", async () => {
    const { page, seen } = await open(await testServer({ apiKeys: "open-sesame" }), {
      viewport: { width: 360, height: 720 },
    });
    for (const [key, reason] of [
      ["wrong", "kept in this tab"],
      ["open-sesame", "not one of this server's"],
    ]) {
      await page.getByText(reason).waitFor();
      await page.fill("#key", key);
      await page.keyboard.press("Enter");
    }
    await page.setInputFiles("#files", {
      name: "notes.txt",
      mimeType: "text/plain",
      buffer: Buffer.from("just some text"),
    });
    await page.getByText("not a picture in a known format").waitFor();
    await trySample(page);
    expect(await page.textContent("#curl")).toContain("Bearer $KEY");
    await zoomToFullSize(page, seen);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  });

  it.each(["rgb&quality=4&tiled=true", "gray16", "rgba&codec=gfwx", "rgba64&codec=wvp"])(
    "decodes a stream of %s level by level, as the server does",
    async (options) => {
      const server = await testServer();
      const picture = scene(options.split("&")[0], 701, 503);
      const { id } = await server.store(picture.data, rawQuery({ ...picture, mode: options }));
      const { page } = await open(server);
      const result = await page.evaluate(`(async () => {
      const { createCodec } = await import("/assets/browser/wavepool.js");
      const codec = await createCodec();
      const levels = [];
      for await (const { level, data } of codec.decodeProgressive((await fetch("/v1/images/${id}/data")).body)) {
        levels.push([level, [...new Uint8Array(await crypto.subtle.digest("SHA-256", data))]]);
      }
      return { levels, crossOriginIsolated, code: await codec.decode(new Uint8Array(9)).catch((error) => error.code) };
    })()`);
      expect({
        crossOriginIsolated: result.crossOriginIsolated,
        code: result.code,
        levels: result.levels.at(-1)[0],
        workersLength: page.workers().length,
      }).toEqual({ crossOriginIsolated: false, code: "unknown_format", levels: 0, workersLength: 1 });
      expect(result.levels.length).toBeGreaterThan(3);
      for (const [level, hash] of result.levels) {
        expect(Buffer.from(hash).toString("hex")).toBe(
          sha256(await bytesOf(server.call(`/v1/images/${id}/levels/${level}?format=raw`))),
        );
      }
    },
  );
});
