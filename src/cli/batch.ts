// Many inputs, several at a time. One that fails is reported, and the others go on.

import { stat } from "node:fs/promises";
import { invalidOption } from "../core/errors.js";
import { at, sum } from "../core/lists.js";
import { StepProgress } from "../core/work/step-progress.js";
import { Scope } from "../service/runtime/scope.js";
import { type Outcome, Report } from "./batch-report.js";
import type { FoundInputs } from "./folders.js";
import { ExistingTarget, type Input, nameOf } from "./inputs.js";
import { type Destination, withEngine } from "./local-engine.js";
import { type Flags, plural, withProgress } from "./terminal.js";

/** Some files are being read and some written while the workers code others. */
const FILES_FOR_EACH_WORKER = 6;
/** A file of this size keeps a worker busy by itself, and larger ones at once would only take more memory. */
const BYTES_FOR_EACH_WORKER = 2 ** 23;

export async function inTurns<Item>(
  inputs: readonly Item[],
  workers: number,
  bytesOf: (input: Item) => number | Promise<number>,
  handle: (input: Item) => Promise<void>,
): Promise<void> {
  const running = new Map<Promise<unknown>, number>();
  const isFull = (bytes: number): boolean =>
    running.size >= FILES_FOR_EACH_WORKER * workers || sum(running.values()) + bytes > BYTES_FOR_EACH_WORKER * workers;
  for (const input of inputs) {
    const bytes = await bytesOf(input);
    while (running.size > 0 && isFull(bytes)) await Promise.race(running.keys());
    const work: Promise<unknown> = handle(input).finally(() => running.delete(work));
    running.set(work, bytes);
  }
  await Promise.all(running.keys());
}

/** `advice` is what to say if results are larger than their sources. */
export async function runBatch(
  { inputs, ignored }: FoundInputs,
  flags: Flags,
  destination: Destination,
  handle: (input: Input, scope: Scope) => Promise<Outcome>,
  advice?: (larger: readonly Input[]) => string,
): Promise<void> {
  if (flags.force && flags.skipExisting)
    throw invalidOption("--force and --skip-existing contradict each other. Give one.");
  const report = new Report(flags.json === true, flags.quiet === true);
  for (const file of ignored) report.ignored(file, flags.complete === true);
  const label = inputs.length === 1 ? nameOf(at(inputs, 0)) : plural(inputs.length, "file");
  await withEngine(
    flags,
    (engine) =>
      withProgress(label, !flags.quiet, (onProgress) => {
        const progress = new StepProgress(inputs.length, process.stderr.isTTY ? onProgress : undefined);
        const bytesOf = async ({ path }: Input): Promise<number> =>
          (await stat(path).catch(() => undefined))?.size ?? 0;
        return inTurns(inputs, engine.executor.concurrency, bytesOf, async (input) => {
          const advance = progress.ofNextStep();
          try {
            if (input.error) throw input.error;
            report.written(input, await Scope.run(engine, { onProgress: advance }, (scope) => handle(input, scope)));
          } catch (error) {
            if (flags.skipExisting && error instanceof ExistingTarget) report.skipped(input, error.target);
            else report.failed(input, error);
          }
          advance?.(1);
        });
      }),
    destination,
  );
  report.summarise(inputs.length > 1, advice);
}
