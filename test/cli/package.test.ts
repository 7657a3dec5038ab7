import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { CHROMIUM_NEED, chromiumPath, launchChromium, trySample } from "../support/page.js";
import { bytesOf, ROOT, serverProcess } from "../support/server.js";
import { describeIf, run, scratchFolder } from "../support/tools.js";

const PROGRAM = `
import { createCodec, inspect, type DecodedImage, WavepoolError } from "wavepool";
import { createCodec as createBrowserCodec } from "wavepool/browser";
import { inverse, transform } from "wavepool/wavelets";

const codec = await createCodec({ workers: 1 });
const bytes: Uint8Array = await codec.encode({ width: 2, height: 1, mode: "gray8", data: Uint8Array.of(7, 9) });
const image: DecodedImage = await (await createBrowserCodec()).decode(bytes);
// @ts-expect-error: the types must be real ones
const error = await codec.encode({ ...image, mode: "sepia" }).catch((thrown: unknown) => thrown);
const series: Int32Array = inverse(transform({ data: Int32Array.from(image.data) }, { wavelet: "5/3" })).data;
console.log(inspect(bytes).codec, series.join(), error instanceof WavepoolError);
`;

/** The working tree as a repository of its own, without anything built or installed. */
function repository() {
  const folder = scratchFolder();
  for (const name of `${run("git", ["ls-files", "-co", "--exclude-standard"], { cwd: ROOT })}`
    .trim()
    .split("\n")
    .filter((file) => existsSync(ROOT + file))) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    cpSync(ROOT + name, join(folder, name));
  }
  for (const command of ["init -q", "add .", "-c user.name=test -c user.email=test@example.org commit -qm test"])
    run("git", command.split(" "), { cwd: folder });
  return folder;
}

function packed() {
  const cwd = repository();
  // The git URL shows that it builds from a fresh install, and that packing builds it.
  symlinkSync(`${ROOT}node_modules`, join(cwd, "node_modules"));
  cpSync(`${ROOT}dist`, join(cwd, "dist"), { recursive: true });
  const tarball = join(
    cwd,
    `${run("npm", ["pack", "--silent", "--ignore-scripts"], { cwd })}`.trim().split("\n").at(-1),
  );
  // A build would take this away, and with it the files of a server that is running.
  writeFileSync(join(cwd, "dist/witness"), "");
  run("npx", ["wavepool", "--version"], { cwd });
  expect(existsSync(join(cwd, "dist/witness"))).toBe(true);
  return tarball;
}

describeIf(
  process.env.WAVEPOOL_TEST_INSTALL && chromiumPath,
  `WAVEPOOL_TEST_INSTALL=1, the npm registry and ${CHROMIUM_NEED}`,
  "installed in an empty folder",
  () => {
    it.each([
      ["npm pack", packed],
      ["a git URL", () => `git+file://${repository()}`],
    ])("from %s, the command, the server, the page and typed imports work", { timeout: 400_000 }, async (_, source) => {
      const cwd = scratchFolder();
      writeFileSync(join(cwd, "package.json"), '{"type":"module"}');
      run("npm", ["install", "--prefer-offline", source()], { cwd });
      const bin = join(cwd, "node_modules/.bin/wavepool");
      run(bin, ["encode", `${ROOT}dist/sample.png`, "-o", "sample.pgf"], { cwd });

      writeFileSync(join(cwd, "main.ts"), PROGRAM);
      run(`${ROOT}node_modules/.bin/tsc`, ["--strict", "--module", "nodenext", "--target", "es2022", "main.ts"], {
        cwd,
      });
      expect(`${run(process.execPath, ["main.js"], { cwd, timeout: 30_000 })}`).toBe("pgf 7,9 true\n");

      const server = await serverProcess({ WAVEPOOL_STORE: join(cwd, "data") }, bin);
      expect(await bytesOf(server.post("/v1/encode", readFileSync(`${ROOT}dist/sample.png`)))).toEqual(
        readFileSync(join(cwd, "sample.pgf")),
      );
      const browser = await launchChromium();
      const page = await browser.newPage();
      await page.goto(server.url);
      await trySample(page).finally(() => browser.close());
    });
  },
);
