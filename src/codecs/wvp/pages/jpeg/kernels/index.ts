export { blocksToPlanes, planesToBlocks, prefetchPlanes } from "./blocks";
export { inverseDctRow } from "./inverse-dct";
export { paintRows, turnPixels } from "./pixels";
export { absorbBand, decodeJpegBands, encodeJpegBands, prepareBand } from "./walk";
