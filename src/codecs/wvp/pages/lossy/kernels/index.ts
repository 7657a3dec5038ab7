export { analyseRows, finishBandRows } from "./analysis";
export { rowsFromStrips } from "./coefficients";
export { synthesiseColumns, synthesiseHighColumns, synthesiseRow } from "./lifting";
export { packCoefficients, unpackCoefficients } from "./packing";
export { floatsFromNumbers, floatsToNumbers } from "./rows";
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
