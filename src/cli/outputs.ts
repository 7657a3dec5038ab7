import { rmSync } from "node:fs";
import { link, lstat, mkdir, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, extname, join } from "node:path";
import { CODEC_NAMES } from "../coding/codec-choice.js";
import { type Content, readInPieces } from "../core/bytes/content.js";
import { invalidOption } from "../core/errors.js";
import { FOREIGN_EXTENSIONS, INPUT_EXTENSIONS, OUTPUT_FORMATS, OUTPUT_TRAITS } from "../pictures/formats.js";
import { errnoOf, type OnNote, oncePerNote, syncFolder, writeSynced } from "../store/files.js";
import { claimTemporaryName, removeLeftovers } from "../store/leftovers.js";
import { foldedPath, identityOf, keysOfName } from "./file-identity.js";
import { ExistingTarget, explain, extensionOf, type Input, isFolder, STANDARD_STREAM } from "./inputs.js";
import type { Destination } from "./local-engine.js";
import { ResultGuard } from "./result-guard.js";
import { EXIT, printNote } from "./terminal.js";

const TEMPORARY_PREFIX = ".wavepool-";
const PICTURE_EXTENSIONS = OUTPUT_FORMATS.flatMap((format) => OUTPUT_TRAITS[format].extensions);
/** These tell a file's name from a folder's. */
export const FILE_EXTENSIONS: readonly string[] = [
  ...INPUT_EXTENSIONS,
  ...FOREIGN_EXTENSIONS,
  ...PICTURE_EXTENSIONS,
  ...CODEC_NAMES,
];

export function targetInWords(path: string): string {
  return path === STANDARD_STREAM ? "standard output" : path;
}

/** Not an `ExistingTarget`, since skipping would credit this input with what may be another's result. */
function ofUnknownSource(path: string): Error {
  return new Error(`${path} exists, but several inputs would get that name. Convert each of them by itself, with -o.`);
}

function exists(path: string): Error {
  return new ExistingTarget(`${path} exists already. Use --force to overwrite it, or --skip-existing to resume.`, path);
}

/** A link fails if the name has been taken meanwhile. Some file systems have no links. */
export async function renameUnlessTaken(temporary: string, path: string | Buffer): Promise<void> {
  try {
    await link(temporary, path);
  } catch (error) {
    if (errnoOf(error) === "EEXIST" || (await lstat(path).catch(() => undefined))) throw exists(String(path));
    return rename(temporary, path);
  }
  await rm(temporary);
}

/** Where a batch's results go. A file appears whole or not at all. */
export class Outputs {
  private readonly guard: ResultGuard;
  /** The inputs whose results may get one name, by that name's folded stem. */
  private readonly rivals: Map<string, Input[]> = new Map();
  /** For each of those stems, the work on it that was started last. */
  private readonly latestWork: Map<string, Promise<unknown>> = new Map();
  private readonly temporaries: Set<string> = new Set();
  private readonly sweptFolders: Set<string> = new Set();
  private readonly onNote: OnNote = oncePerNote(printNote);

