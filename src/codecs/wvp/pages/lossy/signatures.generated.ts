// Written by the build from the kernels' sources, which say what each one does.

import type {} from "../../../../core/kernels/workspace.js";

declare module "../../../../core/kernels/workspace.js" {
  interface Kernels {
    analyseRows(analysis: Address, y: number, samples: Address, planeBytes: Address): void;
    finishBandRows(band: Address): number;
    rowsFromStrips(from: Address, fromPitch: Address, stripLength: number, to: Address, toPitch: Address, rows: Address): void;
    packCoefficients(from: Address, bytes: Address, swizzles: Address, to: Address): Address;
    unpackCoefficients(from: Address, bytes: Address, swizzles: Address, to: Address): Address;
    floatsFromNumbers(numbers: Address, isNarrow: Flag, count: Address, step: number, floats: Address): void;
    floatsToNumbers(floats: Address, count: Address, step: number, least: number, most: number, numbers: Address, isNarrow: Flag): void;
    exportFloats(row: Address, count: Address, scaling: Address, pixels: Address, stride: Address, type: number): void;
    exportRgb(rows: Address, pitch: Address, count: Address, matrix: Address, pixels: Address): void;
    exportUnsigned(rows: Address, pitch: Address, channels: Address, count: Address, scalings: Address, patterns: Address, pixels: Address, stride: Address): void;
    importFloats(pixels: Address, stride: Address, type: number, count: Address, scaling: Address, row: Address): void;
    importRgb(pixels: Address, isBgr: Flag, count: Address, matrix: Address, rows: Address, pitch: Address): void;
    importUnsigned(pixels: Address, stride: Address, patterns: Address, count: Address, scaling: Address, row: Address): void;
    limitToAlpha(pixels: Address, count: Address, sampleBytes: Address, type: number): void;
    mixColours(rows: Address, pitch: Address, count: Address, matrix: Address): void;
    finishSynthesisRows(synthesis: Address, y: number, samples: Address, planeBytes: Address): void;
    synthesisePair(synthesis: Address, pair: number): void;
  }
}
