import { Arena } from "./arena.js";
import { concatInSlices } from "./bytes.js";
import { throwIfAborted } from "./errors.js";
import type { Executor, Operation } from "./executor.js";
import { sum } from "./lists.js";
import { copyRows, type Raster, rasterFrom } from "./raster.js";

export interface JobOptions {
  signal?: AbortSignal;
  /** Called with a fraction that rises to 1. */
  onProgress?: (fraction: number) => void;
}

/** Lends memory until the step that asked for it has finished. */
export type Borrow = (length: number) => Uint8Array;

/** An operation that is ready to send, and what to do with its result. */
export interface Prepared<Result = unknown> {
  operation: Operation;
  finish?(result: Result): void;
}

/** One operation of a plan. It is prepared just before it runs, so only a few steps hold memory at a time. */
export interface Step {
  /** About the number of coefficients it handles. */
  cost: number;
  prepare(borrow: Borrow): Prepared | Promise<Prepared>;
}

/** Work that may run side by side: single steps, and chains that run in order on one thread. It starts when the phase before it has ended. */
export type Phase = (Step | Step[])[];

/** Less work than this is not worth a round trip of its own. */
const TASK_COST = 400_000;
/** Plans up to this cost are what people wait for: previews, tiles and thumbnails. */
const URGENT_COST = 5_000_000;

function costOf(steps: Phase): number {
  let cost = 0;
  for (const entry of steps) cost += Array.isArray(entry) ? costOf(entry) : entry.cost;
  return cost;
}

/** Groups a phase's steps into tasks. */
function packTasks(phase: Phase): Step[][] {
  const tasks: Step[][] = [];
  let open: Step[] = [];
  let openCost = 0;
  for (const entry of phase) {
    const chain = [entry].flat();
    const cost = costOf(chain);
    if (cost >= TASK_COST) {
      tasks.push(chain);
      continue;
    }
    if (open.length === 0) tasks.push(open);
    open.push(...chain);
    openCost += cost;
    if (openCost >= TASK_COST) [open, openCost] = [[], 0];
  }
  return tasks;
}

/** Turns phases into rounds of tasks. Cheap phases in a row become one task, which keeps their order. */
function packRounds(phases: readonly Phase[]): Step[][][] {
  const rounds: Step[][][] = [];
  let serial: Step[] | undefined;
  for (const phase of phases.filter((steps) => steps.flat().length > 0)) {
    if (costOf(phase) > TASK_COST) {
      rounds.push(packTasks(phase));
      serial = undefined;
    } else if (serial) {
      serial.push(...phase.flat());
    } else {
      serial = phase.flat();
      rounds.push([serial]);
    }
  }
  return rounds;
}

/** One encode or decode: runs its plan on an executor, and owns the memory between its phases. */
export class Job {
  private readonly memory: Arena;
  private expectedCost = 0;
  private finishedCost = 0;
  private reported = 0;

  constructor(
    readonly executor: Executor,
    readonly options: JobOptions = {},
    /** Memory for results, which outlive the job. It may not be cleared. */
    public allocateResult: (length: number) => Uint8Array = (length) => executor.allocateResult(length),
  ) {
    throwIfAborted(options.signal);
    this.memory = new Arena(executor);
  }

  /** Runs `work`, then reports completion and gives the job's memory back. */
  async perform<T>(work: (job: Job) => Promise<T>): Promise<T> {
    try {
      const result = await work(this);
      this.report(1);
      return result;
    } finally {
      this.release();
    }
  }

  /** Memory that operations can reach, until the job ends. */
  allocate(length: number): Uint8Array {
    return this.memory.allocate(length);
  }

  release(): void {
    this.memory.release();
  }

  /** Announces the cost of the whole job, when it comes in several plans, so that progress is even. */
  expect(cost: number): void {
    this.expectedCost = cost;
  }

  /** Bytes that an operation can read: these themselves if it can reach them, or else a borrowed copy. */
  async reachable(bytes: Uint8Array, borrow: Borrow): Promise<Uint8Array> {
    return this.executor.canReach(bytes) ? bytes : concatInSlices([bytes], borrow(bytes.length));
  }

  /** Rows that an operation can read: the caller's own if it can reach them, or else a borrowed copy. */
  reachableRows(raster: Raster, top: number, rows: number, rowBytes: number, borrow: Borrow): Raster {
    const source = rasterFrom(raster, top);
    if (this.executor.canReach(raster.data)) return source;
    const staged = { data: borrow(rows * rowBytes), offset: 0, pitch: rowBytes };
    copyRows(source, staged, rowBytes, rows);
    return staged;
  }

  /** Rows that an operation can write, and the call that brings them to `raster` afterwards. */
  writableRows(raster: Raster, rows: number, rowBytes: number, borrow: Borrow): [Raster, () => void] {
    if (this.executor.canReach(raster.data)) return [raster, () => {}];
    const staged = { data: borrow(rows * rowBytes), offset: 0, pitch: rowBytes };
    return [staged, () => copyRows(staged, raster, rowBytes, rows)];
  }

  async run(phases: readonly Phase[]): Promise<void> {
    this.expectedCost = Math.max(this.expectedCost, this.finishedCost + sum(phases.map(costOf)));
    for (const round of packRounds(phases)) await this.runRound(round);
    throwIfAborted(this.options.signal);
  }

  /** Runs a single operation and returns its result. */
  async runOne<Result>(cost: number, prepare: (borrow: Borrow) => Operation | Promise<Operation>): Promise<Result> {
    let result: unknown;
    const finish = (value: unknown): void => {
      result = value;
    };
    await this.run([[{ cost, prepare: async (borrow) => ({ operation: await prepare(borrow), finish }) }]]);
    return result as Result;
  }

  report(fraction: number): void {
    if (fraction <= this.reported) return;
    this.reported = fraction;
    this.options.onProgress?.(fraction);
  }

  /** Even after a failure this waits for running tasks, which still write to the job's memory. */
  private async runRound(tasks: Step[][]): Promise<void> {
    let next = 0;
    const failures: unknown[] = [];
    const runInTurn = async (): Promise<void> => {
      try {
        for (let task = tasks[next++]; task && failures.length === 0; task = tasks[next++]) await this.runTask(task);
      } catch (error) {
        failures.push(error);
      }
    };
    // One more than can run, so that a prepared task is waiting whenever a thread comes free.
    const lanes = Math.min(tasks.length, this.executor.concurrency + (this.executor.isRemote ? 1 : 0));
    await Promise.all(Array.from({ length: lanes }, runInTurn));
    if (failures.length > 0) throw failures[0];
  }

  private async runTask(steps: Step[]): Promise<void> {
    throwIfAborted(this.options.signal);
    const borrowed = new Arena(this.executor);
    const borrow: Borrow = (length) => borrowed.allocate(length);
    try {
      const prepared: Prepared[] = [];
      for (const step of steps) prepared.push(await step.prepare(borrow));
      const operations = prepared.map(({ operation }) => operation);
      const results = await this.executor.run(operations, this.expectedCost <= URGENT_COST);
      for (const [index, step] of prepared.entries()) step.finish?.(results[index]);
    } finally {
      borrowed.release();
    }
    this.finishedCost += costOf(steps);
    this.report(Math.min(0.99, this.finishedCost / this.expectedCost));
  }
}
