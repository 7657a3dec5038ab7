/**
 * Wavelet transforms without a file format, for Node and browsers. Every call is synchronous.
 *
 * ```ts
 * const bands = transform({ data, width, height }, { wavelet: "db2", levels: 3 });
 * for (const row of band(bands, "diagonal", 1).rows) row.fill(0);
 * const smoother = inverse(bands, { min: 0, max: 255 });
 *
 * const basis = bestBasis(packets({ data: series }, { wavelet: "db4", levels: 5 }), { cost: "entropy" });
 * ```
 *
 * @module
 */

export { type ErrorCode, WavepoolError } from "../core/errors.js";
export { type BandName, type Bands, type BandView, band, type TransformOptions, transform } from "./bands.js";
export { type BasisOptions, type BestBasis, bestBasis, type Cost } from "./best-basis.js";
export { inverse } from "./inverse.js";
export {
  type Basis,
  type PacketNode,
  type PacketOptions,
  type PacketOrder,
  type PacketTree,
  packets,
} from "./packets.js";
export type { Clamp, Grid, Input, Samples } from "./signal.js";
export type { FilterBank } from "./taps.js";
export type { FloatWavelet, IntegerWavelet, Wavelet } from "./wavelet.js";
