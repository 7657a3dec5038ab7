import { rmSync } from "node:fs";
import { link, lstat, mkdir, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, extname, join, resolve } from "node:path";
import { CODEC_NAMES } from "../coding/codec-choice.js";
import type { Content } from "../core/bytes/content.js";
import { readInPieces } from "../core/bytes/content.js";
import { invalidOption } from "../core/errors.js";
import { FOREIGN_EXTENSIONS, INPUT_EXTENSIONS, OUTPUT_FORMATS, OUTPUT_TRAITS } from "../pictures/formats.js";
import { errnoOf, syncFolder, writeSynced } from "../store/files.js";
import { claimTemporaryName, removeLeftovers } from "../store/leftovers.js";
import { ExistingTarget, explain, type Input, isFolder, STANDARD_STREAM } from "./inputs.js";
import type { Destination } from "./local-engine.js";
import { EXIT } from "./terminal.js";

const TEMPORARY_PREFIX = ".wavepool-";
const PICTURE_EXTENSIONS = OUTPUT_FORMATS.flatMap((format) => OUTPUT_TRAITS[format].extensions);
/** These tell a file's name from a folder's. */
export const FILE_EXTENSIONS: readonly string[] = [
  ...INPUT_EXTENSIONS,
  ...FOREIGN_EXTENSIONS,
  ...PICTURE_EXTENSIONS,
  ...CODEC_NAMES,
];

export function extensionOf(path: string): string {
  return extname(path).slice(1).toLowerCase();
}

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

/** Where a batch's results go. A file appears whole or not at all. */
export class Outputs {
  private readonly claimed: Map<string, string> = new Map();
  private readonly inputs: ReadonlySet<string>;
  private readonly sharedStems: Set<string> = new Set();
  private readonly temporaries: Set<string> = new Set();
  private readonly sweptFolders: Set<string> = new Set();

  private constructor(
    /** The one file or stream that was named. */
    readonly single: string | undefined,
    private readonly folder: string | undefined,
    inputs: readonly Input[],
    private readonly mayOverwrite: boolean,
  ) {
    this.inputs = new Set(inputs.map(({ path }) => resolve(path)));
    const stems = new Set<string>();
    for (const stem of (single === undefined ? inputs : []).map((input) => this.stemOf(input)))
      (stems.has(stem) ? this.sharedStems : stems).add(stem);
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
      throw invalidOption("Several inputs need a folder as their output, or none.");
    }
    return (isBatch || isNamedFolder ? Outputs.forFolder : Outputs.forOneFile)(inputs, named, mayOverwrite);
  }

  async destinationOf([first]: readonly Input[]): Promise<Destination> {
    const path = this.single ?? first?.path ?? STANDARD_STREAM;
    if (this.folder !== undefined) return { resultFolder: this.folder };
    return path === STANDARD_STREAM || (await this.isDevice(path)) ? {} : { resultFolder: dirname(path) };
  }

  /** An input's output path, once it is known to be free. */
  async claim(input: Input, extension: string): Promise<string> {
    if (this.single === STANDARD_STREAM) return STANDARD_STREAM;
    const path = this.single ?? `${this.stemOf(input)}.${extension}`;
    const earlier = this.claimed.get(resolve(path));
    if (earlier)
      throw new Error(`${path} is meant for the output of ${earlier} already. Convert this one by itself, with -o.`);
    if (this.inputs.has(resolve(path)))
      throw new Error(`The output ${path} would replace an input. Name another with -o.`);
    // Before any wait, so that of two inputs with one output it is always the first that gets it.
    this.claimed.set(resolve(path), input.path);
    await this.sweep(dirname(path));
    if (!this.mayOverwrite && !(await this.isDevice(path)) && (await lstat(path).catch(() => undefined)))
      throw this.sharedStems.has(this.stemOf(input)) ? ofUnknownSource(path) : exists(path);
    return path;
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

  /** An input's output path without its extension. */
  private stemOf(input: Input): string {
    const relative = input.path === STANDARD_STREAM ? "picture" : input.relative;
    const path = this.folder === undefined ? input.path : join(this.folder, relative);
    return path.slice(0, path.length - extname(path).length);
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
      await writeSynced(temporary, content, modified);
      // A link fails if the name has been taken meanwhile. Some file systems have no links.
      if (this.mayOverwrite) await rename(temporary, path);
      else
        await link(temporary, path).catch((error: unknown) =>
          errnoOf(error) === "EEXIST" ? Promise.reject(exists(path)) : rename(temporary, path),
        );
      await syncFolder(dirname(path));
    } finally {
      await rm(temporary, { force: true });
      this.temporaries.delete(temporary);
      release();
    }
  }
}
