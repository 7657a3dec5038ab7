// Fits a model's filters to patches, turn by turn. Predictions have 7 fraction bits, errors 2, sizes 3 and scales 9.

import type { Address, Workspace } from "../../../core/kernels/workspace.js";
import { at, range, sum } from "../../../core/lists.js";
import type { Filter, Model, Place } from "../model.js";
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
import { fitAll, fitColumns, residueOf } from "./least-squares.js";
import type { Patches } from "./patches.js";

const VALUE_UNIT = 128;
const MISS_UNIT = 32;
const SCALE_UNIT = 64;
const LARGEST_WEIGHT = 2 ** 14;
const LARGEST_BIAS = 2 ** 30;
const LARGEST_LEFT_SHARE = 0.9;
/** By chance alone, a useless tap removes about one sample's share of the residue. */
const CHANCE_GAIN = 4;
/** The share of the residue that pays for a tap's bits, times the level's cells. */
const TAP_COST = 40;
const CLASS_TAP_COST = 110;
/** A class's weights are drawn toward the common ones as if by this many ordinary samples. */
const CLASS_PRIOR_SAMPLES = 100;
const NO_FILTER: Filter = { bias: 0, leftWeight: 0, taps: [] };

function whole(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(most, Math.round(value))) || 0;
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
    let places = valueCandidates(turn, this.channels, effort.isWideSearch);
    let leftShare = 0;
    const isRefitted = effort.hasClasses || this.searchPatches < patches.shape.count;
    for (let pass = 0; pass < effort.passes + Number(isRefitted); pass++) {
      const isSearch = pass < effort.passes;
      patches.inUse = isSearch ? this.searchPatches : patches.shape.count;
      if (!isSearch) this.measure(turn);
      if (pass === 0) patches.weighBy(around(plane + PLANE.value, [...ABOVE, ...BESIDE]), 1, 1);
      else patches.weighBy(around(plane + PLANE.size, [...ABOVE, ...BESIDE]), 0.4, 1 / 8);
      const products = patches.productsOf([...places, target], leftShare);
      const count = places.length + 2;
      const fit = isSearch
        ? fitColumns(products, count, { forced: 1, most: effort.valueTaps, leastGain: this.leastGain })
        : fitAll(products.slice(), count);
      const chosen = fit.columns.slice(1).map((column) => at(places, column - 1));
      const sets = !isSearch && effort.hasClasses ? this.weightsByClass(products, fit) : [fit.weights];
      const taps = chosen.map((place, tap) => ({
        place,
        weights: sets.map((weights) => whole(VALUE_UNIT * at(weights, tap + 1), -LARGEST_WEIGHT, LARGEST_WEIGHT)),
      }));
      const bias = whole((VALUE_UNIT * at(fit.weights, 0)) / (1 - leftShare), -LARGEST_BIAS, LARGEST_BIAS);
      const filter = {
        bias,
        leftWeight: 0,
        taps: taps.filter(({ weights }) => weights.some((weight) => weight !== 0)),
      };
      if (pass === 0) {
        this.put(2 * turn, filter);
        this.measure(turn);
      }
      leftShare = pass === 0 ? this.leftShareOf(plane) : leftShare;
      this.put(2 * turn, { ...filter, leftWeight: Math.round(MISS_UNIT * leftShare) });
      if (pass > 0 || effort.passes === 1) this.measure(turn);
      if (pass === effort.passes - 1) places = chosen;
    }
  }

  /** How much of its left neighbour's miss a sample repeats. */
  private leftShareOf(plane: number): number {
    const products = this.patches.productsOf(
      around(plane + PLANE.error, [
        [-1, 0],
        [0, 0],
      ]),
    );
    return (
      whole(
        MISS_UNIT * at(fitAll(products, 3).weights, 1),
        -MISS_UNIT * LARGEST_LEFT_SHARE,
        MISS_UNIT * LARGEST_LEFT_SHARE,
      ) / MISS_UNIT
    );
  }

  /** Gives only the common weights if classes would not pay for their bits. */
  private weightsByClass(products: Float64Array, common: Fit): number[][] {
    const count = common.weights.length + 1;
    const share = CLASS_PRIOR_SAMPLES / this.patches.samples;
    const byClass = this.patches.productsByClass(count);
    const sets = byClass.map(
      (own) =>
        fitAll(
          own.map((product, index) => product + share * at(products, index)),
          count,
        ).weights,
    );
    const gain = 1 - sum(sets.map((weights, each) => residueOf(at(byClass, each), weights))) / common.residue;
    return gain > count * (CLASSES / this.patches.samples + CLASS_TAP_COST / this.cells) ? sets : [common.weights];
  }

  private fitScales(turn: number): void {
    const { patches, effort } = this;
    const plane = planeOfTurn(turn, this.channels);
    const sizes = plane + PLANE.size;
    const places: Place[] = [[sizes, -1, 0], ...scaleCandidates(turn, this.channels, effort.isWideSearch)];
    patches.weighBy(around(sizes, [...ABOVE, [-1, 0], [1, 0]]), 3, 1);
    for (let pass = 0; pass < (effort.isWideSearch ? 2 : 1); pass++) {
      if (pass > 0) {
        this.measure(turn);
        patches.weighBy([[plane - (plane % PLANES_PER_CHANNEL) + PLANE.scale, 0, 0]], 1, 1);
      }
      const fit = fitColumns(patches.productsOf([...places, [sizes, 0, 0]]), places.length + 2, {
        forced: 2,
        most: effort.scaleTaps,
        leastGain: this.leastGain,
        isPositive: true,
      });
      const [bias = 0, leftWeight = 0, ...weights] = fit.weights.map((weight, index) =>
        whole(SCALE_UNIT * weight, 0, index === 0 ? LARGEST_BIAS : LARGEST_WEIGHT),
      );
      const taps = weights.map((weight, tap) => ({
        place: at(places, at(fit.columns, tap + 2) - 1),
        weights: [weight],
      }));
      this.put(2 * turn + 1, { bias, leftWeight, taps: taps.filter((tap) => tap.weights[0] !== 0) });
    }
  }
}
