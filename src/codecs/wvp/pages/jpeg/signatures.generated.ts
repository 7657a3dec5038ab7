// Written by the build from the kernels' sources, which say what each one does.

import type {} from "../../../../core/kernels/workspace.js";

declare module "../../../../core/kernels/workspace.js" {
  interface Kernels {
    blocksToPlanes(blocks: Address, count: Address, planes: Address, planeBytes: Address): void;
    planesToBlocks(planes: Address, planeBytes: Address, count: Address, blocks: Address): void;
    addEdgeSteps(grid: Address, values: Address, steps: Address, isDownward: Flag, ownGain: number, nextGain: number): void;
    followActivity(grid: Address, magnitudes: Address, nearMagnitudes: Address, activity: Address, nearActivity: Address, step: number): void;
    gatherLuma(grid: Address, lumaGrid: Address, from: Address, to: Address, rightSign: number, lowerSign: number): void;
    gatherLumaActivity(grid: Address, lumaGrid: Address, from: Address, to: Address): void;
    inverseDctRow(transform: Address, row: Address, blocks: Address, to: Address, pitch: Address): void;
    interleaveRow(first: Address, second: Address, third: Address, fourth: Address, count: Address, channels: Address, isYcc: Flag, to: Address): void;
    repeatSamples(from: Address, count: Address, times: Address, to: Address): void;
    turnPixels(from: Address, pixelStep: number, rowStep: number, width: Address, height: Address, channels: Address, to: Address): void;
    upsampleRow(near: Address, far: Address, count: Address, isWidened: Flag, evenBias: number, oddBias: number, to: Address): void;
  }
}
