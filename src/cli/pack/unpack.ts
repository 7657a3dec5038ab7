// The unpack command, and verifying a pack. The list is input: nothing is written outside the target, whatever it says.

import { chmod, lstat, lutimes, open, readlink, stat, symlink, utimes } from "node:fs/promises";
import { openRestoration } from "../../coding/restore.js";
import { HEADER_READ_BYTES, readingAhead } from "../../core/bytes/byte-source.js";
import type { Content } from "../../core/bytes/content.js";
import { damaged, invalidOption, WavepoolError } from "../../core/errors.js";
import { originalHostOf } from "../../service/originals.js";
import type { Scope } from "../../service/runtime/scope.js";
import { fileContent, syncFolder } from "../../store/files.js";
import { hashPieces } from "../hashing.js";
import { renameUnlessTaken } from "../outputs.js";
import { type Flags, printNote } from "../terminal.js";
import { bytesOfName, parentOfPath, pathIn } from "./file-names.js";
import { type FileEntry, faultsOfList, LIST_NAME, type ListEntry, readList, timeOfDate } from "./list.js";
import { StoredNames } from "./stored-names.js";
import { type TreeOutcome, TreeRun } from "./tree-run.js";
import { checkApart, makeFolder, WORKBENCH_NAME, Workbench } from "./workbench.js";

/** The owner is not restored, so a program would run with the rights of whoever unpacks it. */
const RUNS_AS_OWNER = 0o6000;

type Take = (bytes: Uint8Array) => unknown;

async function withFile<T>(path: Buffer, use: (content: Content) => Promise<T>): Promise<T> {
  // Opening a pipe would wait for ever.
  if (!(await lstat(path)).isFile()) throw new Error("A link, a folder or a device is in the place of this file.");
  const handle = await open(path);
  return use(fileContent(handle, (await handle.stat()).size)).finally(() => handle.close());
}

/** Throws unless what `take` has been given is the file that the list names. */
function readPacked(pack: string, { stored, storedAs, sha256 }: FileEntry, scope: Scope, take: Take): Promise<void> {
  const mismatch = (): Error => damaged(`${stored} in the pack does not have the SHA-256 that the list gives`);
  return withFile(pathIn(pack, stored), async (content) => {
    if (storedAs === "copy") {
      if ((await hashPieces(content, take)) !== sha256) throw mismatch();
      return;
    }
    const { original, run } = await openRestoration(
      readingAhead(content, HEADER_READ_BYTES),
      originalHostOf(scope, Infinity),
    );
    if (original.sha256 !== sha256) throw mismatch();
    await run(take);
  });
}

async function openList(pack: string, run: TreeRun): Promise<ListEntry[]> {
  const list = await readList(pack);
  if (!list) throw invalidOption(`${pack} is no pack: it has no ${LIST_NAME}.`);
  for (const fault of faultsOfList(list)) run.fail(pack, new WavepoolError("damaged", fault));
  return [...list.entries.values()].sort((a, b) => (a.path < b.path ? -1 : 1));
}

class Unpacker {
  /** Those that are known to be real folders inside the target. Nothing is written anywhere else. */
  private readonly folders: Set<string> = new Set([""]);

  constructor(
    private readonly pack: string,
    private readonly target: string,
    private readonly workbench: Workbench,
    private readonly mayResume: boolean,
  ) {}

  async makeFolder({ path, mode }: ListEntry): Promise<void> {
    if (path !== "") await makeFolder(this.placeOf(path), (mode & 0o777) | 0o700);
    this.folders.add(path);
  }

  async writeFile(entry: FileEntry, scope: Scope): Promise<TreeOutcome> {
    const [place, { storedSize, modified }] = [this.placeOf(entry.path), entry];
    if (await this.isThere(place, async () => (await withFile(place, hashPieces)) === entry.sha256))
      return { status: "skipped", storedSize };
    if (entry.mode & RUNS_AS_OWNER) printNote(`${entry.path}: its set-user-ID and set-group-ID bits are left out.`);
    const attributes = { modified, mode: entry.mode & ~RUNS_AS_OWNER };
    await this.workbench.write(
      (add) => readPacked(this.pack, entry, scope, add),
      attributes,
      (temporary) => renameUnlessTaken(temporary, place),
    );
    return { status: "restored", storedSize };
  }

  async makeLink({ path, target, modified }: ListEntry & { type: "link" }): Promise<void> {
    const [place, bytes] = [this.placeOf(path), bytesOfName(target)];
    if (await this.isThere(place, async () => bytes.equals(await readlink(place, "buffer")))) return;
    await symlink(bytes, place);
    await this.workbench.setting(lutimes(place, new Date(), timeOfDate(modified)));
  }

  async finishFolder({ path, mode, modified }: ListEntry): Promise<void> {
    if (!this.folders.has(path)) return;
    const place = pathIn(this.target, path);
    await syncFolder(place, this.workbench.onNote);
    await this.workbench.setting(utimes(place, new Date(), timeOfDate(modified)));
    // A target that was there may be private on purpose.
    const allowed = path === "" && !this.workbench.isNewTarget ? (await stat(place)).mode : 0o7777;
    await this.workbench.setting(chmod(place, mode & allowed));
  }

  private placeOf(path: string): Buffer {
    if (!this.folders.has(parentOfPath(path)))
      throw new Error("Its folder could not be made, or the list does not have it as a folder.");
    return pathIn(this.target, path);
  }

  private async isThere(place: Buffer, isSame: () => Promise<boolean>): Promise<boolean> {
    if (!(await lstat(place).catch(() => undefined))) return false;
    if (!this.mayResume) throw new Error("It exists already. Use --skip-existing to resume.");
    if (await isSame().catch(() => false)) return true;
    throw new Error("Something else has this name already, and was left as it is.");
  }
}

export async function unpackCommand(pack: string, flags: Flags): Promise<void> {
  const [target, run] = [String(flags.output), new TreeRun(flags)];
  await checkApart(pack, target);
  const entries = await openList(pack, run);
  const workbench = await Workbench.open(
    target,
    entries.find(({ path }) => path === "")?.mode,
    new StoredNames(entries.map(({ path }) => path)).claim("", WORKBENCH_NAME),
  );
  const unpacker = new Unpacker(pack, target, workbench, flags.skipExisting === true);
  const folders = entries.filter(({ type }) => type === "folder");
  try {
    for (const folder of folders) await run.attempt(folder.path, () => unpacker.makeFolder(folder));
    await run.each(
      entries.filter((entry) => entry.type === "file"),
      { resultFolder: workbench.folder },
      (entry, scope) => unpacker.writeFile(entry, scope),
    );
    // Links come last, so that nothing is ever written through one.
    for (const entry of entries)
      if (entry.type === "link") await run.attempt(entry.path, () => unpacker.makeLink(entry));
  } finally {
    await workbench.close();
  }
  for (const folder of folders.reverse()) await run.attempt(folder.path, () => unpacker.finishFolder(folder));
  run.summarise(false);
}

/** Rebuilds every file in memory, and compares it with the list. */
export async function verifyPack(pack: string, flags: Flags): Promise<void> {
  const run = new TreeRun(flags);
  const files = (await openList(pack, run)).filter((entry) => entry.type === "file");
  await run.each(files, {}, async (entry, scope) => {
    await readPacked(pack, entry, scope, () => {});
    return { status: "ok", storedSize: entry.storedSize };
  });
  run.summarise(false);
}
