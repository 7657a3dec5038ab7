export { countMagnitudes, isRowFilled, quantiseRow, rowsFromStrips } from "./coefficients";
export { analyseColumns, analyseRow, synthesiseColumns, synthesiseHighColumns, synthesiseRow } from "./lifting";
export { packCoefficients, unpackCoefficients } from "./packing";
export { floatsFromNumbers, floatsToNumbers, scaleRow } from "./rows";
export {
  exportFloats,
  exportRgb,
  exportUnsigned,
  importFloats,
  importRgb,
  importUnsigned,
  limitToAlpha,
  mixColours,
} from "./samples";
