export { DIRECT } from "./direct/index.js";
export { HISTOGRAM } from "./histogram/index.js";
export { JPEG } from "./jpeg/index.js";
export { LOSSY } from "./lossy/index.js";
export { PYRAMID } from "./pyramid/index.js";
