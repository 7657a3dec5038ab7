// Fits a model's filters to patches, turn by turn. Predictions have 7 fraction bits, errors 2, sizes 3 and scales 9.

import type { Address, Workspace } from "../../../core/kernels/workspace.js";
import { at, range, sum } from "../../../core/lists.js";
import type { Filter, Model, Place, Tap } from "../model.js";
import {
  BANDS,
  CLASSES,
  FILTER_BYTES,
  modelBytesFor,
  PLANE,
  PLANES_PER_CHANNEL,
  planeOfTurn,
  putFilter,
} from "../model.js";
import { ABOVE, around, BESIDE, scaleCandidates, valueCandidates } from "./candidates.js";
import type { Effort } from "./efforts.js";
import type { Fit } from "./least-squares.js";
import { fitAll, fitColumns, fitPositive, residueOf } from "./least-squares.js";
import type { Patches } from "./patches.js";

const VALUE_UNIT = 128;
const MISS_UNIT = 32;
const SCALE_UNIT = 64;
const LARGEST_WEIGHT = 2 ** 14;
const LARGEST_BIAS = 2 ** 30;
const LARGEST_MISS_WEIGHT = 30;
/** By chance alone, a useless tap removes about one sample's share of the residue. */
const CHANCE_GAIN = 4;
/** The share of the residue that pays for a tap's bits, times the level's cells. */
const TAP_COST = 25;
const CLASS_TAP_COST = 60;
/** A class's weights are drawn toward the common ones as if by this many ordinary samples. */
const CLASS_PRIOR_SAMPLES = 30;
const NO_FILTER: Filter = { bias: 0, leftWeights: [0], taps: [] };

function whole(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(most, Math.round(value))) || 0;
}

/** Neighbours, and their weights for all cells or for each class. A set starts with those of the forced columns. */
interface Choice {
  places: Place[];
  sets: number[][];
}

function biasesOf(biases: readonly number[]): Pick<Filter, "bias" | "classBiases"> {
  const bias = at(biases, 0);
  return { bias, classBiases: biases.map((each) => whole(each - bias, -LARGEST_WEIGHT, LARGEST_WEIGHT)) };
}

function tapsOf({ places, sets }: Choice, forced: number, unit: number, least: number): Tap[] {
  const taps = places.map((place, tap) => ({
    place,
    weights: sets.map((weights) => whole(unit * at(weights, forced + tap), least, LARGEST_WEIGHT)),
  }));
  return taps.filter(({ weights }) => weights.some((weight) => weight !== 0));
}

export class Trainer {
  private readonly filters: Address;
  private readonly searchPatches: number;

  /** `cells` is how many the model will serve. */
  constructor(
    private readonly workspace: Workspace,
    private readonly patches: Patches,
    private readonly channels: number,
    private readonly effort: Effort,
    private readonly cells: number,
  ) {
    this.filters = workspace.allocate(modelBytesFor(channels));
    this.searchPatches = Math.min(effort.searchPatches, patches.shape.count);
  }

  /** The model lies in the workspace. */
  train(): Model {
    const { channels } = this;
    const threshold = this.effort.hasClasses ? this.patches.classify() : 0;
    for (const turn of range(0, BANDS * channels)) {
      this.put(2 * turn + 1, NO_FILTER);
      this.fitValues(turn);
      this.fitScales(turn);
    }
    return {
      channels,
      threshold,
      filters: this.workspace.bytes.subarray(this.filters, this.filters + modelBytesFor(channels)),
    };
  }

  private get leastGain(): number {
    return Math.max(CHANCE_GAIN / this.patches.samples, TAP_COST / this.cells);
  }

  private put(filter: number, content: Filter): void {
    putFilter(this.workspace.bytes.subarray(this.filters), filter, content);
  }

  private measure(turn: number): void {
    this.patches.measure(planeOfTurn(turn, this.channels), this.filters + 2 * turn * FILTER_BYTES);
  }

  /** Errors are squared, so each is first divided by the size of those around it. That comes close to counting bits. */
  private fitValues(turn: number): void {
    const { patches, effort } = this;
    const plane = planeOfTurn(turn, this.channels);
    const target: Place = [plane + PLANE.value, 0, 0];
    const candidates = valueCandidates(turn, this.channels, effort.isWideSearch);
    const search = (leftShares: number[]): Choice => {
      const products = patches.productsOf([...candidates, target], leftShares);
      const { columns, weights } = fitColumns(products, candidates.length + 2, {
        forced: 1,
        most: effort.valueTaps,
        leastGain: this.leastGain,
      });
      return { places: columns.slice(1).map((column) => at(candidates, column - 1)), sets: [weights] };
    };
    const weighBySizes = (): void => patches.weighBy(around(plane + PLANE.size, [...ABOVE, ...BESIDE]), 0.4, 1 / 8);
    patches.inUse = this.searchPatches;
    patches.weighBy(around(plane + PLANE.value, [...ABOVE, ...BESIDE]), 1, 1);
    let choice = search([]);
    this.useValues(turn, choice, []);
    const leftShares = this.leftSharesOf(plane, false);
    if (effort.passes > 1) {
      weighBySizes();
      choice = search(leftShares);
    }
    patches.inUse = patches.shape.count;
    if (!effort.hasClasses) {
      this.useValues(turn, choice, leftShares);
      return;
    }
    this.useValues(turn, choice, []);
    weighBySizes();
    const sharesByClass = this.leftSharesOf(plane, true);
    const { places } = choice;
    const common = fitAll(patches.productsOf([...places, target], leftShares), places.length + 2);
    const byClass = this.fitByClass(patches.productsOf([...places, target], sharesByClass), common);
    this.useValues(turn, { places, sets: byClass ?? [common.weights] }, byClass ? sharesByClass : leftShares);
  }

