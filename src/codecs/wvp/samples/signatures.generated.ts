// Written by the build from the kernels' sources, which say what each one does.

import type {} from "../../../core/kernels/workspace.js";

declare module "../../../core/kernels/workspace.js" {
  interface Kernels {
    exportPlainPixels(tile: Address, first: number, count: number, patterns: Address, pixelStep: Address, pixels: Address, pitch: Address): void;
    exportSamples(plane: Address, width: number, channel: Address, pixels: Address): void;
    importPlainSamples(pixels: Address, pitch: Address, pixelStep: Address, patterns: Address, tile: Address, plane: number): void;
    importSamples(pixels: Address, width: number, channel: Address, indices: Address, plane: Address): void;
    lookUpPlane(from: Address, table: Address, to: Address, plane: number): void;
    lookUpValues(from: Address, planes: number, subtractsGreen: Flag, palette: Address, paletteLength: number, to: Address, toLaneBytes: Address): void;
    subtractGreen(tile: Address, isForward: Flag): void;
    copyPlanes(from: Address, to: Address, planes: number): void;
    fillWithFirstSample(tile: Address, plane: number): void;
    isConstantPlane(tile: Address, plane: number): Flag;
    sumSamples(rows: Address, pitch: Address, rowBits: number, isBitmap: Flag, count: number, firstWord: number, firstRow: number): number;
  }
}
