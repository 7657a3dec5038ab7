// Runs the examples of the manual as a reader would: block after block, in a folder that looks like a built clone.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import sharp from "sharp";
import { expect, it, onTestFinished } from "vitest";
import { CHROMIUM_NEED, chromiumPath, launchChromium } from "../support/page.js";
import { BIN, ROOT } from "../support/server.js";
import { describeIf, eventually, hasCommand, scratchFolder } from "../support/tools.js";

/** test/container builds and runs the image, with buildah. */
const NEEDS_DOCKER = /\bdocker compose\b/;
const STARTS_SERVER = /npm start|wavepool serve/;
/** A request that fails must fail its block, and variables must last from block to block. */
const PRELUDE = 'set -aeo pipefail; curl() { command curl --fail-with-body --silent --show-error "$@"; }';

function builtClone() {
  const cwd = scratchFolder();
  mkdirSync(join(cwd, "node_modules/.bin"), { recursive: true });
  const links = { dist: `${ROOT}dist`, "node_modules/wavepool": ROOT, "node_modules/.bin/wavepool": BIN };
  for (const name of ["sharp", "openseadragon"]) links[`node_modules/${name}`] = `${ROOT}node_modules/${name}`;
  for (const [path, target] of Object.entries(links)) symlinkSync(target, join(cwd, path));
  const { start } = JSON.parse(readFileSync(`${ROOT}package.json`, "utf8")).scripts;
  writeFileSync(join(cwd, "package.json"), JSON.stringify({ scripts: { start } }));
  return cwd;
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((closed) => server.close(closed));
  return port;
}

/** `npm ci` has been run already, or these tests could not. */
async function startServer(script, options) {
  const child = spawn("bash", ["-c", script.replace("npm ci && ", "")], {
    ...options,
    detached: true,
    stdio: "ignore",
  });
  onTestFinished(() => process.kill(-child.pid, "SIGKILL"));
  await eventually(() => fetch(`http://localhost:${options.env.PORT}/healthz`));
}

/** A `text` block is what the block before it must print. Gives the folder. */
async function follow(page) {
  const cwd = builtClone();
  const port = await freePort();
  let env = { PATH: process.env.PATH, HOME: cwd, PORT: `${port}`, npm_config_offline: "true" };
  let printed = "";
  const text = readFileSync(ROOT + page, "utf8").replaceAll(":8080", `:${port}`);
  for (const [, language, code] of text.matchAll(/^```(\w*)\n([\s\S]*?)^```$/gm)) {
    expect(["sh", "js", "text"]).toContain(language);
    if (language === "text") expect(printed).toContain(code);
    else if (STARTS_SERVER.test(code)) await startServer(code, { cwd, env });
    else if (!NEEDS_DOCKER.test(code)) {
      if (language === "js") writeFileSync(join(cwd, "example.mjs"), code);
      const script = `${PRELUDE}\n${language === "js" ? "node example.mjs" : code}\nenv -0 > variables`;
      const { status, stdout, stderr } = spawnSync("bash", ["-c", script], { cwd, env, encoding: "utf8" });
      printed = stdout + stderr;
      expect(status, `${code}\n${printed}`).toBe(0);
      const variables = readFileSync(join(cwd, "variables"), "utf8").split("\0");
      env = Object.fromEntries(variables.filter(Boolean).map((entry) => entry.split(/=(.*)/s)));
    }
  }
  return cwd;
}

async function expectPictures(folder, expected) {
  for (const [name, kind] of Object.entries(expected)) {
    const { format, width, height } = await sharp(join(folder, name)).metadata();
    expect(`${format} ${width}x${height}`, name).toBe(kind);
  }
}

describeIf(hasCommand("bash") && hasCommand("curl"), "bash and curl", "the examples", () => {
  it("of the README work, and its sample gets smaller", async () => {
    const folder = await follow("README.md");
    await expectPictures(folder, {
      "preview.png": "png 240x160",
      "small.jpg": "jpeg 400x267",
      "preview.jpg": "jpeg 400x267",
    });
    expect(readFileSync(join(folder, "sample.wvp")).length).toBeLessThan(readFileSync(`${ROOT}dist/sample.png`).length);
  });

  it("of converting an archive work", async () => {
    const folder = await follow("docs/guides/converting.md");
    const [back, master] = await Promise.all(
      ["harbour.tif", "dist/sample.png"].map((name) => sharp(join(folder, name)).raw().toBuffer()),
    );
    expect(back.equals(master)).toBe(true);
  });

  it("of making a book work", async () => {
    expect(
      JSON.parse(readFileSync(join(await follow("docs/guides/book.md"), "manifest.json"), "utf8")).items.length,
    ).toBe(3);
  });

  it("of using it from Node work", async () => {
    expect(readFileSync(join(await follow("docs/guides/node.md"), "master.wvp"), "latin1")).toMatch(/^\x89WVP/);
  });

  it("of the wavelets work", async () => {
    await expectPictures(await follow("docs/wavelets.md"), { "denoised.png": "png 960x640" });
  });

  describeIf(chromiumPath, CHROMIUM_NEED, "of serving an archive", () => {
    it("work, down to the viewer's tiles", async () => {
      const folder = await follow("docs/guides/serving.md");
      await expectPictures(folder, { "thumbnail.jpg": "jpeg 300x200", "detail.png": "png 256x256" });
      expect(JSON.parse(readFileSync(join(folder, "manifest.json"), "utf8")).type).toBe("Manifest");
      const browser = await launchChromium();
      onTestFinished(() => browser.close());
      const page = await browser.newPage();
      const tile = page.waitForResponse(/default\.jpg$/);
      await page.goto(pathToFileURL(join(folder, "viewer.html")).href);
      expect((await tile).status()).toBe(200);
    });
  });
});
