export { decodeBand, encodeBand, measureBand } from "./band";
export { addLeftNeighbours, subtractLeftNeighbours } from "./differences";
export { gatherWeighted, scaleWeights, weighByVariance } from "./training";
