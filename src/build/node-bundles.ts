// What Node loads, as a few files in place of hundreds: finding and linking modules took longer than coding a photo.
// They are not minified, so stack traces keep their names, and a comment above each part names its source file.

import { readdir, readFile, writeFile } from "node:fs/promises";
import { type BuildOptions, build, type Metafile, type Plugin } from "esbuild";

/** The small libraries that every start needs. All others stay in node_modules. */
const INLINED = ["@noble/hashes", "adler-32", "commander", "crc-32", "fflate", "lru-cache", "p-limit", "p-map"];

/** fflate builds its tables as it loads, which costs each thread 10 to 20 ms. Most threads never use it. */
const FFLATE_MODULES: Record<string, string> = {
  fflate: `export const zlibSync = (...given) => require("fflate-in-use").zlibSync(...given);
    export function Unzlib(...given) { return new (require("fflate-in-use").Unzlib)(...given); }`,
  // Its entry for Node differs only in loading worker threads, which we do not ask of it.
  "fflate-in-use": `export { Unzlib, zlibSync } from "fflate/browser";`,
};
const FFLATE_ON_FIRST_USE: Plugin = {
  name: "fflate on first use",
  setup(own): void {
    own.onResolve({ filter: /^fflate(-in-use)?$/ }, ({ path }) => ({ path, namespace: "lazy" }));
    own.onLoad({ filter: /./, namespace: "lazy" }, ({ path }) => ({ contents: FFLATE_MODULES[path], resolveDir: "." }));
  },
};

async function writeLicences(metafiles: readonly Metafile[]): Promise<void> {
  const inputs = metafiles.flatMap((metafile) => Object.keys(metafile.inputs));
  const texts: string[] = [];
  for (const folder of new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []))) {
    const name = (await readdir(folder)).find((each) => /^licen[cs]e/i.test(each));
    texts.push(`# ${folder.split("/").at(-1)}\n\n${await readFile(`${folder}/${name}`, "utf8")}`);
  }
  await writeFile("dist/node/licences.txt", texts.join("\n\n"));
}

/** src/pool/code-cache.cts says why. */
async function takeImportFromLoader(path: string): Promise<void> {
  const source = (await readFile(path, "utf8")).replaceAll(/(?<![.\w])import\("/g, 'importModule("');
  await writeFile(
    path,
    source.replace('"use strict";', "$& var importModule = importModule ?? ((name) => import(name));"),
  );
}

export async function buildNodeBundles(): Promise<void> {
  const { dependencies } = JSON.parse(await readFile("package.json", "utf8")) as { dependencies: object };
  const common = {
    bundle: true,
    platform: "node",
    target: "node20.19",
    outdir: "dist/node",
    external: Object.keys(dependencies).filter((name) => !INLINED.includes(name)),
    plugins: [FFLATE_ON_FIRST_USE],
    metafile: true,
    logLevel: "warning",
  } as const satisfies BuildOptions;
  // CommonJS, since starting Node's loader of ES modules takes time in every thread.
  const programs = build({
    ...common,
    entryPoints: { command: "src/cli/main.ts", worker: "workers/main.ts" },
    format: "cjs",
    outExtension: { ".js": ".cjs" },
    define: { "import.meta.url": "__filename" },
  });
  const library = build({ ...common, entryPoints: { index: "src/index.ts" }, format: "esm", splitting: true });
  await writeLicences((await Promise.all([programs, library])).map(({ metafile }) => metafile));
  for (const name of ["command", "worker"]) await takeImportFromLoader(`dist/node/${name}.cjs`);
}
