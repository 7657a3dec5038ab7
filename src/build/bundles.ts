import { copyFile } from "node:fs/promises";
import { type BuildOptions, build } from "esbuild";
import { BOOK_CODEC, CODECS } from "../coding/codec-choice.js";

export const COMMON: BuildOptions = {
  bundle: true,
  format: "esm",
  splitting: true,
  minify: true,
  target: "es2022",
  legalComments: "eof",
  logLevel: "warning",
};

/** `wavepool/wavelets`: one file with its kernels inside, for Node and browsers alike. */
export async function buildWavelets(): Promise<void> {
  const entryPoints = { wavelets: "src/wavelets/index.ts" };
  await build({ ...COMMON, entryPoints, minify: false, outdir: "dist/assets/browser", loader: { ".wasm": "binary" } });
}

/** The page loads the browser entry as any user's page would, instead of bundling a second copy. */
export async function buildPage(): Promise<void> {
  await build({
    ...COMMON,
    entryPoints: { page: "src/web/main.ts", style: "src/web/style.css" },
    outdir: "dist/assets/page",
    define: {
      CODEC_CHOICES: JSON.stringify(
        [...new Set([BOOK_CODEC, ...CODECS])].map(({ name, abilities: { qualities } }) => ({ name, qualities })),
      ),
    },
    plugins: [
      {
        name: "browser entry",
        setup: (page) =>
          page.onResolve({ filter: /browser\/index\.js$/ }, () => ({ path: "../browser/wavepool.js", external: true })),
      },
    ],
  });
  for (const name of ["index.html", "icon.svg"]) await copyFile(`src/web/${name}`, `dist/assets/page/${name}`);
  await copyFile("node_modules/openseadragon/LICENSE.txt", "dist/assets/page/openseadragon-license.txt");
}
