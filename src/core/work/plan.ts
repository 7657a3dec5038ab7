// An order says what to do, as plain data. Each thread that works on it derives the same plan of tasks from it.

import { totalLength } from "../bytes/bytes.js";
import { concatInto, copyBytes } from "../bytes/copy.js";
import { type Box, overlaps } from "../image/geometry.js";
import type { Workspace } from "../kernels/workspace.js";
import { range } from "../lists.js";
import { internTexts } from "./interning.js";

export interface Order {
  kind: string;
  /** Its tasks start when this order's have ended. The result is then that of the sequel, with this one's as `first`. */
  sequel?: Order;
}

/** A part of something that tasks read and write, such as a plane. */
export type Access = readonly [what: object, box: Box];

/** Rows of bytes inside an order's pixels. */
export interface Patch {
  offset: number;
  pitch: number;
  rowBytes: number;
  rows: number;
}

/** What a task adds to a file: bytes, and whole numbers that say what they are. Both may lie in the workspace. */
export interface TaskOutput {
  parts: readonly Uint8Array[];
  marks: ArrayLike<number>;
}

export interface KeptOutput {
  bytes: Uint8Array;
  marks: Uint32Array;
}

/** A few milliseconds of work on one thread. */
export interface Task {
  /** About the number of coefficients that it handles. */
  cost: number;
  /** It waits for the earlier tasks that write what it reads, and for those in `after`. */
  reads?: readonly Access[];
  writes?: readonly Access[];
  after?: readonly number[];
  /** How much of the input must have been fed, in the feed's unit. Default: all of it. */
  input?: number;
  /** What it writes of the pixels. */
  patches?: readonly Patch[];
  /** It may call `release` once it has made its last access to what later tasks use. They can then start before it ends. */
  run(workspace: Workspace, pixels: Uint8Array, release: () => void): TaskOutput | undefined;
}

export type Allocate = (length: number) => Uint8Array;

/** Makes the order's result once its tasks have run. `outputs` go by the tasks' numbers. */
export type Finish = (outputs: readonly (KeptOutput | undefined)[], allocateResult: Allocate) => unknown;

/** Adds an order's tasks to `plan`. It must not touch the memory that it allocates, and must decide by the order alone. */
export type Planner<One extends Order> = (order: One, plan: Plan) => Finish | undefined;

/** By the kind of order. Each is only ever called with the kind that it is listed under. */
export type Planners = Record<string, Planner<never>>;

const ALIGNMENT = 64;

/** Hands out a block's bytes from the start. Past its end it only counts, so a first try tells what size is needed. */
export class Scratch {
  usedBytes: number = 0;

  constructor(private readonly block: Uint8Array = new Uint8Array(0)) {}

  readonly allocate: Allocate = (length) => {
    const start = this.usedBytes;
    this.usedBytes += Math.ceil(length / ALIGNMENT) * ALIGNMENT;
    return this.block.subarray(start, start + length);
  };
}

export class Plan {
  /** In an order in which one thread could run them. */
  readonly tasks: Task[] = [];
  /** For each task, those that must end before it starts. */
  readonly prerequisites: (readonly number[])[] = [];
  cost: number = 0;
  finish: Finish | undefined;
  private awaitedByAll: readonly number[] = [];
  private readonly writers: Map<object, { box: Box; task: number }[]> = new Map();

  /** `allocate` gives memory that all tasks share, with arbitrary content. */
  private constructor(
    readonly threads: number,
    readonly allocate: Allocate,
  ) {}

  static of(order: Order, planners: Planners, threads: number, allocate: Allocate): Plan {
    internTexts(order);
    const plan = new Plan(threads, allocate);
    const finishOf = (own: Order): Finish | undefined => {
      const planner = planners[own.kind];
      if (!planner) throw new Error(`No planner for ${own.kind}.`);
      return planner(own as never, plan);
    };
    const finish = finishOf(order);
    plan.finish = finish;
    if (!order.sequel) return plan;
    const count = plan.tasks.length;
    plan.awaitedByAll = range(0, count);
    const finishSequel = finishOf(order.sequel);
    plan.finish = (outputs, allocateResult) => ({
      first: finish?.(outputs.slice(0, count), allocateResult),
      ...(finishSequel?.(outputs.slice(count), allocateResult) as object),
    });
    return plan;
  }

  /** Returns the task's number. */
  add(task: Task): number {
    const number = this.tasks.push(task) - 1;
    this.cost += task.cost;
    this.prerequisites.push(this.threads > 1 ? this.prerequisitesOf(task, number) : []);
    return number;
  }

  private prerequisitesOf({ reads = [], writes = [], after = [] }: Task, number: number): number[] {
    const earlier = new Set([...this.awaitedByAll, ...after]);
    for (const [what, wanted] of reads)
      for (const { box, task } of this.writers.get(what) ?? []) if (overlaps(box, wanted)) earlier.add(task);
    for (const [what, box] of writes) {
      const writers = this.writers.get(what) ?? [];
      writers.push({ box, task: number });
      this.writers.set(what, writers);
    }
    return [...earlier];
  }
}

/** For an order that cannot be split, and whose work may wait for a decoder to load. Run it with `isOneTask`. */
export function asOneTask<One extends Order>(work: (order: One) => unknown): Planner<One> {
  return (order) => () => work(order);
}

/** A result that is one task's output. It lies in `place` if it fits there. */
export function resultOf(
  output: KeptOutput | undefined,
  place: Uint8Array | undefined,
  allocate: Allocate,
): Uint8Array {
  return concatInto(output ? [output.bytes] : [], (length) =>
    place && length <= place.length ? place.subarray(0, length) : allocate(length),
  );
}

export function keptBytesOf({ parts, marks }: TaskOutput): number {
  return 4 * marks.length + totalLength(parts);
}

/** Moves an output out of the workspace. `room` starts at a multiple of four. */
export function keepOutput({ parts, marks }: TaskOutput, room: Uint8Array): KeptOutput {
  const kept = outputIn(room, marks.length);
  kept.marks.set(marks);
  let offset = 0;
  for (const part of parts) {
    copyBytes(part, 0, part.length, kept.bytes, offset);
    offset += part.length;
  }
  return kept;
}

export function outputIn(room: Uint8Array, markCount: number): KeptOutput {
  return { marks: new Uint32Array(room.buffer, room.byteOffset, markCount), bytes: room.subarray(4 * markCount) };
}
