export { addToHistogram, histogramBytes, packHistogram } from "./histogram";
