// Written by the build from the kernels' sources, which say what each one does.

import type {} from "../../core/kernels/workspace.js";

declare module "../../core/kernels/workspace.js" {
  interface Kernels {
    decodeBlock(block: Address, words: number, count: number, values: Address): Flag;
    encodeBlock(values: Address, count: number, block: Address, favorSpeed: Flag): number;
    exportGray32(plane: Address, width: number, shift: number, offset: number, pixels: Address): void;
    exportPixels(first: Address, second: Address, third: Address, fourth: Address, width: number, parameters: Address, pixels: Address): void;
    importColour(pixels: Address, pixelStep: Address, width: number, patterns: Address, planes: Address, planeStep: Address, shift: number, offset: number): void;
    importOffset(pixels: Address, pixelStep: Address, width: number, patterns: Address, plane: Address, shift: number, offset: number): void;
    exportBitmap(plane: Address, width: number, pixels: Address): void;
    exportIntegers(plane: Address, count: number, values: Address): void;
    importBitmap(pixels: Address, width: number, plane: Address): void;
    importIntegers(values: Address, valueBytes: Address, count: number, plane: Address, limit: number): Flag;
    pack565(samples: Address, width: Address, packed: Address): void;
    packNibbles(samples: Address, count: Address, packed: Address): void;
    unpack565(packed: Address, width: Address, samples: Address): void;
    unpackNibbles(packed: Address, count: Address, samples: Address): void;
    scanCells(band: Address, pitch: Address, width: number, height: number, stream: Address, shift: number, deadZone: number): void;
    unscanCells(stream: Address, width: number, height: number, band: Address, pitch: Address, shift: number): void;
    unweave(stream: Address, hl: Address, hlPitch: Address, hlWidth: number, hlHeight: number, lh: Address, lhPitch: Address, lhWidth: number, lhHeight: number, shift: number): void;
    doubleRow(row: Address, count: number, target: Address): void;
    halveRows(upper: Address, lower: Address, length: number, target: Address): void;
    mergeRow(low: Address, high: Address, firstPair: number, endPair: number, length: number, row: Address): void;
    predictRow(row: Address, above: Address, below: Address, count: number): void;
    splitRow(row: Address, length: number, low: Address, high: Address): void;
    undoPredictRow(row: Address, above: Address, below: Address, count: number): void;
    undoUpdateRow(row: Address, above: Address, below: Address, count: number): void;
    updateRow(row: Address, above: Address, below: Address, count: number): void;
  }
}
