// Fits a model's filters to patches, band by band. Predictions have 7 fraction bits, errors 2, absolute errors 3 and scales 9.

import { at, sum } from "../../../../core/lists.js";
import type { BandPlanes } from "./band-coder.js";
import type { Effort } from "./efforts.js";
import { type Fit, squaredErrorOf } from "./least-squares.js";
import {
  ABOVE,
  around,
  BESIDE,
  CLASSES,
  type Filter,
  modelBytesFor,
  putFilter,
  type Tap,
  type TapPosition,
} from "./model.js";
import type { Patches } from "./patches.js";

const VALUE_UNIT = 128;
const LEFT_UNIT = 32;
const SCALE_UNIT = 64;
const MAX_WEIGHT = 2 ** 14;
const MAX_BIAS = 2 ** 30;
const MAX_LEFT_WEIGHT = 30;
/** By chance alone, a useless tap removes about one sample's share of the squared error. */
const CHANCE_GAIN = 4;
/** The share of the squared error that pays for a tap's bits, times the band's samples. */
const TAP_COST = 25;
const CLASS_TAP_COST = 60;
/** A class's weights are drawn toward the common ones as if by this many ordinary samples. */
const CLASS_PRIOR_SAMPLES = 30;
const NO_FILTER: Filter = { bias: 0, leftWeights: [0], taps: [] };

function roundWithin(value: number, min: number, max: number): number {
  return Math.max(min, Math.min(max, Math.round(value))) || 0;
}

/** Neighbours, and their weights for all samples or for each class. A set starts with those of the forced columns. */
interface Choice {
  positions: TapPosition[];
  sets: number[][];
}

function biasesOf(biases: readonly number[]): Pick<Filter, "bias" | "classBiases"> {
  const bias = at(biases, 0);
  return { bias, classBiases: biases.map((each) => roundWithin(each - bias, -MAX_WEIGHT, MAX_WEIGHT)) };
}

function tapsOf({ positions, sets }: Choice, forced: number, unit: number, min: number): Tap[] {
  const taps = positions.map((position, tap) => ({
    position,
    weights: sets.map((weights) => roundWithin(unit * at(weights, forced + tap), min, MAX_WEIGHT)),
  }));
  return taps.filter(({ weights }) => weights.some((weight) => weight !== 0));
}

/** A band, and the taps that training may choose from for its two filters. */
export interface BandCandidates {
  planes: BandPlanes;
  valueTaps: TapPosition[];
  scaleTaps: TapPosition[];
}

export class Trainer {
  private readonly searchPatches: number;

  /** `samples` is how many of each band the model will serve. */
  constructor(
    private readonly patches: Patches,
    private readonly effort: Effort,
    private readonly samples: number,
  ) {
    this.searchPatches = Math.min(effort.searchPatches, patches.shape.count);
  }

  /** Gives the model's filters, which lie in the workspace. */
  train(bands: readonly BandCandidates[]): Uint8Array {
    for (const [band, candidates] of bands.entries()) {
      this.put(2 * band + 1, NO_FILTER);
      this.fitValues(band, candidates);
      this.fitScales(band, candidates);
    }
    return this.filters.subarray(0, modelBytesFor(bands.length));
  }

  private get filters(): Uint8Array {
    return this.patches.lines.workspace.bytes.subarray(this.patches.filters);
  }

  private get minGain(): number {
    return Math.max(CHANCE_GAIN / this.patches.samples, TAP_COST / this.samples);
  }

  private put(filter: number, content: Filter): void {
    putFilter(this.filters, filter, content);
  }

  /** Errors are squared, so each is first divided by the size of those around it. That comes close to counting bits. */
  private fitValues(band: number, { planes, valueTaps: candidates }: BandCandidates): void {
    const { patches, effort } = this;
    const target: TapPosition = [planes.value, 0, 0];
    const search = (leftShares: number[]): Choice => {
      const products = patches.productsOf([...candidates, target], leftShares);
      const { columns, weights } = patches.solver.fitColumns(products, candidates.length + 2, {
        forced: 1,
        maxColumns: effort.valueTaps,
        minGain: this.minGain,
      });
      return { positions: columns.slice(1).map((column) => at(candidates, column - 1)), sets: [weights] };
    };
    const weighByErrors = (): void => patches.weighBy(around(planes.absError, [...ABOVE, ...BESIDE]), 0.4, 1 / 8);
    patches.inUse = this.searchPatches;
    patches.weighBy(around(planes.value, [...ABOVE, ...BESIDE]), 1, 1);
    let choice = search([]);
    this.useValues(band, choice, []);
    const leftShares = this.leftSharesOf(planes, false);
    if (effort.passes > 1) {
      weighByErrors();
      choice = search(leftShares);
    }
    patches.inUse = patches.shape.count;
    if (!effort.hasClasses) {
      this.useValues(band, choice, leftShares);
      return;
    }
    this.useValues(band, choice, []);
    weighByErrors();
    const sharesByClass = this.leftSharesOf(planes, true);
    const { positions } = choice;
    const common = patches.solver.fitAll(patches.productsOf([...positions, target], leftShares), positions.length + 2);
    const byClass = this.fitByClass(patches.productsOf([...positions, target], sharesByClass), common);
    this.useValues(band, { positions, sets: byClass ?? [common.weights] }, byClass ? sharesByClass : leftShares);
  }

