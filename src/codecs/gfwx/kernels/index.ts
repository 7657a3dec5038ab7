export { openBlock, readOrigin, readWindow } from "./block-decoder";
export { finishBlock, startBlock, writeOrigin, writeWindow } from "./block-encoder";
export { contextBytes } from "./context";
export { scaleMagnitudes } from "./quantiser";
export {
  addTerm,
  applySum,
  importChannel,
  importSpacedChannel,
  interleaveChannels,
  packSamples,
  smoothGreen,
} from "./samples";
export { liftAlongRow, liftBetweenRows, unzipRow, zipRow } from "./wavelet";
