// A component's planes. The first 64 have its coefficients, in zigzag order. The kernels import this file too.

/** The DC band is coded as these. */
export const DC_DIFFERENCES = 64;
export const TREND = 65;
export const ABS_PREDICTIONS = 66;
/** Fading means of the dequantised magnitudes in the bands so far: in the block itself, and in its four neighbours. */
export const ACTIVITY = 67;
export const NEAR_ACTIVITY = 68;
/** From the first component, for one that is sampled differently from the component before it. */
export const LUMA_VALUES = 69;
export const LUMA_DC = 70;
export const LUMA_ACTIVITY = 71;
/** The step in brightness across a block's right edge for each v, and across its lower edge for each u, as far as the bands so far tell. */
export const RIGHT_STEPS = 72;
export const LOWER_STEPS = 80;
/** One for each u - v, from -7: a band's magnitudes are last needed before (u + 1, v + 1) takes their place. */
export const MAGNITUDES = 95;
export const NEAR_MAGNITUDES = 110;
export const COUNT = 118;

/** Bands with a higher u + v have no value filter, which would gain next to nothing. So no tap reads their planes. */
export const MAX_PREDICTED_SUM = 7;
/** Edge steps have 2 fraction bits. */
export const EDGE_UNIT = 4;
