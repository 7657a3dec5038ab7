// A training set: patches of some bands in a line buffer, and the weighted sums of products over them that fitting needs.

import type { Address, Kernels, Workspace } from "../../../../core/kernels/workspace.js";
import { at, range } from "../../../../core/lists.js";
import { type BandPlanes, bandContextOf } from "./band-coder.js";
import { LeastSquares } from "./least-squares.js";
import { LineBuffer, STRIPS } from "./line-buffer.js";
import { CLASSES, MAX_TAPS, modelBytesFor, type TapPosition } from "./model.js";

const SPARE_LINES = 3;
export const WARM_UP_ROWS = 2;
/** More than any search has, with room for the three that the kernel reads too many. */
const MAX_COLUMNS = 96;
const ONE_AS_FLOAT = 0x3f800000;

export interface PatchShape {
  count: number;
  /** A multiple of 16, from 32. */
  width: number;
  rows: number;
}

export class Patches {
  readonly lines: LineBuffer;
  /** The model that is being fitted. */
  readonly filters: Address;
  readonly solver: LeastSquares;
  private readonly address: Address;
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
  private readonly offsets: Address;
  /** The first this many patches take part. */
  inUse: number;

  constructor(
    private readonly workspace: Workspace,
    laneBytes: number,
    planes: number,
    bands: readonly BandPlanes[],
    readonly shape: PatchShape,
  ) {
    const { count, width, rows } = shape;
    this.lines = new LineBuffer(workspace, laneBytes, width, planes, this.firstLineOf(count));
    this.kernels = this.lines.kernels;
    this.inUse = count;
    this.patchBytes = 4 * (width - STRIPS) * (rows - WARM_UP_ROWS);
    const columnBytes = count * this.patchBytes;
    this.filters = workspace.allocate(modelBytesFor(bands.length));
    const whole = { columnMask: this.lines.columnMask(width), rows: this.firstLineOf(count) };
    const coder = bandContextOf(
      this.lines,
      bands.map((planes, number) => ({ planes, number, ...whole })),
      this.filters,
    );
    this.address = workspace.loadWords([coder, rows, this.lines.scalePlane]);
    [this.columns, this.selected] = [
      workspace.allocate(MAX_COLUMNS * columnBytes),
      workspace.allocate((MAX_TAPS + 6) * columnBytes),
    ];
    [this.weights, this.ones] = [workspace.allocate(columnBytes), workspace.allocate(columnBytes)];
    [this.classes, this.offsets] = [workspace.allocate(columnBytes), workspace.allocate(columnBytes)];
    [this.zeros, this.shares] = [workspace.allocate(columnBytes), workspace.allocate(columnBytes)];
    workspace.bytes.fill(0, this.zeros, this.zeros + columnBytes);
    this.solver = new LeastSquares(workspace, this.kernels, MAX_COLUMNS);
    new Uint32Array(workspace.bytes.buffer, this.ones, columnBytes / 4).fill(ONE_AS_FLOAT);
  }

  get samples(): number {
    return this.bytes / 4;
  }

  private get bytes(): number {
    return this.inUse * this.patchBytes;
  }

  firstLineOf(patch: number): number {
    return patch * (this.shape.rows + SPARE_LINES);
  }

  /** Fills one band's planes as coding with its filters would. */
  measure(band: number): void {
    this.kernels.measurePatches(this.address, this.inUse, band);
  }

  /** From now on a sample counts less the larger these neighbours are: by `1 / (floor + factor * their mean magnitude)`. */
  weighBy(taps: readonly TapPosition[], floor: number, factor: number): void {
    this.gather(taps, this.zeros, this.ones, 0);
    this.kernels.weighColumns(this.columns, this.bytes, taps.length, floor, factor / taps.length, this.weights);
  }

  /** For a constant, and then these taps, each less a share of its left neighbour: one for all, or one for each class. */
  productsOf(taps: readonly TapPosition[], leftShares: readonly number[] = []): Float64Array {
    this.workspace.bytes.copyWithin(this.columns, this.weights, this.weights + this.bytes);
    this.gather(taps, leftShares.length > 0 ? this.sharesOf(leftShares) : this.zeros, this.weights, 1);
    return this.products(this.columns, this.bytes, taps.length + 1);
  }

  /** The same again for each class by itself. */
  productsByClass(count: number): Float64Array[] {
    const { kernels, bytes } = this;
    return range(0, CLASSES).map((each) => {
      return this.products(
        this.selected,
        kernels.selectSamples(this.columns, bytes, count, this.classes, this.keyOf(each), this.offsets, this.selected),
        count,
      );
    });
  }

  /** Of 1 plus the sum of these taps' magnitudes, over the samples where they are not all 0. */
  medianOf(taps: readonly TapPosition[]): number {
    this.weighBy(taps, 1, taps.length);
    const inverses = new Float32Array(this.workspace.bytes.buffer, this.weights, this.samples).slice().sort();
    const nonzero = inverses.findLastIndex((inverse) => inverse < 1);
    return 1 / at(inverses, Math.max(0, nonzero) >> 1);
  }

  /** The caller has filled the plane of classes. */
  takeClasses(): void {
    const { address, inUse, lines, zeros, ones, classes } = this;
    this.kernels.gatherColumn(address, inUse, lines.classPlane, 0, 0, zeros, ones, classes);
  }

  /** The kernels keep a class as the swizzle that picks its weight. */
  private keyOf(each: number): number {
    return this.lines.laneBytes === 2 ? 0x0100 + 0x0202 * each : 0x01008080 + 0x02020000 * each;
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

  private gather(taps: readonly TapPosition[], leftShares: Address, weights: Address, firstColumn: number): void {
    const { kernels, address, inUse, bytes } = this;
    // Without iterators, since V8 would spend longer on optimising them than a first encode does on this loop.
    for (let index = 0, column = this.columns + firstColumn * bytes; index < taps.length; index++, column += bytes) {
      const tap = taps[index] as TapPosition;
      kernels.gatherColumn(address, inUse, tap[0], tap[1], tap[2], leftShares, weights, column);
    }
  }

  private products(columns: Address, bytes: number, count: number): Float64Array {
    return this.solver.productsOf(columns, this.bytes, bytes, count);
  }
}
