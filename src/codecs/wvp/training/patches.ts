// Patches of a level in the workspace, and the weighted sums of products over them that fitting needs.

import type { Address, Kernels, Workspace } from "../../../core/kernels/workspace.js";
import { at, range } from "../../../core/lists.js";
import type { Place } from "../model.js";
import { CLASSES, MOST_TAPS, PLANE } from "../model.js";
import { around } from "./candidates.js";
import { productsFrom } from "./least-squares.js";

const SPARE_RECORDS = 3;
export const WARMING_ROWS = 2;
const STRIPS = 16;
/** More than any search has, with room for the three that the kernel reads too many. */
const MOST_COLUMNS = 96;
const ONE_AS_FLOAT = 0x3f800000;

export interface PatchShape {
  count: number;
  /** In cells: a multiple of 16, from 32. */
  width: number;
  rows: number;
}

export class Patches {
  private readonly kernels: Kernels;
  /** Of one patch in one column. */
  private readonly patchBytes: number;
  private readonly columns: Address;
  private readonly selected: Address;
  private readonly weights: Address;
  private readonly ones: Address;
  private readonly zeros: Address;
  private readonly shares: Address;
  private readonly classes: Address;
  private readonly places: Address;
  private readonly square: Address;
  /** The first this many patches take part. */
  inUse: number;

  constructor(
    private readonly workspace: Workspace,
    private readonly laneBytes: number,
    channels: number,
    readonly shape: PatchShape,
  ) {
    const { count, width, rows } = shape;
    this.kernels = workspace.kernels(laneBytes);
    this.inUse = count;
    this.patchBytes = 4 * (width - STRIPS) * (rows - WARMING_ROWS);
    const columnBytes = count * this.patchBytes;
    const records = workspace.allocate(
      count * (rows + SPARE_RECORDS) * this.kernels.recordBytesFor(2 * width, channels),
    );
    [this.columns, this.selected] = [
      workspace.allocate(MOST_COLUMNS * columnBytes),
      workspace.allocate((MOST_TAPS + 6) * columnBytes),
    ];
    [this.weights, this.ones] = [workspace.allocate(columnBytes), workspace.allocate(columnBytes)];
    [this.classes, this.places] = [workspace.allocate(columnBytes), workspace.allocate(columnBytes)];
    [this.zeros, this.shares] = [workspace.allocate(columnBytes), workspace.allocate(columnBytes)];
    workspace.bytes.fill(0, this.zeros, this.zeros + columnBytes);
    this.square = workspace.allocate(4 * MOST_COLUMNS * (MOST_COLUMNS + 4));
    new Uint32Array(workspace.bytes.buffer, this.ones, columnBytes / 4).fill(ONE_AS_FLOAT);
    this.kernels.layOutPatches(2 * width, channels, rows, records);
  }

  get samples(): number {
    return this.bytes / 4;
  }

  private get bytes(): number {
    return this.inUse * this.patchBytes;
  }

  /** Fills one turn's planes as coding with the two filters at this address would. */
  measure(plane: number, filters: Address): void {
    this.kernels.measurePatches(this.inUse, plane, filters);
  }

  /** From now on a sample counts less the larger these neighbours are: by `1 / (floor + factor * their mean size)`. */
  weighBy(places: readonly Place[], floor: number, factor: number): void {
    this.gather(places, this.zeros, this.ones, 0);
    this.kernels.weighColumns(this.columns, this.bytes, places.length, floor, factor / places.length, this.weights);
  }

  /** For a constant, and then these places, each less a share of its left neighbour: one for all, or one for each class. */
  productsOf(places: readonly Place[], leftShares: readonly number[] = []): Float64Array {
    this.workspace.bytes.copyWithin(this.columns, this.weights, this.weights + this.bytes);
    this.gather(places, leftShares.length > 0 ? this.sharesOf(leftShares) : this.zeros, this.weights, 1);
    return this.products(this.columns, this.bytes, places.length + 1);
  }

  /** The same again for each class by itself. */
  productsByClass(count: number): Float64Array[] {
    const { kernels, bytes } = this;
    return range(0, CLASSES).map((each) => {
      return this.products(
        this.selected,
        kernels.selectSamples(this.columns, bytes, count, this.classes, this.keyOf(each), this.places, this.selected),
        count,
      );
    });
  }

  /** Sorts the cells into classes, so that about half of those that are not flat count as lively. Returns the threshold. */
  classify(): number {
    const slopes = [
      ...around(PLANE.across, [
        [-1, 0],
        [0, 0],
      ]),
      ...around(PLANE.down, [
        [0, -1],
        [0, 0],
      ]),
      ...around(PLANE.roughness, [[0, 0]]),
    ];
    this.weighBy(slopes, 1, slopes.length);
    const inverses = new Float32Array(this.workspace.bytes.buffer, this.weights, this.samples).slice().sort();
    const unevenCells = Math.max(
      0,
      inverses.findLastIndex((inverse) => inverse < 1),
    );
    const threshold = Math.min(2 ** 15 - 1, Math.ceil(1 / at(inverses, unevenCells >> 1)));
    this.kernels.classifyPatches(this.inUse, threshold);
    this.kernels.gatherColumn(this.inUse, PLANE.class, 0, 0, this.zeros, this.ones, this.classes);
    return threshold;
  }

  /** kernels/cells.ts keeps a class as a swizzle. */
  private keyOf(each: number): number {
    return this.laneBytes === 2 ? 0x0100 + 0x0202 * each : 0x01008080 + 0x02020000 * each;
  }

  private sharesOf(byClass: readonly number[]): Address {
    const [classes, shares] = [this.classes, this.shares].map(
      (address) => new Float32Array(this.workspace.bytes.buffer, address, this.samples),
    ) as [Float32Array, Float32Array];
    if (byClass.length === 1) shares.fill(at(byClass, 0));
    const [first, step] = [this.keyOf(0), this.keyOf(1) - this.keyOf(0)];
    for (let sample = 0; byClass.length > 1 && sample < shares.length; sample++)
      shares[sample] = byClass[Math.round(((classes[sample] as number) - first) / step)] as number;
    return this.shares;
  }

  private gather(places: readonly Place[], leftShares: Address, weights: Address, firstColumn: number): void {
    for (let index = 0; index < places.length; index++) {
      const place = at(places, index);
      this.kernels.gatherColumn(
        this.inUse,
        place[0],
        place[1],
        place[2],
        leftShares,
        weights,
        this.columns + (firstColumn + index) * this.bytes,
      );
    }
  }

  private products(columns: Address, bytes: number, count: number): Float64Array {
    this.kernels.sumProducts(columns, this.bytes, bytes, count, this.square);
    return productsFrom(new Float32Array(this.workspace.bytes.buffer, this.square, count * (count + 4)), count);
  }
}
