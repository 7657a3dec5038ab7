export { fillColumnMask } from "./line-buffer";
export { useRansTables } from "./rans";
export {
  decodeBandRows,
  encodeBandRows,
  finishDecodingBands,
  finishEncodingBands,
  startDecodingBands,
} from "./streams";
export { gatherColumn, measurePatches, selectSamples, sumProducts, weighColumns } from "./training";
