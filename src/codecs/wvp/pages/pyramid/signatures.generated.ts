// Written by the build from the kernels' sources, which say what each one does.

import type {} from "../../../../core/kernels/workspace.js";

declare module "../../../../core/kernels/workspace.js" {
  interface Kernels {
    computeLowBand(fine: Address, low: Address, planes: number, decimates: Flag): void;
    hasZeroSubbands(low: Address, fine: Address, plane: number): Flag;
    upsamplePlane(low: Address, fine: Address, plane: number): void;
    classifyBlocks(lines: Address, line: number, threshold: number): void;
    computeDetailBands(subbands: Address, y: number, line: number): void;
    computeLowBandFeatures(subbands: Address, y: number, line: number): void;
    inverseHaar(subbands: Address, y: number): void;
    startSubbands(subbands: Address, line: number): void;
  }
}
