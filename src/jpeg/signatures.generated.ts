// Written by the build from the kernels' sources, which say what each one does.

import type {} from "../core/kernels/workspace.js";

declare module "../core/kernels/workspace.js" {
  interface Kernels {
    convertToSrgb(pixels: Address, count: Address, toLinear: Address, toGamma: Address): void;
    grayToLuma(pixels: Address, width: Address, luma: Address): void;
    repeatLastPixel(row: Address, pixelBytes: Address, width: Address, paddedWidth: Address): void;
    rgbToYcc420(upper: Address, lower: Address, width: Address, luma: Address, cb: Address, cr: Address, patterns: Address): void;
    rgbToYcc444(pixels: Address, width: Address, luma: Address, planeBytes: Address, patterns: Address): void;
    tokenizeMcuRow(tokenizer: Address, mcus: Address, to: Address): Address;
    packTokens(tokens: Address, end: Address, codes: Address, words: Address): number;
    stuffBytes(words: Address, length: Address, to: Address): Address;
    requantiseMcuRow(components: Address, componentCount: Address, mcus: Address, counts: Address, to: Address): Address;
    areBlocksWithin(blocks: Address, end: Address, bounds: Address, maxSquares: number): Flag;
    finishReadingScan(scan: Address): number;
    readUnitRow(scan: Address, unitRow: Address): Flag;
    tabulateCoefficients(table: Address): void;
    finishWritingScan(scan: Address): void;
    tabulateSmallValues(table: Address): void;
    writeUnitRow(scan: Address, unitRow: Address): void;
  }
}
