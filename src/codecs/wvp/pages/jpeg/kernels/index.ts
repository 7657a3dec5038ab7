export { blocksToPlanes, planesToBlocks } from "./blocks";
export { addEdgeSteps, followActivity, gatherLuma, gatherLumaActivity } from "./features";
export { inverseDctRow } from "./inverse-dct";
export { interleaveRow, repeatSamples, turnPixels, upsampleRow } from "./pixels";
