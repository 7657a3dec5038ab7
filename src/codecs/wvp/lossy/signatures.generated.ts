// Written by the build from the kernels' sources, which say what each one does.

import type {} from "../../../core/kernels/workspace.js";

declare module "../../../core/kernels/workspace.js" {
  interface Kernels {
    roundSamples(row: Address, count: Address, stride: Address, type: number, noData: number, step: number, maxError: number, least: number, most: number): void;
    widenRange(row: Address, count: Address, stride: Address, type: number, noData: number, range: Address): void;
  }
}
