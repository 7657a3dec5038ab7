export { decodeBand, encodeBand, measureBand, quantiseBand } from "./band";
export { addLeftNeighbours, subtractLeftNeighbours } from "./differences";
export { averageNeighbours } from "./halo";
export { gatherWeighted, scaleWeights, weighByVariance } from "./training";
