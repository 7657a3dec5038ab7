export { roundSamples, widenRange } from "./samples";
