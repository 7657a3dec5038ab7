// Written by the build from the kernels' sources, which say what each one does.

import type {} from "../../../core/kernels/workspace.js";

declare module "../../../core/kernels/workspace.js" {
  interface Kernels {
    addToHistogram(row: Address, width: number, areFloats: Flag, histogram: Address): void;
    histogramBytes(): Address;
    packHistogram(histogram: Address): Address;
  }
}
