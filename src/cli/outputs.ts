import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { link, lstat, mkdir, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, extname, join, resolve } from "node:path";
import { invalidOption } from "../core/errors.js";
import { errnoOf, syncFolder, writeSynced } from "../store/files.js";
import { explain, type Input, isFolder, STANDARD_STREAM } from "./inputs.js";
import { EXIT } from "./terminal.js";

function withExtension(path: string, extension: string): string {
  return `${path.slice(0, path.length - extname(path).length)}.${extension}`;
}

function exists(path: string): Error {
  return new Error(`${path} exists already. Use --force to overwrite it.`);
}

/** Where a batch's results go. A file appears whole or not at all. */
export class Outputs {
  private readonly claimed: Map<string, string> = new Map();
  private temporary: string | undefined;

  private constructor(
    /** The one file or stream that was named. */
    readonly single: string | undefined,
    private readonly folder: string | undefined,
    private readonly inputs: ReadonlySet<string>,
    private readonly mayOverwrite: boolean,
  ) {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
      process.once(signal, () => {
        if (this.temporary) rmSync(this.temporary, { force: true });
        process.exit(EXIT.interrupted);
      });
    }
  }

  /** `fileExtensions` tell a file's name from a folder's. */
  static async plan(
    inputs: readonly Input[],
    output: string | undefined,
    fileExtensions: readonly string[],
    mayOverwrite: boolean,
  ): Promise<Outputs> {
    const isBatch = inputs.length > 1 || inputs.some(({ isFromFolder }) => isFromFolder);
    const named = output ?? (inputs.some(({ path }) => path === STANDARD_STREAM) ? STANDARD_STREAM : undefined);
    const isNamedFolder = named !== undefined && (/[/\\]$/.test(named) || (await isFolder(named)));
    if (
      isBatch &&
      named !== undefined &&
      !isNamedFolder &&
      (named === STANDARD_STREAM || fileExtensions.includes(extname(named).slice(1).toLowerCase()))
    ) {
      throw invalidOption("Several inputs need a folder as their output, or none.");
    }
    if (named === STANDARD_STREAM && process.stdout.isTTY)
      throw invalidOption("The output is binary, and standard output is a terminal. Redirect it, or use -o FILE.");
    const goesToFolder = isBatch || isNamedFolder;
    return new Outputs(
      goesToFolder ? undefined : named,
      goesToFolder ? named : undefined,
      new Set(inputs.map(({ path }) => resolve(path))),
      mayOverwrite,
    );
  }

  /** An input's output path, once it is known to be free. */
  async claim(input: Input, extension: string): Promise<string> {
    if (this.single === STANDARD_STREAM) return STANDARD_STREAM;
    const relative = input.path === STANDARD_STREAM ? "picture" : input.relative;
    const path =
      this.single ?? withExtension(this.folder === undefined ? input.path : join(this.folder, relative), extension);
    const earlier = this.claimed.get(resolve(path));
    if (earlier) throw new Error(`${path} is the output of ${earlier} already. Convert this one by itself, with -o.`);
    if (this.inputs.has(resolve(path)))
      throw new Error(`The output ${path} would replace an input. Name another with -o.`);
    if (!this.mayOverwrite && !(await this.isDevice(path)) && (await lstat(path).catch(() => undefined)))
      throw exists(path);
    this.claimed.set(resolve(path), input.path);
    return path;
  }

  async write(path: string, parts: readonly Uint8Array[]): Promise<void> {
    if (path === STANDARD_STREAM) {
      for (const part of parts) await new Promise((written) => process.stdout.write(part, written));
    } else if (await this.isDevice(path)) {
      await writeFile(path, parts);
    } else {
      await this.writeWhole(path, parts).catch((error: unknown) =>
        Promise.reject(errnoOf(error) ? new Error(`Cannot write ${path}. ${explain(error)}`) : error),
      );
    }
  }

  /** Such as /dev/null or a named pipe, which must not be replaced by a file. */
  private async isDevice(path: string): Promise<boolean> {
    const status = await stat(path).catch(() => undefined);
    return status !== undefined && (status.isCharacterDevice() || status.isFIFO());
  }

  private async writeWhole(path: string, parts: readonly Uint8Array[]): Promise<void> {
    await mkdir(dirname(path), { recursive: true });
    const temporary = join(dirname(path), `.wavepool-${randomUUID()}.tmp`);
    this.temporary = temporary;
    try {
      await writeSynced(temporary, parts);
      // A link fails if the name has been taken meanwhile. Some file systems have no links.
      if (this.mayOverwrite) await rename(temporary, path);
      else
        await link(temporary, path).catch((error: unknown) =>
          errnoOf(error) === "EEXIST" ? Promise.reject(exists(path)) : rename(temporary, path),
        );
      await syncFolder(dirname(path));
    } finally {
      await rm(temporary, { force: true });
      this.temporary = undefined;
    }
  }
}
