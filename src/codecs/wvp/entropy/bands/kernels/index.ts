export { dealSlots } from "./frequencies";
export { completeProducts, selectColumns } from "./least-squares";
export { fillColumnMask } from "./line-buffer";
export { useRansTable } from "./rans";
export {
  decodeBandRows,
  encodeBandRows,
  encodeQueue,
  finishDecodingBands,
  finishEncodingBands,
  hasUsedStreamsUp,
  startDecodingBands,
  startEncodingQueue,
} from "./streams";
export { gatherColumn, measurePatches, selectSamples, sumProducts, weighColumns } from "./training";
