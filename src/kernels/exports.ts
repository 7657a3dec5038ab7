// The kernels' signatures as JavaScript sees them. The sources in assembly/ say what each one does.

/** A position in the workspace's memory. */
export type Address = number;
/** WebAssembly takes and gives booleans as 0 and 1. */
type Flag = number;
type LiftRow = (row: Address, above: Address, below: Address, count: number) => void;

export interface Kernels {
  firstFreeAddress(): Address;

  importOffset(
    pixels: Address,
    pixelStep: number,
    width: number,
    patterns: Address,
    plane: Address,
    shift: number,
    offset: number,
  ): void;
  importColour(
    pixels: Address,
    pixelStep: number,
    width: number,
    patterns: Address,
    planes: Address,
    planeStep: number,
    shift: number,
    offset: number,
  ): void;
  exportPixels(
    first: Address,
    second: Address,
    third: Address,
    fourth: Address,
    width: number,
    isColour: Flag,
    shift: number,
    offset: number,
    fourthShift: number,
    fourthOffset: number,
    patterns: Address,
    pixels: Address,
    pixelStep: number,
  ): void;
  exportGray32(plane: Address, width: number, shift: number, offset: number, pixels: Address): void;
  hasBits(row: Address, bytes: number, mask: number): Flag;
  importBitmap(pixels: Address, width: number, plane: Address): void;
  exportBitmap(plane: Address, width: number, pixels: Address): void;
  unpackNibbles(packed: Address, count: number, samples: Address): void;
  packNibbles(samples: Address, count: number, packed: Address): void;
  unpack565(packed: Address, width: number, samples: Address): void;
  pack565(samples: Address, width: number, packed: Address): void;
  importIntegers(values: Address, valueBytes: number, count: number, plane: Address, limit: number): Flag;
  exportIntegers(plane: Address, count: number, values: Address): void;
  interleaveSamples(samples: Address, sampleBytes: number, count: number, pixels: Address, pixelBytes: number): void;

  splitRow(row: Address, length: number, low: Address, high: Address): void;
  mergeRow(low: Address, high: Address, firstPair: number, endPair: number, length: number, row: Address): void;
  predictRow: LiftRow;
  updateRow: LiftRow;
  undoPredictRow: LiftRow;
  undoUpdateRow: LiftRow;
  halveRows(upper: Address, lower: Address, length: number, target: Address): void;
  doubleRow(row: Address, count: number, target: Address): void;

  scanCells(
    band: Address,
    pitch: number,
    width: number,
    height: number,
    stream: Address,
    shift: number,
    deadZone: number,
  ): void;
  unscanCells(stream: Address, width: number, height: number, band: Address, pitch: number, shift: number): void;
  unweave(
    stream: Address,
    hl: Address,
    hlPitch: number,
    hlWidth: number,
    hlHeight: number,
    lh: Address,
    lhPitch: number,
    lhWidth: number,
    lhHeight: number,
    shift: number,
  ): void;

  encodeBlock(values: Address, count: number, block: Address, favorSpeed: Flag): number;
  decodeBlock(block: Address, words: number, count: number, values: Address): Flag;
}
