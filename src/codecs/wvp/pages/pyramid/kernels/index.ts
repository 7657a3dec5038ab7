export { computeLowBand, hasZeroSubbands, upsamplePlane } from "./levels";
export { classifyBlocks, computeDetailBands, computeLowBandFeatures, inverseHaar, startSubbands } from "./subbands";
