export { bilevelCounterBytes, codeBilevel } from "./bilevel";
export { finishBits, startBits } from "./binary-coder";
export { aimAtCells } from "./cells";
export { codeDirect, directScratchBytes } from "./direct";
export { codeSpelt } from "./misses";
export { decodePredicted, encodePredicted } from "./predicted-block";
export { copySheet, doublePlane, halveSheet, hasNoDetails, isConstantPlane, spreadFirstSample } from "./pyramid";
export { useRansTables } from "./rans";
export { recordBytesFor } from "./records";
export { sumSamples } from "./sample-sum";
export {
  exportPlainPixels,
  exportSamples,
  importPlainSamples,
  importSamples,
  lookUpPlaces,
  lookUpPlane,
  shiftColours,
} from "./samples";
export { packTally, tallyBytes, tallyRow } from "./tally";
export {
  classifyPatches,
  gatherColumn,
  layOutPatches,
  loadPatch,
  measurePatches,
  selectSamples,
  sumProducts,
  weighColumns,
} from "./training";
