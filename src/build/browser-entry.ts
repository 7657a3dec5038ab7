// `wavepool/browser`. Its files are built twice: without the encoders for the entry and its worker, and whole for the half
// that the first encode loads. Each worker is also written as text. The kernels must have been built.

import { readFile, writeFile } from "node:fs/promises";
import { basename } from "node:path";
import binaryen from "assemblyscript/binaryen";
import { type BuildOptions, build, type Plugin } from "esbuild";
import { deflateSync } from "fflate";
import { COMMON } from "./bundles.js";

const FOLDER = "dist/assets/browser";
/** The codecs' definitions name what these files export, and no decode calls it. */
const ENCODING_FILES =
  /src[\\/]codecs[\\/].*[\\/](encode|encode-large|encode-plans?|attach|subjects|sample-rows|analysis[\\/]histogram|training-sets|transcode)\.ts$/;

const WITHOUT_ENCODERS: Plugin = {
  name: "without encoders",
  setup: (own) =>
    own.onLoad({ filter: ENCODING_FILES }, async ({ path }) => {
      const exported = (await readFile(path, "utf8")).matchAll(
        /^export (?:async function|function|const|class) (\w+)/gm,
      );
      return { contents: [...exported].map(([, name]) => `export function ${name}() {}`).join("\n") };
    }),
};

const BUILT_APART: Plugin = {
  name: "built apart",
  setup: (own) =>
    own.onResolve({ filter: /^built:/ }, ({ path }) => ({
      path: `./${path.slice("built:".length)}.js`,
      external: true,
    })),
};

/** Embeds the kernels that `program` names, and no others. They are deflated, since base64 would hide their repeats from gzip. */
function kernelsFor(program: string): Plugin {
  const trimmed = new Map<string, Uint8Array>();
  const trim = (bytes: Uint8Array): Uint8Array => {
    const module = binaryen.readBinary(bytes);
    module.setFeatures(
      binaryen.Features.SIMD128 |
        binaryen.Features.BulkMemory |
        binaryen.Features.BulkMemoryOpt |
        binaryen.Features.SignExt |
        binaryen.Features.NontrappingFPToInt |
        binaryen.Features.MutableGlobals,
    );
    const names = Array.from(
      { length: module.getNumExports() },
      (_, index) => binaryen.getExportInfo(module.getExportByIndex(index)).name,
    );
    for (const name of names) if (!new RegExp(`\\b${name}\\b`).test(program)) module.removeExport(name);
    module.runPasses(["remove-unused-module-elements", "strip-debug"]);
    return deflateSync(module.emitBinary(), { level: 9 });
  };
  return {
    name: "kernels",
    setup: (own) =>
      own.onLoad({ filter: /\.wasm$/ }, async ({ path }) => {
        if (!trimmed.has(basename(path))) trimmed.set(basename(path), trim(await readFile(path)));
        return { contents: trimmed.get(basename(path)), loader: "binary" };
      }),
  };
}

async function workerAsText(plugins: Plugin[]): Promise<string> {
  const options: BuildOptions = {
    ...COMMON,
    format: "iife",
    splitting: false,
    loader: { ".wasm": "empty" },
    logLevel: "error",
  };
  const { outputFiles } = await build({ ...options, entryPoints: ["src/browser/worker.ts"], plugins, write: false });
  return outputFiles[0]?.text ?? "";
}

async function buildHalf(worker: string, others: Record<string, string>, own: Plugin[]): Promise<void> {
  const plugins = [...own, BUILT_APART, kernelsFor(await workerAsText(own))];
  await build({ ...COMMON, entryPoints: { [worker]: "src/browser/worker.ts", ...others }, outdir: FOLDER, plugins });
  await writeFile(`${FOLDER}/${worker}-source.js`, `export default ${JSON.stringify(await workerAsText(plugins))};\n`);
}

/** The further entries keep what a page itself runs in chunks of their own, so that a bundler can leave the readers out. */
export async function buildBrowserEntry(): Promise<void> {
  await buildHalf(
    "worker",
    {
      wavepool: "src/browser/index.ts",
      "image-data": "src/browser/image-data.ts",
      "worker-codec": "src/browser/worker-codec.ts",
    },
    [WITHOUT_ENCODERS],
  );
  await buildHalf("encoding-worker", { "encoding-codec": "src/browser/inline-codec.ts" }, []);
}
