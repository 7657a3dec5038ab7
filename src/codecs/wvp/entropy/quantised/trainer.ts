// Fits the filters of quantised bands, one band after the other, and writes the model.

import type { Address, Workspace } from "../../../../core/kernels/workspace.js";
import { at, range } from "../../../../core/lists.js";
import { BitWriter } from "../../container/bits.js";
import { LeastSquares, squaredErrorOf } from "../bands/least-squares.js";
import {
  BAND_BYTES,
  type Band,
  CODE_BITS,
  type Codes,
  compileFilter,
  hasTaps,
  Inheritance,
  MAGNITUDE_GAIN,
  multiplierOf,
  nearestCode,
  SCALE,
  SUM_UNITS,
  type Tap,
  VALUE,
  writeCode,
} from "./filters.js";

/** Some samples of one grid, which stand for the whole picture. */
export interface SampleSet {
  grid: Address;
  /** The offsets in a plane of runs of four samples. */
  runs: number[];
  /** How many samples of the picture each one stands for. */
  share: number;
  /** Where the runs lie only in the last rows of each period, the others need not be measured. */
  stripes?: { period: number; rows: number };
}

/** A sample's squared error is in units of its variance. Lowering it by 1 saves this many bits. */
const BITS_PER_SQUARE = 0.72;
const TAP_BITS = CODE_BITS + 1;
/** Later bands inherit a filter, and so share its cost. */
const OWN_SHARE_OF_COST = 0.5;
/** By chance alone, a useless tap lowers the squared error by about 1. */
const CHANCE_GAIN = 2;
/** For `weighByVariance`, by filter. A prediction near 0 hardly changes which table is used. */
const VARIANCES = [
  { floor: 0.25, spread: 2 },
  { floor: 0.004, spread: 1 },
] as const;
const MAX_COLUMNS = 20;

export class QuantisedTrainer {
  private readonly loadedRuns: Map<SampleSet, Address>;
  private readonly band: Address;
  private readonly scales: Address;
  private readonly weights: Address;
  private readonly columns: Address;
  private readonly solver: LeastSquares;

  /** `base` is where the planes lie, and `planeBytes` the size of the largest. */
  constructor(
    private readonly workspace: Workspace,
    private readonly base: Address,
    planeBytes: number,
    sets: readonly SampleSet[],
    private readonly inheritance: Inheritance = new Inheritance(),
    private readonly writer: BitWriter = new BitWriter(),
  ) {
    const columnBytes = 16 * Math.max(...sets.map(({ runs }) => runs.length));
    this.loadedRuns = new Map(sets.map((set) => [set, workspace.loadWords(set.runs)]));
    this.band = workspace.allocate(BAND_BYTES);
    this.scales = workspace.allocate(2 * planeBytes);
    workspace.bytes.fill(0, this.scales, this.scales + 2 * planeBytes);
    this.weights = workspace.allocate(columnBytes);
    this.columns = workspace.allocate(MAX_COLUMNS * columnBytes);
    this.solver = new LeastSquares(workspace, workspace.kernels(2), MAX_COLUMNS);
  }

  get model(): Uint8Array {
    return this.writer.bytes;
  }

  /** Fills the band's planes as coding it would, and returns what `encodeBand` would. */
  train(band: Band, set: SampleSet): boolean {
    const inherited = [VALUE, SCALE].map((filter) => this.inheritance.codesFor(band, filter));
    const codes = [...inherited];
    const measure = (): boolean => {
      const compiled = new Int32Array(this.workspace.bytes.buffer, this.band, BAND_BYTES / 4);
      for (const filter of [VALUE, SCALE]) compileFilter(compiled, 0, band, filter, at(codes, filter));
      const { period, rows } = set.stripes ?? { period: 1, rows: 1 };
      return this.workspace.kernels(2).measureBand(set.grid, this.band, this.scales, period, rows) === 1;
    };
    const hasValues = measure();
    // The first band of a family has no scales to weigh its samples by, until it has been fitted once.
    for (let passes = hasValues ? (at(inherited, SCALE).length > 0 ? 1 : 3) : 0; passes > 0; passes--) {
      if (hasTaps(band.filters[0])) codes[VALUE] = this.fit(band, VALUE, set, at(inherited, VALUE));
      if (codes[VALUE] !== inherited[VALUE]) measure();
      codes[SCALE] = this.fit(band, SCALE, set, at(inherited, SCALE));
      if (passes > 1) measure();
    }
    for (const filter of [VALUE, SCALE])
      if (hasTaps(at(band.filters, filter)))
        this.write(band, filter, at(codes, filter), codes[filter] !== inherited[filter]);
    return hasValues;
  }

  private write(band: Band, filter: number, codes: Codes, isOwn: boolean): void {
    this.writer.flag(isOwn);
    if (!isOwn) return;
    this.inheritance.replace(band, filter, (tap) => {
      writeCode(this.writer, filter, at(codes, tap));
      return at(codes, tap);
    });
  }

  /** Gives `inherited` itself if a filter of its own would not pay for its bits. */
  private fit(band: Band, filter: number, set: SampleSet, inherited: Codes): Codes {
    const all = at(band.filters, filter);
    const indices = range(0, all.length).filter((index) => all[index]);
    const taps = indices.map((index) => all[index] as Tap);
    const products = this.productsOf(band, filter, taps, set);
    const count = taps.length + 1;
    const minGain = Math.max(CHANCE_GAIN, TAP_BITS / BITS_PER_SQUARE / set.share) / at(products, count * count - 1);
    const selection = { forced: 0, maxColumns: taps.length, minGain, isPositive: filter === SCALE };
    const { columns, weights } = selection.isPositive
      ? this.solver.fitPositive(products, count, selection)
      : this.solver.fitColumns(products, count, selection);
    const codes = all.map(() => 0);
    for (const [place, column] of columns.entries()) codes[at(indices, column)] = nearestCode(at(weights, place));
    const errorOf = (tried: Codes): number =>
      squaredErrorOf(
        products,
        taps.map((tap, column) => multiplierOf(tap, tried[indices[column] as number]) / tap.gain),
      );
    const gain = (errorOf(inherited) - errorOf(codes)) * set.share - columns.length * (set.share - 1);
    return BITS_PER_SQUARE * gain > OWN_SHARE_OF_COST * (taps.length + TAP_BITS * columns.length) ? codes : inherited;
  }

  /** For each tap, scaled so that its weight comes out as a file has it, and then for the target. */
  private productsOf({ planes }: Band, filter: number, taps: readonly Tap[], set: SampleSet): Float64Array {
    const { workspace, base, weights, columns } = this;
    const [kernels, runs, { length }] = [workspace.kernels(2), this.loadedRuns.get(set) as Address, set.runs];
    const { floor, spread } = at(VARIANCES, filter);
    kernels.weighByVariance(runs, length, base + planes[1], this.scales, floor, spread, weights);
    const sumUnit = at(SUM_UNITS, filter);
    const target = { offset: at(planes, filter), gain: filter === VALUE ? sumUnit : MAGNITUDE_GAIN };
    for (const [index, { offset, gain }] of [...taps, target].entries()) {
      const column = columns + 16 * length * index;
      if (offset === undefined) kernels.scaleWeights(length, gain / sumUnit, weights, column);
      else kernels.gatherWeighted(runs, length, base + offset, gain / sumUnit, weights, column);
    }
    return this.solver.productsOf(columns, 16 * length, 16 * length, taps.length + 1);
  }
}
