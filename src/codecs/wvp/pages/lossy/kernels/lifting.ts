// The 9/7 wavelet of Cohen, Daubechies and Feauveau, in 32-bit floats and without its final scaling.
//
// Each of its four lifting steps adds the weighted sum of two neighbours to a sample. All four run in one pass, each a
// little behind the one before. So the pass that reads pair `k` of its input finishes an earlier pair:
//
//              leading      trailing       third         fourth
//   analysis   even[k]      odd[k - 1]     high[k - 2]   low[k - 2]
//   synthesis  high[k]      low[k]         even[k - 1]   odd[k - 2]
//
// Callers give the samples beyond the edges too. What comes out before four pairs have been read means nothing.

// V8 rebuilds a literal vector at every use; a load is quicker.
const ANALYSIS = memory.data<f32>([-1.586134342, -0.05298011854, 0.8829110762, 0.4435068522]);
const SYNTHESIS = memory.data<f32>([-0.4435068522, -0.8829110762, 0.05298011854, 1.586134342]);

// What goes into the columns.
const SAMPLES = 0;
const LH_AND_LL = 1;
const HH_AND_HL = 2;

// @inline
function lifted(sample: v128, before: v128, after: v128, weight: v128): v128 {
  return f32x4.add(sample, f32x4.mul(f32x4.add(before, after), weight));
}

// @inline
function preceding(previous: v128, current: v128): v128 {
  return v128.shuffle<f32>(previous, current, 3, 4, 5, 6);
}

/** In analysis `first` is the row, which splits into `third` and `fourth`. In synthesis `third` is the row. */
// @inline
function liftRow(isAnalysis: bool, first: usize, second: usize, pairs: usize, thirds: usize, fourths: usize): void {
  const weights = isAnalysis ? ANALYSIS : SYNTHESIS;
  const ofFirst = v128.load32_splat(weights);
  const ofSecond = v128.load32_splat(weights, 4);
  const ofThird = v128.load32_splat(weights, 8);
  const ofFourth = v128.load32_splat(weights, 12);
  let lastLeading = f32x4.splat(0);
  let lastFirst = lastLeading;
  let lastSecond = lastLeading;
  let lastThird = lastLeading;
  let at: usize = 0;
  do {
    let leading: v128;
    let trailing: v128;
    if (isAnalysis) {
      const early = v128.load(first + 2 * at);
      const late = v128.load(first + 2 * at, 16);
      leading = v128.shuffle<f32>(early, late, 1, 3, 5, 7);
      trailing = v128.shuffle<f32>(early, late, 0, 2, 4, 6);
    } else {
      leading = v128.load(first + at);
      trailing = v128.load(second + at);
    }
    const leadingBefore = preceding(lastLeading, leading);
    const afterOne = lifted(trailing, leadingBefore, leading, ofFirst);
    const oneBefore = preceding(lastFirst, afterOne);
    const afterTwo = lifted(leadingBefore, oneBefore, afterOne, ofSecond);
    const twoBefore = preceding(lastSecond, afterTwo);
    const third = lifted(oneBefore, twoBefore, afterTwo, ofThird);
    const fourth = lifted(twoBefore, preceding(lastThird, third), third, ofFourth);
    if (isAnalysis) {
      v128.store(thirds + at, third);
      v128.store(fourths + at, fourth);
    } else {
      v128.store(thirds + 2 * at, v128.shuffle<f32>(fourth, third, 0, 4, 1, 5));
      v128.store(thirds + 2 * at, v128.shuffle<f32>(fourth, third, 2, 6, 3, 7), 16);
    }
    lastLeading = leading;
    lastFirst = afterOne;
    lastSecond = afterTwo;
    lastThird = third;
    at += 16;
  } while (at < 4 * pairs);
}

/** `row` starts at sample -4. Both results start at coefficient -4. */
export function analyseRow(row: usize, pairs: usize, high: usize, low: usize): void {
  liftRow(true, row - 4, 0, pairs, high, low);
}

/** Both bands start at coefficient -4, and `row` at sample -11. */
export function synthesiseRow(high: usize, low: usize, pairs: usize, row: usize): void {
  liftRow(false, high, low, pairs, row, 0);
}

/** Four floats, or four quantised values, times `factor`. */
// @inline
function scaledAt(isQuantised: bool, row: usize, at: usize, factor: v128): v128 {
  return f32x4.mul(isQuantised ? f32x4.convert_i32x4_s(v128.load16x4_s(row + at / 2)) : v128.load(row + at), factor);
}

/** The columns go one pair of rows down. `states` has four vectors for every four of them, from the pair before. */
// @inline
function liftColumns(
  input: i32,
  leadings: usize,
  leadingFactor: f32,
  trailings: usize,
  trailingFactor: f32,
  count: usize,
  states: usize,
  thirds: usize,
  fourths: usize,
): void {
  const weights = input === SAMPLES ? ANALYSIS : SYNTHESIS;
  const ofFirst = v128.load32_splat(weights);
  const ofSecond = v128.load32_splat(weights, 4);
  const ofThird = v128.load32_splat(weights, 8);
  const ofFourth = v128.load32_splat(weights, 12);
  const ofLeading = f32x4.splat(leadingFactor);
  const ofTrailing = f32x4.splat(trailingFactor);
  let at: usize = 0;
  do {
    const state = states + 4 * at;
    const leading = input === SAMPLES ? v128.load(leadings + at) : scaledAt(true, leadings, at, ofLeading);
    const trailing =
      input === SAMPLES ? v128.load(trailings + at) : scaledAt(input === HH_AND_HL, trailings, at, ofTrailing);
    const leadingBefore = v128.load(state);
    const oneBefore = v128.load(state, 16);
    const twoBefore = v128.load(state, 32);
    const afterOne = lifted(trailing, leadingBefore, leading, ofFirst);
    const afterTwo = lifted(leadingBefore, oneBefore, afterOne, ofSecond);
    const afterThree = lifted(oneBefore, twoBefore, afterTwo, ofThird);
    v128.store(fourths + at, lifted(twoBefore, v128.load(state, 48), afterThree, ofFourth));
    v128.store(thirds + at, afterThree);
    v128.store(state, leading);
    v128.store(state, afterOne, 16);
    v128.store(state, afterTwo, 32);
    v128.store(state, afterThree, 48);
    at += 16;
  } while (at < 4 * count);
}

export function analyseColumns(even: usize, odd: usize, count: usize, state: usize, high: usize, low: usize): void {
  liftColumns(SAMPLES, even, 1, odd, 1, count, state, high, low);
}

/** From a row of LH, which is quantised, and one of LL, which is floats. */
export function synthesiseColumns(
  high: usize,
  highStep: f32,
  low: usize,
  lowGain: f32,
  count: usize,
  state: usize,
  even: usize,
  odd: usize,
): void {
  liftColumns(LH_AND_LL, high, highStep, low, lowGain, count, state, even, odd);
}

/** From a row of HH and one of HL. */
export function synthesiseHighColumns(
  high: usize,
  highStep: f32,
  low: usize,
  lowStep: f32,
  count: usize,
  state: usize,
  even: usize,
  odd: usize,
): void {
  liftColumns(HH_AND_HL, high, highStep, low, lowStep, count, state, even, odd);
}