  private constructor(
    /** The one file or stream that was named. */
    readonly single: string | undefined,
    private readonly folder: string | undefined,
    inputs: readonly Input[],
    private readonly mayOverwrite: boolean,
  ) {
    this.guard = new ResultGuard(inputs);
    for (const input of single === undefined ? inputs : []) {
      const stem = foldedPath(this.stemOf(input));
      if (!this.rivals.get(stem)?.push(input)) this.rivals.set(stem, [input]);
    }
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
      process.once(signal, () => {
        for (const temporary of this.temporaries) rmSync(temporary, { force: true });
        process.exit(EXIT.interrupted);
      });
    }
  }

  static forOneFile(inputs: readonly Input[], path: string | undefined, mayOverwrite: boolean): Outputs {
    if (path === STANDARD_STREAM && process.stdout.isTTY)
      throw invalidOption("The output is binary, and standard output is a terminal. Redirect it, or use -o FILE.");
    return new Outputs(path, undefined, inputs, mayOverwrite);
  }

  /** Without a folder, each result goes beside its input. */
  static forFolder(inputs: readonly Input[], folder: string | undefined, mayOverwrite: boolean): Outputs {
    return new Outputs(undefined, folder, inputs, mayOverwrite);
  }

  static async plan(inputs: readonly Input[], output: string | undefined, mayOverwrite: boolean): Promise<Outputs> {
    const isBatch = inputs.length > 1 || inputs.some(({ isFromFolder }) => isFromFolder);
    const named = output ?? (inputs.some(({ path }) => path === STANDARD_STREAM) ? STANDARD_STREAM : undefined);
    const isNamedFolder = named !== undefined && (/[/\\]$/.test(named) || (await isFolder(named)));
    if (
      isBatch &&
      named !== undefined &&
      !isNamedFolder &&
      (named === STANDARD_STREAM || FILE_EXTENSIONS.includes(extensionOf(named)))
    ) {
      throw invalidOption(
        "Several inputs need a folder as their output, or none. End a folder's name with a slash if it looks like a file's.",
      );
    }
    return (isBatch || isNamedFolder ? Outputs.forFolder : Outputs.forOneFile)(inputs, named, mayOverwrite);
  }

  async destinationOf([first]: readonly Input[]): Promise<Destination> {
    const path = this.single ?? first?.path ?? STANDARD_STREAM;
    if (this.folder !== undefined) return { resultFolder: this.folder };
    return path === STANDARD_STREAM || (await this.isDevice(path)) ? {} : { resultFolder: dirname(path) };
  }

  /** The inputs in their order, except that rivals change places so that the lowest rank comes first. */
  ranked(inputs: readonly Input[], rankOf: (input: Input) => number): Input[] {
    const queues = new Map(
      [...this.rivals].map(([stem, rivals]) => [stem, rivals.toSorted((a, b) => rankOf(a) - rankOf(b))]),
    );
    return inputs.map((input) => queues.get(foldedPath(this.stemOf(input)))?.shift() ?? input);
  }

  /** Rivals take turns, since only a written result shows whether the file system tells their names apart. */
  inTurn<T>(input: Input, work: () => Promise<T>): Promise<T> {
    const stem = foldedPath(this.stemOf(input));
    if ((this.rivals.get(stem)?.length ?? 0) < 2) return work();
    const turn = Promise.resolve(this.latestWork.get(stem)).then(work, work);
    this.latestWork.set(stem, turn);
    return turn;
  }

  /** An empty extension adds none. */
  pathFor(input: Input, extension: string): string {
    return this.single ?? `${this.stemOf(input)}${extension && "."}${extension}`;
  }

  /** An input's output path, once it is known to be free. */
  async claim(input: Input, extension: string): Promise<string> {
    const path = this.pathFor(input, extension);
    if (path === STANDARD_STREAM) return path;
    this.guard.reserve(path, input);
    await this.sweep(dirname(path));
    await this.guard.check(path);
    if (this.mayOverwrite || (await this.isDevice(path)) || !(await lstat(path).catch(() => undefined))) return path;
    if (await this.isSharedWithRival(input, extension)) throw ofUnknownSource(path);
    const status = await stat(path).catch(() => undefined);
    if (!status?.isFile() || status.size === 0)
      throw new Error(
        `${path} exists already, but is no result: it is an empty file, a folder or a broken link. Remove it.`,
      );
    await this.guard.own(path, async () => {});
    throw exists(path);
  }

  async write(path: string, content: Content, modified?: Date): Promise<void> {
    if (path === STANDARD_STREAM) {
      for await (const piece of readInPieces(content))
        await new Promise((written) => process.stdout.write(piece, written));
    } else if (await this.isDevice(path)) {
      await writeFile(path, readInPieces(content));
    } else {
      await this.writeWhole(path, content, modified).catch((error: unknown) =>
        Promise.reject(errnoOf(error) ? new Error(`Cannot write ${path}. ${explain(error)}`) : error),
      );
    }
  }

  private async isSharedWithRival(input: Input, extension: string): Promise<boolean> {
    const path = this.pathFor(input, extension);
    const own = keysOfName(await identityOf(path));
    for (const rival of this.rivals.get(foldedPath(this.stemOf(input))) ?? []) {
      if (rival === input) continue;
      const other = this.pathFor(rival, extension);
      if (other === path || keysOfName(await identityOf(other)).some((key) => own.includes(key))) return true;
    }
    return false;
  }

  /** An input's output path without its extension. */
  private stemOf(input: Input): string {
    const relative = input.path === STANDARD_STREAM ? "picture" : input.relative;
    const path = this.folder === undefined ? input.path : join(this.folder, relative);
    return input.isSniffed ? path : path.slice(0, path.length - extname(path).length);
  }

  /** Removes what a run that was killed has left. */
  private async sweep(folder: string): Promise<void> {
    if (this.sweptFolders.has(folder)) return;
    this.sweptFolders.add(folder);
    await removeLeftovers(folder, TEMPORARY_PREFIX);
  }

  /** Such as /dev/null or a named pipe, which must not be replaced by a file. */
  private async isDevice(path: string): Promise<boolean> {
    const status = await stat(path).catch(() => undefined);
    return status !== undefined && (status.isCharacterDevice() || status.isFIFO());
  }

  private async writeWhole(path: string, content: Content, modified?: Date): Promise<void> {
    await mkdir(dirname(path), { recursive: true });
    const { name, release } = claimTemporaryName();
    const temporary = join(dirname(path), TEMPORARY_PREFIX + name);
    this.temporaries.add(temporary);
    try {
      await writeSynced(temporary, content, modified, this.onNote);
      await this.guard.own(path, () =>
        this.mayOverwrite ? rename(temporary, path) : renameUnlessTaken(temporary, path),
      );
      await syncFolder(dirname(path), this.onNote);
    } finally {
      await rm(temporary, { force: true });
      this.temporaries.delete(temporary);
      release();
    }
  }
}
