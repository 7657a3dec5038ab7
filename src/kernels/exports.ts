// The kernels' signatures as JavaScript sees them. The sources in assembly/ say what each one does.

/** A position in the workspace's memory. */
export type Address = number;
/** WebAssembly takes and gives booleans as 0 and 1. */
type Flag = number;
type LiftRow = (row: Address, above: Address, below: Address, count: number) => void;

export interface Kernels extends PgfKernels, GfwxKernels {
  firstFreeAddress(): Address;
}

interface PgfKernels {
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

export type WindowArguments = [
  window: Address,
  pitch: number,
  width: number,
  height: number,
  parents: Address,
  parentPitch: number,
  coder: number,
  isChroma: Flag,
  isBestQuality: Flag,
  turboRunOrder: number,
  scratch: Address,
];

interface GfwxKernels {
  importChannel(
    pixels: Address,
    pixelStep: number,
    width: number,
    patterns: Address,
    isSigned: Flag,
    boostBits: number,
    plane: Address,
  ): void;
  importSpacedChannel(
    samples: Address,
    pixelBytes: number,
    width: number,
    isSigned: Flag,
    boostBits: number,
    plane: Address,
  ): void;
  packSamples(plane: Address, width: number, isSigned: Flag, boostBits: number): void;
  interleaveChannels(
    first: Address,
    second: Address,
    third: Address,
    fourth: Address,
    width: number,
    patterns: Address,
    pixels: Address,
    pixelStep: number,
  ): void;
  addTerm(sum: Address, source: Address, factor: number, count: number, isFirst: Flag): void;
  applySum(target: Address, sum: Address, denominator: number, direction: number, count: number): void;
  smoothGreen(
    above: Address,
    row: Address,
    below: Address,
    first: number,
    end: number,
    threshold: number,
    boostBits: number,
    target: Address,
  ): void;

  unzipRow(row: Address, length: number, evens: Address, odds: Address): void;
  zipRow(evens: Address, odds: Address, length: number, row: Address): void;
  liftAlongRow(evens: Address, odds: Address, length: number, isCubic: Flag, isForward: Flag): void;
  liftBetweenRows(
    row: Address,
    farA: Address,
    a: Address,
    b: Address,
    farB: Address,
    count: number,
    isCubic: Flag,
    isOdd: Flag,
    isForward: Flag,
  ): void;
  scaleMagnitudes(row: Address, count: number, factor: number, addend: number, divisor: number): void;

  contextBytes(width: number): number;
  startBlock(target: Address): void;
  writeOrigin(value: Address): void;
  writeWindow(...window: WindowArguments): void;
  finishBlock(): Address;
  openBlock(block: Address, words: number): void;
  readOrigin(value: Address): void;
  readWindow(...window: WindowArguments): Flag;
}
