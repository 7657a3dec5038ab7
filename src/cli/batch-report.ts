// What a batch tells people on standard error, and programs on standard output.

import { formatBytes } from "../core/bytes/format-bytes.js";
import { WavepoolError } from "../core/errors.js";
import type { Size } from "../core/image/geometry.js";
import type { NoteReport } from "../core/notes.js";
import type { Ignored } from "./folders.js";
import { ExistingTarget, explain, type Input, nameOf } from "./inputs.js";
import { targetInWords } from "./outputs.js";
import { EXIT, plural, printError, printLine } from "./terminal.js";

/** What became of one input. */
export interface Outcome extends Size, NoteReport {
  /** A path, or a name in a store. */
  output: string;
  inputBytes: number;
  bytes: number;
  /** More for its line of JSON. */
  facts?: object;
  /** More for its line of text. */
  remark: string;
}

function change(from: number, to: number): string {
  return `${formatBytes(from)} -> ${formatBytes(to)} (${((100 * to) / from).toFixed(1)}%)`;
}

export class Report {
  private readonly counts: Record<"written" | "skipped" | "ignored" | "failed", number> = {
    written: 0,
    skipped: 0,
    ignored: 0,
    failed: 0,
  };
  private readonly larger: Input[] = [];
  private inputBytes = 0;
  private bytes = 0;

  constructor(
    private readonly isJson: boolean,
    private readonly isQuiet: boolean,
  ) {}

  written(input: Input, { output, inputBytes, bytes, width, height, notes, losses, facts, remark }: Outcome): void {
    this.inputBytes += inputBytes;
    this.bytes += bytes;
    if (bytes > inputBytes) this.larger.push(input);
    this.record(input, "written", { output, width, height, inputBytes, bytes, ...facts, notes, losses });
    if (!this.isQuiet && !this.isJson)
      printLine(
        `${nameOf(input)} -> ${targetInWords(output)}: ${width}x${height}, ${change(inputBytes, bytes)}${remark}`,
      );
    for (const note of notes) printLine(`${nameOf(input)}: ${note}`);
  }

  skipped(input: Input, output: string): void {
    this.record(input, "skipped", { output });
  }

  /** With `isFault` it is an error, unless it is litter. */
  ignored(file: Ignored, isFault: boolean): void {
    this.record(file, "ignored", { reason: file.reason });
    if (!isFault || file.isLitter) return;
    printError(`${file.path}: passed over. ${file.reason}`);
    process.exitCode = EXIT.failed;
  }

  failed(input: Input, error: unknown): void {
    const code =
      error instanceof WavepoolError ? error.code : error instanceof ExistingTarget ? "exists" : "file_error";
    this.record(input, "failed", { code, error: explain(error) });
    printError(`${nameOf(input)}: ${explain(error)}`);
    process.exitCode = EXIT.failed;
  }

  summarise(hasMany: boolean, advice?: (larger: readonly Input[]) => string): void {
    const { written, skipped, ignored, failed } = this.counts;
    if (this.isQuiet) return;
    const parts = [
      `${plural(written, "file")} written${written > 0 ? `, ${change(this.inputBytes, this.bytes)}` : ""}`,
      ...(skipped > 0 ? [`${skipped} there already`] : []),
      ...(ignored > 0 ? [`${ignored} ignored`] : []),
      ...(failed > 0 ? [`${failed} failed`] : []),
    ];
    if (hasMany || skipped + ignored > 0) printLine(parts.join("; "));
    const { length } = this.larger;
    if (advice && length > 0)
      printLine(
        `${length === 1 ? "1 result is larger than its source" : `${length} results are larger than their sources`}. ${advice(this.larger)}`,
      );
  }

  private record({ path }: Pick<Input, "path">, status: keyof Report["counts"], fields: object): void {
    this.counts[status]++;
    if (this.isJson)
      process.stdout.write(`${JSON.stringify({ file: path, status, notes: [], losses: [], ...fields })}\n`);
  }
}