  private useValues(turn: number, { places, sets }: Choice, leftShares: readonly number[]): void {
    const biases = sets.map((weights, each) =>
      whole((VALUE_UNIT * at(weights, 0)) / (1 - (leftShares[each] ?? 0)), -LARGEST_BIAS, LARGEST_BIAS),
    );
    const leftWeights = sets.map((_, each) => MISS_UNIT * (leftShares[each] ?? 0));
    this.put(2 * turn, {
      leftWeights,
      ...biasesOf(biases),
      taps: tapsOf({ places, sets }, 1, VALUE_UNIT, -LARGEST_WEIGHT),
    });
    this.measure(turn);
  }

  /** How much of its left neighbour's miss a sample repeats. */
  private leftSharesOf(plane: number, isByClass: boolean): number[] {
    const products = this.patches.productsOf(
      around(plane + PLANE.error, [
        [-1, 0],
        [0, 0],
      ]),
    );
    const all = isByClass ? this.patches.productsByClass(3).map((own) => this.withPrior(own, products)) : [products];
    return all.map(
      (each) =>
        whole(MISS_UNIT * at(fitAll(each, 3).weights, 1), -LARGEST_MISS_WEIGHT, LARGEST_MISS_WEIGHT) / MISS_UNIT,
    );
  }

  private withPrior(own: Float64Array, ofAll: Float64Array): Float64Array {
    const share = CLASS_PRIOR_SAMPLES / this.patches.samples;
    return own.map((product, index) => product + share * at(ofAll, index));
  }

  /** For the columns that gave `products`. Gives nothing if classes would not pay for their bits. */
  private fitByClass(products: Float64Array, common: Fit, fit: typeof fitAll = fitAll): number[][] | undefined {
    const count = common.weights.length + 1;
    const byClass = this.patches.productsByClass(count);
    const sets = byClass.map((own) => fit(this.withPrior(own, products), count).weights);
    const gain = 1 - sum(sets.map((weights, each) => residueOf(at(byClass, each), weights))) / common.residue;
    return gain > count * (CLASSES / this.patches.samples + CLASS_TAP_COST / this.cells) ? sets : undefined;
  }

  private fitScales(turn: number): void {
    const { patches, effort } = this;
    const plane = planeOfTurn(turn, this.channels);
    const [left, target] = around(plane + PLANE.size, [
      [-1, 0],
      [0, 0],
    ]) as [Place, Place];
    const candidates = [left, ...scaleCandidates(turn, this.channels, effort.isWideSearch)];
    const selection = { forced: 2, most: effort.scaleTaps, leastGain: this.leastGain, isPositive: true };
    patches.weighBy(around(plane + PLANE.size, [...ABOVE, [-1, 0], [1, 0]]), 3, 1);
    const search = (): Choice => {
      const { columns, weights } = fitColumns(
        patches.productsOf([...candidates, target]),
        candidates.length + 2,
        selection,
      );
      return { places: columns.slice(2).map((column) => at(candidates, column - 1)), sets: [weights] };
    };
    this.useScales(turn, search());
    if (!effort.isWideSearch) return;
    this.measure(turn);
    patches.weighBy([[plane - (plane % PLANES_PER_CHANNEL) + PLANE.scale, 0, 0]], 2, 1);
    const choice = search();
    const products = patches.productsOf([left, ...choice.places, target]);
    const byClass = effort.hasClasses
      ? this.fitByClass(products, fitAll(products.slice(), choice.places.length + 3), fitPositive)
      : undefined;
    this.useScales(turn, byClass ? { places: choice.places, sets: byClass } : choice);
  }

  private useScales(turn: number, choice: Choice): void {
    const { sets } = choice;
    const biases = sets.map((weights) => whole(SCALE_UNIT * at(weights, 0), 0, LARGEST_BIAS));
    const leftWeights = sets.map((weights) => whole(SCALE_UNIT * at(weights, 1), 0, LARGEST_WEIGHT));
    this.put(2 * turn + 1, { leftWeights, ...biasesOf(biases), taps: tapsOf(choice, 2, SCALE_UNIT, 0) });
  }
}
