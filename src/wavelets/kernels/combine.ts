// Weighted sums of neighbouring items. An item is one sample of a row, or a whole row of a picture.
//
// A term is four words: which of two sources it reads, how many items ahead, its weight, and room for its address.

const TERM_BYTES: usize = 16;
const OFFSET: usize = 4;
const WEIGHT: usize = 8;
const ADDRESS: usize = 12;

function filterRun(target: usize, samples: i32, terms: usize, termsEnd: usize): void {
  const bytes = <usize>samples * 4;
  let done: usize = 0;
  for (; done + 64 <= bytes; done += 64) {
    let first = f32x4.splat(0);
    let second = first;
    let third = first;
    let fourth = first;
    for (let term = terms; term < termsEnd; term += TERM_BYTES) {
      const source = load<usize>(term, ADDRESS) + done;
      const weight = v128.load32_splat(term, WEIGHT);
      first = f32x4.add(first, f32x4.mul(weight, v128.load(source)));
      second = f32x4.add(second, f32x4.mul(weight, v128.load(source, 16)));
      third = f32x4.add(third, f32x4.mul(weight, v128.load(source, 32)));
      fourth = f32x4.add(fourth, f32x4.mul(weight, v128.load(source, 48)));
    }
    v128.store(target + done, first);
    v128.store(target + done, second, 16);
    v128.store(target + done, third, 32);
    v128.store(target + done, fourth, 48);
  }
  for (; done < bytes; done += 4) {
    let total: f32 = 0;
    for (let term = terms; term < termsEnd; term += TERM_BYTES)
      total += load<f32>(term, WEIGHT) * load<f32>(load<usize>(term, ADDRESS) + done);
    store<f32>(target + done, total);
  }
}

/** Writes `count` items of floats. The sources have as many, and wrap around. */
export function filterItems(
  target: usize,
  targetStep: usize,
  firsts: usize,
  seconds: usize,
  sourceStep: usize,
  count: i32,
  itemSamples: i32,
  terms: usize,
  termCount: i32,
): void {
  const termsEnd = terms + <usize>termCount * TERM_BYTES;
  const isOneRow = targetStep === 4 && sourceStep === 4;
  for (let item = 0; item < count; ) {
    // Along a row, items are taken together until a term wraps.
    let items = isOneRow ? count - item : 1;
    for (let term = terms; term < termsEnd; term += TERM_BYTES) {
      let index = item + load<i32>(term, OFFSET);
      if (<u32>index >= <u32>count) index = ((index % count) + count) % count;
      store<usize>(term, (load<i32>(term) ? seconds : firsts) + <usize>index * sourceStep, ADDRESS);
      items = min(items, count - index);
    }
    filterRun(target + <usize>item * targetStep, items * itemSamples, terms, termsEnd);
    item += items;
  }
}

function liftRun(
  target: usize,
  samples: i32,
  terms: usize,
  termsEnd: usize,
  rounding: i32,
  shift: i32,
  sign: i32,
): void {
  const bytes = <usize>samples * 4;
  let done: usize = 0;
  for (; done + 32 <= bytes; done += 32) {
    let first = i32x4.splat(rounding);
    let second = first;
    for (let term = terms; term < termsEnd; term += TERM_BYTES) {
      const source = load<usize>(term, ADDRESS) + done;
      const weight = v128.load32_splat(term, WEIGHT);
      first = i32x4.add(first, i32x4.mul(weight, v128.load(source)));
      second = i32x4.add(second, i32x4.mul(weight, v128.load(source, 16)));
    }
    const signs = i32x4.splat(sign);
    const place = target + done;
    v128.store(place, i32x4.add(v128.load(place), i32x4.mul(signs, i32x4.shr_s(first, shift))));
    v128.store(place, i32x4.add(v128.load(place, 16), i32x4.mul(signs, i32x4.shr_s(second, shift))), 16);
  }
  for (; done < bytes; done += 4) {
    let total = rounding;
    for (let term = terms; term < termsEnd; term += TERM_BYTES)
      total += load<i32>(term, WEIGHT) * load<i32>(load<usize>(term, ADDRESS) + done);
    store<i32>(target + done, load<i32>(target + done) + sign * (total >> shift));
  }
}

/** Adds `sign * ((sum + rounding) >> shift)` to `count` items of integers. Past its ends, the source repeats them. */
export function liftItems(
  target: usize,
  count: i32,
  source: usize,
  sourceCount: i32,
  step: usize,
  itemSamples: i32,
  terms: usize,
  termCount: i32,
  rounding: i32,
  shift: i32,
  sign: i32,
): void {
  const termsEnd = terms + <usize>termCount * TERM_BYTES;
  for (let item = 0; item < count; ) {
    let items = step === 4 ? count - item : 1;
    for (let term = terms; term < termsEnd; term += TERM_BYTES) {
      const wanted = item + load<i32>(term, OFFSET);
      const index = max(0, min(sourceCount - 1, wanted));
      store<usize>(term, source + <usize>index * step, ADDRESS);
      items = min(items, index === wanted ? sourceCount - index : 1);
    }
    liftRun(target + <usize>item * step, items * itemSamples, terms, termsEnd, rounding, shift, sign);
    item += items;
  }
}
