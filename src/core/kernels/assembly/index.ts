export { copyBlock, firstFreeAddress } from "./memory";
export { hasBits, interleaveSamples } from "./samples";
