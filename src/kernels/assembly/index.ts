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
