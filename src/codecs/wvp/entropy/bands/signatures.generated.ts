// Written by the build from the kernels' sources, which say what each one does.

import type {} from "../../../../core/kernels/workspace.js";

declare module "../../../../core/kernels/workspace.js" {
  interface Kernels {
    dealSlots(width: number, centre: number, power: number, frequencies: Address): void;
    completeProducts(lower: Address, count: Address, products: Address): void;
    selectColumns(products: Address, count: Address, forced: Address, limit: Address, minGain: number, isPositive: Flag, chosen: Address): Address;
    fillColumnMask(lines: Address, columns: number, mask: Address): void;
    useRansTable(table: Address, frequencies: Address): void;
    decodeBandRows(coder: Address, y: number): Flag;
    encodeBandRows(coder: Address, y: number): void;
    encodeQueue(coder: Address, start: Address, end: Address): void;
    finishDecodingBands(coder: Address): Flag;
    finishEncodingBands(coder: Address): void;
    hasUsedStreamsUp(coder: Address): Flag;
    startDecodingBands(coder: Address): Flag;
    startEncodingQueue(coder: Address): void;
    gatherColumn(patches: Address, count: number, plane: number, dx: number, dy: number, leftShares: Address, weights: Address, column: Address): void;
    measurePatches(patches: Address, count: number, band: number): void;
    selectSamples(columns: Address, bytes: Address, count: number, keys: Address, wanted: number, offsets: Address, selected: Address): Address;
    sumProducts(columns: Address, pitch: Address, bytes: Address, count: number, gram: Address): void;
    weighColumns(columns: Address, bytes: Address, count: number, floor: number, factor: number, weights: Address): void;
  }
}
