// Metadata is nearly always tiny, and a trip to a worker would cost more than the work. But a few bytes can unpack to
// many megabytes. So such work starts on the calling thread with a small allowance, and moves to the pool if it runs out.

import type { Reading } from "../bytes/byte-source.js";
import type { WorkHost } from "./executor.js";
import { asOneTask, type Order, type Planners } from "./plan.js";

/** A function without side effects, from plain data to plain data. */
export interface Offloadable<Input, Output> {
  kind: string;
  run(input: Input): Output;
}

export interface OffloadedResult<Output = unknown> {
  output: Output;
  /** The large buffers in it, which move between threads without a copy. */
  buffers: ArrayBuffer[];
}

/** In bytes that are unpacked, which take a few milliseconds. Slower work counts several times. */
const ALLOWANCE = 2 ** 19;
export const COST_PER_BYTE = { copy: 1 / 16, inflate: 1, parse: 2, deflate: 4 } as const;
const MIN_MOVED_BYTES = 2 ** 16;
const ALLOWANCE_SPENT = new Error("This work is too long for the calling thread.");

let allowance = Number.POSITIVE_INFINITY;

/** Work that can be offloaded calls this before each costly step, and must let its error pass. */
export function spend(cost: number): void {
  allowance -= cost;
  if (allowance < 0) throw ALLOWANCE_SPENT;
}

function tryWithinAllowance<Output>(work: () => Output): { output: Output } | undefined {
  allowance = ALLOWANCE;
  try {
    return { output: work() };
  } catch (error) {
    if (error === ALLOWANCE_SPENT) return undefined;
    throw error;
  } finally {
    allowance = Number.POSITIVE_INFINITY;
  }
}

export async function offloadTo<Input, Output>(
  host: WorkHost,
  work: Offloadable<Input, Output>,
  input: Input,
): Promise<Output> {
  if (!host.run) return work.run(input);
  const order = { kind: work.kind, input };
  return (tryWithinAllowance(() => work.run(input)) ?? ((await host.run(order)) as OffloadedResult<Output>)).output;
}

/** The same inside a parser. */
export function* offload<Input, Output>(work: Offloadable<Input, Output>, input: Input): Reading<Output> {
  let output: Output | undefined;
  const keep = (result: Output): void => {
    output = result;
  };
  yield (host) => (host.run ? offloadTo(host, work, input).then(keep) : keep(work.run(input)));
  return output as Output;
}

export function* reserve(bytes: number): Reading<void> {
  yield (host) => host.reserve?.(bytes);
}

function largeBuffersIn(value: unknown): ArrayBuffer[] {
  if (!ArrayBuffer.isView(value))
    return typeof value === "object" && value ? Object.values(value).flatMap(largeBuffersIn) : [];
  return value.buffer instanceof ArrayBuffer && value.buffer.byteLength > MIN_MOVED_BYTES ? [value.buffer] : [];
}

export function plannersOf(...works: Offloadable<never, unknown>[]): Planners {
  const plannerOf = ({ run }: Offloadable<never, unknown>): Planners[string] =>
    asOneTask(async ({ input }: Order & { input: never }): Promise<OffloadedResult> => {
      const output = await run(input);
      return { output, buffers: [...new Set(largeBuffersIn(output))] };
    });
  return Object.fromEntries(works.map((work) => [work.kind, plannerOf(work)]));
}
