// A codec is one folder here, and its line below. The build finds its kernels by itself.

export { GFWX } from "./gfwx/index.js";
export { PGF } from "./pgf/index.js";
export { WVP } from "./wvp/index.js";
