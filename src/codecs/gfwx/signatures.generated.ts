// Written by the build from the kernels' sources, which say what each one does.

import type {} from "../../core/kernels/workspace.js";

declare module "../../core/kernels/workspace.js" {
  interface Kernels {
    openBlock(block: Address, words: number): void;
    readOrigin(value: Address): void;
    readWindow(window: Address, pitch: Address, width: number, height: number, parents: Address, parentPitch: Address, coder: number, isChroma: Flag, isBestQuality: Flag, turboRunOrder: number, scratch: Address): Flag;
    finishBlock(): Address;
    startBlock(target: Address): void;
    writeOrigin(value: Address): void;
    writeWindow(window: Address, pitch: Address, width: number, height: number, parents: Address, parentPitch: Address, coder: number, isChroma: Flag, isBestQuality: Flag, turboRunOrder: number, scratch: Address): void;
    contextBytes(width: number): Address;
    scaleMagnitudes(row: Address, count: number, factor: number, addend: number, divisor: number): void;
    addTerm(sum: Address, source: Address, factor: number, count: number, isFirst: Flag): void;
    applySum(target: Address, sum: Address, denominator: number, direction: number, count: number): void;
    importChannel(pixels: Address, pixelStep: Address, width: number, patterns: Address, isSigned: Flag, boostBits: number, plane: Address): void;
    importSpacedChannel(samples: Address, pixelBytes: Address, width: number, isSigned: Flag, boostBits: number, plane: Address): void;
    interleaveChannels(first: Address, second: Address, third: Address, fourth: Address, width: number, patterns: Address, pixels: Address, pixelStep: Address): void;
    packSamples(plane: Address, width: number, isSigned: Flag, boostBits: number): void;
    smoothGreen(above: Address, row: Address, below: Address, first: number, end: number, threshold: number, boostBits: number, target: Address): void;
    liftAlongRow(evens: Address, odds: Address, length: number, isCubic: Flag, isForward: Flag): void;
    liftBetweenRows(row: Address, farA: Address, a: Address, b: Address, farB: Address, count: number, isCubic: Flag, isOdd: Flag, isForward: Flag): void;
    unzipRow(row: Address, length: number, evens: Address, odds: Address): void;
    zipRow(evens: Address, odds: Address, length: number, row: Address): void;
  }
}
