// Written by the build from the kernels' sources, which say what each one does.

import type {} from "../../../../core/kernels/workspace.js";

declare module "../../../../core/kernels/workspace.js" {
  interface Kernels {
    blocksToPlanes(blocks: Address, count: Address, planes: Address, planeBytes: Address): void;
    planesToBlocks(planes: Address, planeBytes: Address, count: Address, blocks: Address): void;
    prefetchPlanes(planes: Address, planeBytes: Address, bytes: Address): number;
    inverseDctRow(transform: Address, row: Address, blocks: Address, to: Address, pitch: Address): void;
    paintRows(sources: Address, top: Address, bottom: Address, count: Address, channels: Address, isYcc: Flag, to: Address): void;
    turnPixels(from: Address, pixelStep: number, rowStep: number, width: Address, height: Address, channels: Address, to: Address): void;
    absorbBand(macroblock: Address, band: Address, isCoded: Flag): void;
    decodeJpegBands(macroblock: Address, coder: Address, model: Address, band: Address, end: Address): Flag;
    encodeJpegBands(macroblock: Address, coder: Address, model: Address, band: Address, end: Address): void;
    prepareBand(macroblock: Address, band: Address): void;
  }
}
