// A small app, built from the packed tarball with each bundler and no set-up, and run in Chromium.

import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { promisify } from "node:util";
import { build as esbuild } from "esbuild";
import * as vite from "vite";
import { afterAll, expect, it } from "vitest";
import webpack from "webpack";
import { testCodec } from "../support/codecs.js";
import { CHROMIUM_NEED, chromiumPath, launchChromium } from "../support/page.js";
import { scene } from "../support/pictures.js";
import { freePort, ROOT } from "../support/server.js";
import { describeIf, run, scratchFolder } from "../support/tools.js";

const image = scene("rgb", 40, 30);
const file = await (await testCodec({ workers: 0 })).encode(image, { codec: "wvp" });
const APP = `
import { createCodec, toImageData, WavepoolError } from "wavepool/browser";
const starting = createCodec();
Object.assign(globalThis, {
  async show() {
    const shown = toImageData(await (await starting).decode(Uint8Array.of(${file.join()})));
    return [shown instanceof ImageData, ...shown.data.subarray(-4)];
  },
  async save() {
    const codec = await starting;
    const bytes = await codec.encode(new ImageData(Uint8ClampedArray.of(1, 2, 3, 4), 1, 1), { codec: "wvp" });
    const { data } = await codec.decode(new Uint8Array(await new Blob([bytes]).arrayBuffer()));
    const error = await codec.encode(new ImageData(1, 1), { quality: -1 }).catch((thrown) => thrown);
    return [new Blob([data]).size, ...data, error instanceof WavepoolError];
  },
});`;
const pageWith = (script, head = "") =>
  `<!doctype html><link rel="icon" href="data:,">${head}<script type="module" src="${script}"></script>`;

describeIf(chromiumPath, CHROMIUM_NEED, "an app with wavepool/browser", async () => {
  const [browser, app, closers] = [await launchChromium(), scratchFolder(), []];
  afterAll(() => Promise.all([browser.close(), ...closers.map((close) => close())]));
  // npm would build again, under the feet of the other tests.
  const [source, installed] = [scratchFolder(), join(app, "node_modules/wavepool")];
  run("cp", ["-r", `${ROOT}dist`, source]);
  writeFileSync(
    join(source, "package.json"),
    JSON.stringify({ ...JSON.parse(readFileSync(`${ROOT}package.json`)), scripts: {} }),
  );
  mkdirSync(installed, { recursive: true });
  run("tar", [
    "-xf",
    join(source, `${run("npm", ["pack", "--silent"], { cwd: source })}`.trim()),
    "--strip-components=1",
    "-C",
    installed,
  ]);
  for (const [name, text] of Object.entries({
    "package.json": '{"type":"module"}',
    "main.js": APP,
    "main.ts": APP,
    "index.html": pageWith("./main.js"),
  }))
    writeFileSync(join(app, name), text);

  async function serve(folder, index, headers = {}) {
    const site = { hasSentEncoders: false };
    const server = createServer(({ url }, reply) => {
      const path = join(app, folder, url === "/" ? "index.html" : url);
      const body = url === "/" && index ? index : existsSync(path) ? readFileSync(path) : undefined;
      site.hasSentEncoders ||= body?.includes("The smallest possible file has") ?? false;
      reply
        .writeHead(body ? 200 : 404, { "content-type": url === "/" ? "text/html" : "text/javascript", ...headers })
        .end(body);
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    closers.push(() => server.close());
    return Object.assign(site, { url: `http://127.0.0.1:${server.address().port}/` });
  }

  async function withWebpack(headers) {
    const stats = await promisify(webpack)({
      mode: "production",
      context: app,
      entry: "./main.js",
      output: { path: join(app, "webpack"), publicPath: "/" },
    });
    expect(stats.hasErrors()).toBe(false);
    return serve("webpack", pageWith("./main.js"), headers);
  }

  const withEsbuild = async (splitting) => {
    await esbuild({
      absWorkingDir: app,
      entryPoints: ["main.js"],
      bundle: true,
      outdir: `esbuild-${splitting}`,
      ...(splitting && { splitting, format: "esm" }),
    });
    return serve(`esbuild-${splitting}`, pageWith("./main.js"));
  };
  const imports = { "wavepool/browser": "/node_modules/wavepool/dist/assets/browser/wavepool.js" };

  it.each([
    [
      "Vite's development server",
      async () => {
        const port = await freePort();
        const server = await (
          await vite.createServer({ root: app, logLevel: "error", server: { host: "127.0.0.1", port } })
        ).listen();
        closers.push(() => server.close());
        return { url: `http://127.0.0.1:${port}/` };
      },
    ],
    ["Vite's build", () => vite.build({ root: app, logLevel: "error" }).then(() => serve("dist")), true],
    ["webpack", withWebpack, true],
    [
      "webpack, where a policy forbids workers from text",
      () => withWebpack({ "content-security-policy": "worker-src 'self'" }),
    ],
    ["esbuild", () => withEsbuild(false)],
    ["esbuild with splitting", () => withEsbuild(true), true],
    [
      "no bundler",
      () =>
        serve("", pageWith("./main.js", `<script type="importmap">${JSON.stringify({ imports })}</script>`), {
          "cache-control": "max-age=60",
        }),
      true,
    ],
  ])("works with %s", async (_, start, isSplit = false) => {
    const [site, page, failed] = [await start(), await browser.newPage(), []];
    page.on("response", (reply) => reply.status() >= 400 && failed.push(reply.url()));
    await page.goto(site.url);
    await page.waitForFunction(() => "show" in globalThis);
    expect(await page.evaluate("show()")).toEqual([true, ...image.data.subarray(-3), 255]);
    if (isSplit) expect(site.hasSentEncoders).toBe(false);
    expect(await page.evaluate("save()")).toEqual([4, 1, 2, 3, 4, true]);
    if (isSplit) expect(site.hasSentEncoders).toBe(true);
    expect([page.workers().length, failed]).toEqual([2, []]);
  });

  it("compiles under strict TypeScript", () => {
    const flags = ["--strict", "--noEmit", "--module", "esnext", "--moduleResolution", "bundler", "--target", "es2022"];
    expect(`${run(`${ROOT}node_modules/.bin/tsc`, [...flags, "main.ts"], { cwd: app })}`).toBe("");
  });
});
