// The second half of `npm run build`: everything in dist/assets.

import { chmod, writeFile } from "node:fs/promises";
import sharp from "sharp";
import { buildBrowserEntry } from "./browser-entry.js";
import { buildPage, buildWavelets } from "./bundles.js";
import { buildCodeCaches } from "./code-cache.js";
import { buildKernels, findKernelEntries, NARROW_KERNELS, WAVELET_KERNELS } from "./kernels.js";
import { buildNodeBundles } from "./node-bundles.js";
import { buildSample } from "./sample.js";
import { writeSignatures } from "./signatures.js";

const entries = await findKernelEntries();
if ((await Promise.all([...entries, ...NARROW_KERNELS, WAVELET_KERNELS].map(writeSignatures))).includes(true))
  throw new Error("The kernels' signatures have changed and were written anew. Build again, and commit them.");
await buildKernels([...entries, ...NARROW_KERNELS], 16, "dist/assets/kernels16.wasm");
await buildKernels(entries, 32, "dist/assets/kernels32.wasm");
await buildKernels([WAVELET_KERNELS], 32, "dist/assets/wavelets.wasm");
await Promise.all([buildBrowserEntry(), buildPage(), buildWavelets(), buildNodeBundles()]);
const sample = await buildSample();
await Promise.all(["dist/sample.png", "dist/assets/page/sample.png"].map((path) => writeFile(path, sample)));
for (const folder of ["dist", "dist/assets/page"])
  await sharp(sample).jpeg({ quality: 92 }).toFile(`${folder}/sample.jpg`);
await buildCodeCaches();
await chmod("dist/src/cli/bin.cjs", 0o755);
