/** A stripe of about this many values stays in the processor's cache and takes a few milliseconds. */
const LARGEST_STRIPE_COST = 2_000_000;
const SMALLEST_STRIPE_COST = 500_000;

export interface StripeRule {
  /** The cost of one row. */
  rowCost: number;
  /** Thinner stripes would spend too much on their margins. */
  minRows: number;
  threads: number;
  /** Moves a cut to a nearby row where cutting is allowed or cheap. */
  snap?(row: number): number;
}

/** Cuts the rows from `top` to `bottom` into stripes that thin out toward the end, so that threads finish together. */
export function cutStripes(top: number, bottom: number, rule: StripeRule): [top: number, bottom: number][] {
  const { rowCost, minRows, threads, snap = (row: number): number => row } = rule;
  const fewest = Math.max(minRows, Math.ceil(SMALLEST_STRIPE_COST / rowCost));
  const max = Math.max(minRows, Math.ceil(LARGEST_STRIPE_COST / rowCost));
  const stripes: [number, number][] = [];
  for (let start = top; start < bottom; ) {
    const share = threads > 1 ? Math.ceil((bottom - start) / (2 * threads)) : max;
    const wanted = start + Math.min(max, Math.max(fewest, share));
    const snapped = wanted + fewest / 2 >= bottom ? bottom : snap(wanted);
    const end = snapped > start ? Math.min(snapped, bottom) : bottom;
    stripes.push([start, end]);
    start = end;
  }
  return stripes;
}
