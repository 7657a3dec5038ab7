export { analyseRows, finishBandRows } from "./analysis";
export { rowsFromStrips } from "./coefficients";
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
export { finishSynthesisRows, synthesisePair } from "./synthesis";
