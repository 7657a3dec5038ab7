// Written by the build from the kernels' sources, which say what each one does.

import type {} from "./workspace.js";

declare module "./workspace.js" {
  interface Kernels {
    firstFreeAddress(): Address;
    hasBits(row: Address, bytes: Address, mask: number): Flag;
    interleaveSamples(samples: Address, sampleBytes: Address, count: Address, pixels: Address, pixelBytes: Address): void;
  }
}
