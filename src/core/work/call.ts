import { concatInSlices } from "../bytes/copy.js";
import { throwIfAborted } from "../errors.js";
import { Arena } from "./arena.js";
import type { CallOptions, Executor, Needs, Outcome, WorkHost } from "./executor.js";
import type { Allocate, Order } from "./plan.js";

export interface SubcallOptions {
  /** For a piece of long work: it yields to previews, and its pixels end with it. */
  isBackground?: boolean;
  /** The stretch of the whole call's progress that it reports. */
  progress?: [from: number, to: number];
}

/** An order that reads the pixels of another, and can travel to the workers with it. */
export interface Sequel {
  /** The length of the pixels that it is meant for. */
  pixelBytes: number;
  outputBytes: number;
  orderFor(pixels: Uint8Array): Order;
}

export const IN_BACKGROUND: SubcallOptions = { isBackground: true };

/** Calls up to this cost are what people wait for: previews, tiles and thumbnails. */
const URGENT_COST = 5_000_000;

/** One encode or decode. It gives its orders to an executor, and owns the memory between them. */
export class Call {
  private readonly memory: Arena;
  private expectedCost = 0;
  private finishedCost = 0;
  private reported = 0;
  private sequel: Sequel | undefined;
  private sequelOutcome: Outcome<unknown> | undefined;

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
    const run = (order: Order): Promise<unknown> =>
      this.subcall((own) => own.run(order, { cost: 2 * URGENT_COST, isOneTask: true }));
    return { signal: this.options.signal, run };
  }

  release(): void {
    this.memory.release();
  }

  /** Announces the cost of the whole call, when it comes in several orders, so that progress is even. */
  expect(cost: number): void {
    this.expectedCost = cost;
  }

  /**
   * Runs a part of the work in a call of its own, whose memory is given back as soon as it ends. The pixels that it paints
   * get new buffers, and it reports no progress, unless the options say otherwise.
   */
  async subcall<T>(work: (own: Call) => Promise<T>, { isBackground, progress }: SubcallOptions = {}): Promise<T> {
    const onProgress =
      progress &&
      ((fraction: number): void => this.report(Math.min(0.99, progress[0] + fraction * (progress[1] - progress[0]))));
    const own: Call = new Call(
      this.executor,
      { signal: this.options.signal, onProgress },
      isBackground ? (length) => own.allocate(length) : undefined,
    );
    if (isBackground) own.expect(Number.POSITIVE_INFINITY);
    return own.perform(work);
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
    const { sequel } = this;
    [this.sequel, this.sequelOutcome] = [undefined, undefined];
    if (place && this.executor.canReach(place) && sequel?.pixelBytes === length) {
      const outputBytes = (needs.outputBytes ?? 0) + sequel.outputBytes;
      const both = { sequel: sequel.orderFor(place), ...order };
      const outcome = await this.carryOut<{ first: Result }>(
        both,
        Object.assign({ pixels: place }, needs, { outputBytes }),
      );
      this.sequelOutcome = outcome;
      return { result: outcome.result.first, pixels: outcome.pixels };
    }
    if (!place || this.executor.canReach(place)) return this.carryOut(order, { pixels: place ?? length, ...needs });
    return this.subcall(async ({ allocate: borrow }) => {
      const { result, pixels } = await this.carryOut<Result>(order, { pixels: borrow(length), ...needs });
      return { result, pixels: await concatInSlices([pixels], place) };
    });
  }

  /** If `work` paints just once, and in memory that tasks can reach, the sequel is carried out with that order. */
  async withSequel<T, Result>(sequel: Sequel, work: () => Promise<T>): Promise<[T, Outcome<Result> | undefined]> {
    this.sequel = sequel;
    try {
      return [await work(), this.sequelOutcome as Outcome<Result> | undefined];
    } finally {
      [this.sequel, this.sequelOutcome] = [undefined, undefined];
    }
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
