// The second half of `npm run build`: everything in dist/assets.

import { chmod, writeFile } from "node:fs/promises";
import { buildBrowserEntry, buildPage } from "./bundles.js";
import { buildKernels } from "./kernels.js";
import { buildSample } from "./sample.js";

await buildKernels(16, "dist/assets/kernels16.wasm");
await buildKernels(32, "dist/assets/kernels32.wasm");
await Promise.all([buildBrowserEntry(), buildPage()]);
const sample = await buildSample();
await Promise.all(["dist/sample.png", "dist/assets/page/sample.png"].map((path) => writeFile(path, sample)));
await chmod("dist/src/cli/bin.cjs", 0o755);
