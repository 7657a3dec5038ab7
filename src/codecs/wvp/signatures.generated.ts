// Written by the build from the kernels' sources, which say what each one does.

import type {} from "../../core/kernels/workspace.js";

declare module "../../core/kernels/workspace.js" {
  interface Kernels {
    bilevelCounterBytes(): Address;
    codeBilevel(sheet: Address, counters: Address, blank: Address): void;
    finishBits(): Address;
    startBits(start: Address, streamEnd: Address, decodes: Flag): void;
    aimAtCells(fineSheet: Address, coarseSheet: Address, first: number, count: number, live: number, isPicking: Flag): void;
    codeDirect(pixels: Address, first: number, count: number, areLabels: Flag, scratch: Address): void;
    directScratchBytes(width: number, height: number): Address;
    codeSpelt(sheet: Address, first: number, channels: number, counters: Address): void;
    decodePredicted(model: Address, threshold: number, records: Address, streams: Address): Flag;
    encodePredicted(model: Address, threshold: number, records: Address, notes: Address, streams: Address): void;
    copySheet(from: Address, to: Address, planes: number): void;
    doublePlane(coarse: Address, fine: Address, plane: number): void;
    halveSheet(fine: Address, coarse: Address, planes: number, picks: Flag): void;
    hasNoDetails(coarse: Address, fine: Address, plane: number): Flag;
    isConstantPlane(sheet: Address, plane: number): Flag;
    spreadFirstSample(sheet: Address, plane: number): void;
    useRansTables(frequencies: Address): void;
    recordBytesFor(width: number, channels: number): Address;
    sumSamples(rows: Address, pitch: Address, rowBits: number, isBitmap: Flag, count: number, firstWord: number, firstRow: number): number;
    exportPlainPixels(sheet: Address, first: number, count: number, patterns: Address, pixelStep: Address, pixels: Address, pitch: Address): void;
    exportSamples(plane: Address, width: number, channel: Address, pixels: Address): void;
    importPlainSamples(pixels: Address, pixelStep: Address, width: number, patterns: Address, plane: Address): void;
    importSamples(pixels: Address, width: number, channel: Address, places: Address, plane: Address): void;
    lookUpPlaces(from: Address, planes: number, hasShiftedColours: Flag, map: Address, mapCount: number, to: Address, toLaneBytes: Address): void;
    lookUpPlane(from: Address, table: Address, to: Address, plane: number): void;
    shiftColours(sheet: Address, isForward: Flag): void;
    packTally(tally: Address): Address;
    tallyBytes(): Address;
    tallyRow(row: Address, width: number, areFloats: Flag, tally: Address): void;
    classifyPatches(patches: number, threshold: number): void;
    gatherColumn(patches: number, plane: number, dx: number, dy: number, leftShares: Address, weights: Address, column: Address): void;
    layOutPatches(width: number, channels: number, rows: number, records: Address): void;
    loadPatch(patch: number): void;
    measurePatches(patches: number, plane: number, filters: Address): void;
    selectSamples(columns: Address, bytes: Address, count: number, keys: Address, wanted: number, places: Address, selected: Address): Address;
    sumProducts(columns: Address, pitch: Address, bytes: Address, count: number, square: Address): void;
    weighColumns(columns: Address, bytes: Address, count: number, floor: number, factor: number, weights: Address): void;
  }
}
