// A private folder inside a target, where files are written until they are whole.

import { randomUUID } from "node:crypto";
import { lstat, mkdir, open, readFile, realpath, rm, writeFile } from "node:fs/promises";
import { hostname } from "node:os";
import { basename, dirname, join, resolve, sep } from "node:path";
import { invalidOption } from "../../core/errors.js";
import { errnoOf, type OnNote, oncePerNote, unlessRefused } from "../../store/files.js";
import { printNote } from "../terminal.js";
import { timeOfDate } from "./list.js";

export const WORKBENCH_NAME = ".wavepool-unfinished";

const OWNER_NAME = "owner";

export interface Attributes {
  mode?: number;
  modified?: string;
}

async function realPathOf(path: string): Promise<string> {
  return realpath(path).catch(async () =>
    dirname(path) === path ? path : join(await realPathOf(dirname(path)), basename(path)),
  );
}

/** A source that held its own target would change, and grow for ever. */
export async function checkApart(source: string, target: string): Promise<void> {
  const [from, to] = (await Promise.all(
    [source, target].map(async (path) => join(await realPathOf(resolve(path)), sep)),
  )) as [string, string];
  if (from.startsWith(to) || to.startsWith(from))
    throw invalidOption(`${target} and ${source} must not lie inside each other.`);
}

/** Makes one folder, and refuses a link or a file in its place: what is written into it must stay inside the target. */
export async function makeFolder(path: Buffer, mode?: number): Promise<void> {
  await mkdir(path, { mode }).catch((error: unknown) => errnoOf(error) === "EEXIST" || Promise.reject(error));
  if (!(await lstat(path)).isDirectory()) throw new Error("A link or a file is in the place of this folder.");
}

/** Whether the process that a workbench names still runs. Of one on another machine, nothing is known. */
async function isInUse(folder: string): Promise<boolean> {
  const [id = "", host] = (await readFile(join(folder, OWNER_NAME), "utf8").catch(() => "")).split(" ");
  if (host !== hostname() || !(Number(id) > 0) || Number(id) === process.pid) return false;
  try {
    return process.kill(Number(id), 0);
  } catch (error) {
    return errnoOf(error) === "EPERM";
  }
}

export class Workbench {
  readonly onNote: OnNote = oncePerNote(printNote);

  private constructor(
    readonly folder: string,
    readonly isNewTarget: boolean,
  ) {}

  /** Removes what a run that was killed has left there. A new target gets `mode`. */
  static async open(target: string, mode: number = 0o777, name: string = WORKBENCH_NAME): Promise<Workbench> {
    await mkdir(dirname(resolve(target)), { recursive: true });
    const isNewTarget = (await mkdir(target, { recursive: true, mode: (mode & 0o777) | 0o700 })) !== undefined;
    const workbench = new Workbench(join(target, name), isNewTarget);
    if (await isInUse(workbench.folder))
      throw new Error(`Another run is writing to ${target}. If there is none, remove ${workbench.folder}.`);
    await workbench.close();
    await mkdir(workbench.folder, { mode: 0o700 });
    await writeFile(join(workbench.folder, OWNER_NAME), `${process.pid} ${hostname()}`);
    return workbench;
  }

  /** Writes a file that is on the disk before `place` gives it its name. */
  async write(
    fill: (add: (bytes: Uint8Array) => Promise<void>) => Promise<void>,
    { mode, modified }: Attributes,
    place: (temporary: string) => Promise<void>,
  ): Promise<void> {
    // A run on another machine may have taken the folder over, and must not have a file of this name.
    const temporary = join(this.folder, randomUUID());
    const file = await open(temporary, "wx");
    try {
      await fill((bytes) => file.writeFile(bytes));
      if (mode !== undefined) await this.setting(file.chmod(mode));
      if (modified !== undefined) await this.setting(file.utimes(new Date(), timeOfDate(modified)));
      await file.sync();
      await file.close();
      await place(temporary);
    } finally {
      await file.close();
      await rm(temporary, { force: true });
    }
  }

  /** For a change of permissions or dates. */
  setting(change: Promise<void>): Promise<void> {
    return unlessRefused(change, (errno) =>
      this.onNote(`This file system refuses to set some permissions or dates (${errno}).`),
    );
  }

  close(): Promise<void> {
    return rm(this.folder, { recursive: true, force: true });
  }
}
