import { concatInSlices } from "../bytes/copy.js";
import { throwIfAborted } from "../errors.js";
import { Arena } from "./arena.js";
import type { Executor, Needs, Outcome } from "./executor.js";
import type { WorkHost } from "./offload.js";
import type { Allocate, Order } from "./plan.js";

export interface CallOptions {
  signal?: AbortSignal;
  /** Called with a fraction that rises to 1. */
  onProgress?: (fraction: number) => void;
}

/** Calls up to this cost are what people wait for: previews, tiles and thumbnails. */
const URGENT_COST = 5_000_000;

/** One encode or decode. It gives its orders to an executor, and owns the memory between them. */
export class Call {
  private readonly memory: Arena;
  private expectedCost = 0;
  private finishedCost = 0;
  private reported = 0;

  /** `placePixels` says where painted pixels go. Without it, each result is a new buffer. */
  constructor(
    readonly executor: Executor,
    readonly options: CallOptions = {},
    private readonly placePixels?: (length: number) => Uint8Array | undefined,
  ) {
    throwIfAborted(options.signal);
    this.memory = new Arena(executor);
  }

  /** Runs `work`, then reports completion and gives the call's memory back. */
  async perform<T>(work: (call: Call) => Promise<T>): Promise<T> {
    try {
      const result = await work(this);
      this.report(1);
      return result;
    } finally {
      this.release();
    }
  }

  /** Memory that tasks can reach, until the call ends. */
  readonly allocate: Allocate = (length) => this.memory.allocate(length);

  /** For work on metadata. */
  get host(): WorkHost {
    const run = (order: Order): Promise<unknown> => this.aside().run(order, { cost: 2 * URGENT_COST, isOneTask: true });
    return { signal: this.options.signal, run };
  }

  release(): void {
    this.memory.release();
  }

  /** Announces the cost of the whole call, when it comes in several orders, so that progress is even. */
  expect(cost: number): void {
    this.expectedCost = cost;
  }

  /** Runs `work` with memory that is given back as soon as it ends. */
  async borrowing<T>(work: (borrow: Allocate) => Promise<T>): Promise<T> {
    const borrowed = new Arena(this.executor);
    try {
      return await work((length) => borrowed.allocate(length));
    } finally {
      borrowed.release();
    }
  }

  /** Bytes that tasks can read: these themselves if they can reach them, or else a copy. */
  async reachable(bytes: Uint8Array, allocate: Allocate = this.allocate): Promise<Uint8Array> {
    return this.executor.canReach(bytes) ? bytes : concatInSlices([bytes], allocate(bytes.length));
  }

  async run<Result>(order: Order, needs: Needs): Promise<Result> {
    return (await this.carryOut<Result>(order, needs)).result;
  }

  /** For an order whose tasks paint `length` bytes of pixels. */
  async paint(order: Order, needs: Needs, length: number): Promise<Uint8Array> {
    return (await this.paintAndReport(order, needs, length)).pixels;
  }

  /** For one that also has a result. */
  async paintAndReport<Result>(order: Order, needs: Needs, length: number): Promise<Outcome<Result>> {
    const place = this.placePixels?.(length);
    if (!place || this.executor.canReach(place)) return this.carryOut(order, { pixels: place ?? length, ...needs });
    return this.borrowing(async (borrow) => {
      const { result, pixels } = await this.carryOut<Result>(order, { pixels: borrow(length), ...needs });
      return { result, pixels: await concatInSlices([pixels], place) };
    });
  }

  /** For pixels that are only a means to this call's. They get new buffers, and report no progress. */
  aside(): Call {
    return new Call(this.executor, { signal: this.options.signal });
  }

  /** Runs a part of long work in a call of its own. It yields to previews, and its memory and pixels end with it. */
  apart<T>(work: (call: Call) => Promise<T>): Promise<T> {
    const part: Call = new Call(this.executor, { signal: this.options.signal }, (length) => part.allocate(length));
    part.expect(Number.POSITIVE_INFINITY);
    return part.perform(work);
  }

  /** For the stretch of this call's progress between two fractions. */
  phase<T>(from: number, to: number, work: (call: Call) => Promise<T>): Promise<T> {
    const onProgress = (fraction: number): void => this.report(Math.min(0.99, from + fraction * (to - from)));
    return new Call(this.executor, { signal: this.options.signal, onProgress }).perform(work);
  }

  report(fraction: number): void {
    if (fraction <= this.reported) return;
    this.reported = fraction;
    this.options.onProgress?.(fraction);
  }

  private async carryOut<Result>(order: Order, needs: Needs): Promise<Outcome<Result>> {
    const { signal, onProgress } = this.options;
    throwIfAborted(signal);
    this.expectedCost = Math.max(this.expectedCost, this.finishedCost + needs.cost);
    const advance = (share: number): void =>
      this.report(Math.min(0.99, (this.finishedCost + share * needs.cost) / this.expectedCost));
    const isUrgent = this.expectedCost <= URGENT_COST;
    const outcome = await this.executor.run<Result>(order, needs, {
      isUrgent,
      signal,
      onProgress: onProgress && advance,
    });
    advance(1);
    this.finishedCost += needs.cost;
    throwIfAborted(signal);
    return outcome;
  }
}
