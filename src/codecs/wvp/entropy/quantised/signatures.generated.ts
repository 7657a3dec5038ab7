// Written by the build from the kernels' sources, which say what each one does.

import type {} from "../../../../core/kernels/workspace.js";

declare module "../../../../core/kernels/workspace.js" {
  interface Kernels {
    decodeBand(coder: Address, grid: Address, band: Address): number;
    encodeBand(coder: Address, grid: Address, band: Address): Flag;
    measureBand(grid: Address, band: Address, scales: Address, period: Address, count: Address): Flag;
    quantiseBand(coder: Address, grid: Address, band: Address, remainders: Address, costs: Address): Flag;
    addLeftNeighbours(grid: Address, differences: Address, means: Address): void;
    subtractLeftNeighbours(grid: Address, means: Address, differences: Address): void;
    averageNeighbours(grid: Address, magnitudes: Address, means: Address): void;
    gatherWeighted(runs: Address, count: Address, tap: Address, unit: number, weights: Address, column: Address): void;
    scaleWeights(count: Address, unit: number, weights: Address, column: Address): void;
    weighByVariance(runs: Address, count: Address, magnitudes: Address, scales: Address, floor: number, spread: number, weights: Address): void;
  }
}
