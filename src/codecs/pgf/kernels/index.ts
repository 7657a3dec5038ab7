export { decodeBlock } from "./block-decoder";
export { encodeBlock } from "./block-encoder";
export { exportGray32, exportPixels, importColour, importOffset } from "./colour";
export {
  exportBitmap,
  exportIntegers,
  importBitmap,
  importIntegers,
  pack565,
  packNibbles,
  unpack565,
  unpackNibbles,
} from "./packed";
export { scanCells, unscanCells, unweave } from "./scan";
export {
  doubleRow,
  halveRows,
  mergeRow,
  predictRow,
  splitRow,
  undoPredictRow,
  undoUpdateRow,
  updateRow,
} from "./wavelet";
