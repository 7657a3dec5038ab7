export {
  exportPlainPixels,
  exportSamples,
  importPlainSamples,
  importSamples,
  lookUpPlane,
  lookUpValues,
  subtractGreen,
} from "./convert";
export { copyPlanes, fillWithFirstSample, isConstantPlane } from "./planes";
export { sumSamples } from "./sample-sum";
