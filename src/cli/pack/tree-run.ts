// Goes through the files of a tree, several at a time, with progress by bytes and a report by kind of file.

import { extname } from "node:path";
import { formatBytes } from "../../core/bytes/format-bytes.js";
import { WavepoolError } from "../../core/errors.js";
import { sum } from "../../core/lists.js";
import type { Engine } from "../../service/runtime/engine.js";
import { Scope } from "../../service/runtime/scope.js";
import { inTurns } from "../batch.js";
import { explain } from "../inputs.js";
import { type Destination, withEngine } from "../local-engine.js";
import { EXIT, type Flags, plural, printError, printJson, printLine, timeLeft, withProgress } from "../terminal.js";

export interface TreeFile {
  path: string;
  size: number;
}

export interface TreeOutcome {
  status: string;
  /** What it takes in the pack. */
  storedSize: number;
  facts?: object;
}

const REPORT_EVERY_MS = 5000;
const MAX_KINDS = 12;

export class TreeRun {
  failures: number = 0;
  private readonly kinds: Map<string, { files: number; size: number; storedSize: number }> = new Map();
  private readonly statuses: Map<string, number> = new Map();

  constructor(private readonly flags: Flags) {}

  fail(path: string, error: unknown): void {
    this.failures++;
    if (this.flags.json)
      printJson({
        file: path,
        status: "failed",
        code: error instanceof WavepoolError ? error.code : "file_error",
        error: explain(error),
      });
    printError(`${path}: ${explain(error)}`);
    process.exitCode = EXIT.failed;
  }

  /** Says whether the work succeeded. */
  attempt(path: string, work: () => Promise<unknown>): Promise<boolean> {
    return work().then(
      () => true,
      (error: unknown) => Boolean(this.fail(path, error)),
    );
  }

  async each<File extends TreeFile>(
    files: readonly File[],
    destination: Destination,
    handle: (file: File, scope: Scope) => Promise<TreeOutcome>,
  ): Promise<void> {
    const { flags } = this;
    const [total, start] = [sum(files.map(({ size }) => size + 1)), Date.now()];
    let [done, reportedAt] = [0, start];
    const handleAll = (engine: Engine, onProgress: (fraction: number) => void): Promise<void> =>
      inTurns(
        files,
        engine.executor.concurrency,
        ({ size }) => size,
        async (file) => {
          await this.attempt(file.path, async () =>
            this.count(file, await Scope.run(engine, {}, (scope) => handle(file, scope))),
          );
          done += file.size + 1;
          onProgress(done / total);
          if (flags.quiet || process.stderr.isTTY || Date.now() - reportedAt < REPORT_EVERY_MS) return;
          reportedAt = Date.now();
          printLine(`${Math.floor((100 * done) / total)}%, ${timeLeft(start, done / total)}`);
        },
      );
    await withEngine(
      flags,
      (engine) =>
        withProgress(plural(files.length, "file"), !flags.quiet, (onProgress) => handleAll(engine, onProgress)),
      destination,
    );
  }

  summarise(showsSavings: boolean): void {
    if (this.flags.quiet) return;
    const kinds = [...this.kinds].sort(([, a], [, b]) => b.size - a.size);
    const lineFor = (name: string, some: typeof kinds): string => {
      const [files = 0, size = 0, storedSize = 0] = (["files", "size", "storedSize"] as const).map((field) =>
        sum(some.map(([, kind]) => kind[field])),
      );
      const saved = size > 0 ? (100 * (size - storedSize)) / size : 0;
      return `${name.padEnd(10)} ${plural(files, "file").padStart(12)}  ${formatBytes(size)} -> ${formatBytes(storedSize)}, ${saved.toFixed(1)}% saved`;
    };
    if (showsSavings) {
      for (const kind of kinds.slice(0, MAX_KINDS)) printLine(lineFor(kind[0], [kind]));
      if (kinds.length > MAX_KINDS) printLine(lineFor("others", kinds.slice(MAX_KINDS)));
      printLine(lineFor("in all", kinds));
    }
    printLine(
      [
        ...[...this.statuses].map(([status, count]) => `${plural(count, "file")} ${status}`),
        `${this.failures} failed`,
      ].join(", "),
    );
  }

  private count({ path, size }: TreeFile, { status, storedSize, facts }: TreeOutcome): void {
    const name = extname(path).toLowerCase() || "(none)";
    const kind = this.kinds.get(name) ?? { files: 0, size: 0, storedSize: 0 };
    this.kinds.set(name, { files: kind.files + 1, size: kind.size + size, storedSize: kind.storedSize + storedSize });
    this.statuses.set(status, 1 + (this.statuses.get(status) ?? 0));
    if (this.flags.json) printJson({ file: path, status, size, storedSize, ...facts });
  }
}
