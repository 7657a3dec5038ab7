// The second half of `npm run build`: everything in dist/assets.

import { buildKernels } from "./kernels.js";

await buildKernels(16, "dist/assets/kernels16.wasm");
await buildKernels(32, "dist/assets/kernels32.wasm");