  private useValues(band: number, { positions, sets }: Choice, leftShares: readonly number[]): void {
    const biases = sets.map((weights, each) =>
      roundWithin((VALUE_UNIT * at(weights, 0)) / (1 - (leftShares[each] ?? 0)), -MAX_BIAS, MAX_BIAS),
    );
    const leftWeights = sets.map((_, each) => LEFT_UNIT * (leftShares[each] ?? 0));
    this.put(2 * band, {
      leftWeights,
      ...biasesOf(biases),
      taps: tapsOf({ positions, sets }, 1, VALUE_UNIT, -MAX_WEIGHT),
    });
    this.patches.measure(band);
  }

  /** How much of its left neighbour's error a sample repeats. */
  private leftSharesOf(planes: BandPlanes, isByClass: boolean): number[] {
    const products = this.patches.productsOf(around(planes.error, BESIDE.slice(0, 2)));
    const all = isByClass ? this.patches.productsByClass(3).map((own) => this.withPrior(own, products)) : [products];
    return all.map(
      (each) =>
        roundWithin(LEFT_UNIT * at(this.patches.solver.fitAll(each, 3).weights, 1), -MAX_LEFT_WEIGHT, MAX_LEFT_WEIGHT) /
        LEFT_UNIT,
    );
  }

  private withPrior(own: Float64Array, ofAll: Float64Array): Float64Array {
    const share = CLASS_PRIOR_SAMPLES / this.patches.samples;
    return own.map((product, index) => product + share * at(ofAll, index));
  }

  /** For the columns that gave `products`. Gives nothing if classes would not pay for their bits. */
  private fitByClass(products: Float64Array, common: Fit, isPositive: boolean = false): number[][] | undefined {
    const [{ solver }, count] = [this.patches, common.weights.length + 1];
    const byClass = this.patches.productsByClass(count);
    const sets = byClass.map((own) => {
      const drawn = this.withPrior(own, products);
      return (isPositive ? solver.fitPositive(drawn, count) : solver.fitAll(drawn, count)).weights;
    });
    const gain = 1 - sum(sets.map((weights, each) => squaredErrorOf(at(byClass, each), weights))) / common.squaredError;
    return gain > count * (CLASSES / this.patches.samples + CLASS_TAP_COST / this.samples) ? sets : undefined;
  }

  private fitScales(band: number, { planes, scaleTaps }: BandCandidates): void {
    const { patches, effort } = this;
    const [left, target] = around(planes.absError, BESIDE.slice(0, 2)) as [TapPosition, TapPosition];
    const candidates = [left, ...scaleTaps];
    const selection = { forced: 2, maxColumns: effort.scaleTaps, minGain: this.minGain, isPositive: true };
    patches.weighBy(around(planes.absError, [...ABOVE, [-1, 0], [1, 0]]), 3, 1);
    const search = (): Choice => {
      const { columns, weights } = patches.solver.fitColumns(
        patches.productsOf([...candidates, target]),
        candidates.length + 2,
        selection,
      );
      return { positions: columns.slice(2).map((column) => at(candidates, column - 1)), sets: [weights] };
    };
    this.useScales(band, search());
    if (!effort.isWideSearch) return;
    this.patches.measure(band);
    patches.weighBy([[patches.lines.scalePlane, 0, 0]], 2, 1);
    const choice = search();
    const products = patches.productsOf([left, ...choice.positions, target]);
    const byClass = effort.hasClasses
      ? this.fitByClass(products, patches.solver.fitAll(products, choice.positions.length + 3), true)
      : undefined;
    this.useScales(band, byClass ? { positions: choice.positions, sets: byClass } : choice);
  }

  private useScales(band: number, choice: Choice): void {
    const { sets } = choice;
    const biases = sets.map((weights) => roundWithin(SCALE_UNIT * at(weights, 0), 0, MAX_BIAS));
    const leftWeights = sets.map((weights) => roundWithin(SCALE_UNIT * at(weights, 1), 0, MAX_WEIGHT));
    this.put(2 * band + 1, { leftWeights, ...biasesOf(biases), taps: tapsOf(choice, 2, SCALE_UNIT, 0) });
  }
}
