export { computeLowBand, hasZeroSubbands, upsamplePlane } from "./levels";
export { classifyBlocks, describeLowBand, forwardHaar, inverseHaar, startSubbands } from "./subbands";
