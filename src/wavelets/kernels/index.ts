export { firstFreeAddress } from "../../core/kernels/assembly/memory";
export { filterItems, liftItems } from "./combine";
export { mergePairs, splitPairs } from "./pairs";
