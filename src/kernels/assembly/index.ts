export { openBlock, readOrigin, readWindow } from "./gfwx/block-decoder";
export { finishBlock, startBlock, writeOrigin, writeWindow } from "./gfwx/block-encoder";
export { contextBytes } from "./gfwx/context";
export { scaleMagnitudes } from "./gfwx/quantiser";
export {
  addTerm,
  applySum,
  importChannel,
  importSpacedChannel,
  interleaveChannels,
  packSamples,
  smoothGreen,
} from "./gfwx/samples";
export { liftAlongRow, liftBetweenRows, unzipRow, zipRow } from "./gfwx/wavelet";
export { decodeBlock } from "./pgf/block-decoder";
export { encodeBlock } from "./pgf/block-encoder";
export { exportGray32, exportPixels, hasBits, importColour, importOffset } from "./pgf/colour";
export {
  exportBitmap,
  exportIntegers,
  importBitmap,
  importIntegers,
  interleaveSamples,
  pack565,
  packNibbles,
  unpack565,
  unpackNibbles,
} from "./pgf/packed";
export { scanCells, unscanCells, unweave } from "./pgf/scan";
export {
  doubleRow,
  halveRows,
  mergeRow,
  predictRow,
  splitRow,
  undoPredictRow,
  undoUpdateRow,
  updateRow,
} from "./pgf/wavelet";

/** The first address that the kernels' own scratch memory leaves free. */
export function firstFreeAddress(): usize {
  return __heap_base;
}
