// Written by the build from the kernels' sources, which say what each one does.

import type {} from "./workspace.js";

declare module "./workspace.js" {
  interface Kernels {
    copyBlock(from: Address, fromPitch: Address, to: Address, toPitch: Address, bytes: Address, rows: Address): void;
    firstFreeAddress(): Address;
    hasBits(row: Address, bytes: Address, mask: number): Flag;
    interleaveSamples(samples: Address, sampleBytes: Address, count: Address, pixels: Address, pixelBytes: Address): void;
  }
}
