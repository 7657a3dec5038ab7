// The pack command: a folder tree into one of exact WVP files and copies, with a list. It only reads the source.

import { createHash } from "node:crypto";
import type { BigIntStats } from "node:fs";
import { type FileHandle, lstat, open, readdir, readlink, rename, rm, stat } from "node:fs/promises";
import { basename, join } from "node:path";
import { type LocalContent, readInPieces } from "../../core/bytes/content.js";
import type { Original } from "../../core/codec/original.js";
import { damaged, hasCode, invalidOption } from "../../core/errors.js";
import { type InputFormat, SNIFFED_BYTES, sniffFormat } from "../../pictures/formats.js";
import { type Encoded, encodeUpload } from "../../service/encode/encode-upload.js";
import type { Scope } from "../../service/runtime/scope.js";
import { fileContent, pathByNumber, syncFolder } from "../../store/files.js";
import { hashPieces } from "../hashing.js";
import { isFolder } from "../inputs.js";
import type { Flags } from "../terminal.js";
import { childOf, nameFromBytes, parentOfPath, pathIn } from "./file-names.js";
import {
  dateOfNanoseconds,
  FIRST_LINE,
  type FileEntry,
  LIST_NAME,
  type ListEntry,
  lastLineFor,
  lineOf,
  readList,
} from "./list.js";
import { StoredNames } from "./stored-names.js";
import { type TreeFile, type TreeOutcome, TreeRun } from "./tree-run.js";
import { checkApart, makeFolder, WORKBENCH_NAME, Workbench } from "./workbench.js";

interface FoundFile extends TreeFile {
  status: BigIntStats;
  /** Its name in the pack if it is copied. */
  copied: string;
}

/** The formats whose bytes a recipe derives. An exact file of any other would be larger than its source. */
const SHRINKING: readonly InputFormat[] = ["jpeg", "tiff", "bmp", "pnm"];
const INPUT_FAULTS = [
  "unknown_format",
  "unsupported",
  "damaged",
  "truncated",
  "too_large",
  "empty_input",
  "invalid_image",
  "verify_failed",
] as const;
const LINES_AT_ONCE = 4096;
/** Whoever could not read the source cannot read its copy. */
const [OWNER_READS_AND_WRITES, OWNER_DOES_ALL] = [0o600, 0o700];

function datesOf(path: string, { mtimeNs, mode }: BigIntStats): { path: string; modified: string; mode: number } {
  return { path, modified: dateOfNanoseconds(mtimeNs), mode: Number(mode) & 0o7777 };
}

/** Gives the reason if the file had better be copied. */
async function exactFileOf(content: LocalContent, scope: Scope): Promise<Encoded | string> {
  const start = content.readNow(0, SNIFFED_BYTES);
  try {
    if (!SHRINKING.includes(sniffFormat(start))) return "Its format is compressed in a way that wavepool cannot redo.";
    const encoded = await encodeUpload(content, { exact: true }, scope);
    return encoded.content.length < content.length ? encoded : "It would not shrink.";
  } catch (error) {
    if (!hasCode(error, ...INPUT_FAULTS)) throw error;
    return error.code === "unknown_format" ? "It is no picture that wavepool reads." : error.message;
  }
}

class Packer {
  readonly files: FoundFile[] = [];
  private readonly names: StoredNames;

  /** `entries` are those of earlier runs. One whose source has gone stays, since the pack may be its only copy now. */
  constructor(
    private readonly source: string,
    private readonly target: string,
    readonly entries: Map<string, ListEntry>,
    private readonly workbench: Workbench,
    private readonly run: TreeRun,
    private readonly mayReplace: boolean,
  ) {
    this.names = new StoredNames([
      LIST_NAME,
      WORKBENCH_NAME,
      ...[...entries.values()].flatMap((entry) => ("stored" in entry ? entry.stored : [])),
    ]);
  }

  /** Makes the folders, lists them and the links, and finds the files. */
  async walk(path: string, stored: string, status: BigIntStats): Promise<void> {
    const names = (await readdir(pathIn(this.source, path), "buffer")).sort(Buffer.compare).map(nameFromBytes);
    if (path !== "") await makeFolder(pathIn(this.target, stored), (Number(status.mode) & 0o777) | OWNER_DOES_ALL);
    this.entries.set(path, { type: "folder", ...datesOf(path, status), stored });
    for (const name of names)
      await this.run.attempt(childOf(path, name), () => this.visit(childOf(path, name), name, stored));
  }

  private async visit(path: string, name: string, folder: string): Promise<void> {
    const [status, earlier] = [await lstat(pathIn(this.source, path), { bigint: true }), this.entries.get(path)];
    const type = status.isDirectory()
      ? "folder"
      : status.isSymbolicLink()
        ? "link"
        : status.isFile()
          ? "file"
          : undefined;
    if (!type) throw new Error("It is a pipe, a socket or a device, which a pack cannot hold.");
    if (earlier && earlier.type !== type)
      throw new Error(`The pack has it as a ${earlier.type}, and it is now a ${type}. Pack into a new folder.`);
    if (type === "link") {
      this.entries.set(path, {
        type,
        ...datesOf(path, status),
        target: nameFromBytes(await readlink(pathIn(this.source, path), "buffer")),
      });
      return;
    }
    const keepsName = earlier && "stored" in earlier && (earlier.type === "folder" || earlier.storedAs === "copy");
    const stored = keepsName ? earlier.stored : this.names.claim(folder, name);
    if (type === "folder") await this.walk(path, stored, status);
    else this.files.push({ path, size: Number(status.size), status, copied: stored });
  }

  async pack(file: FoundFile, journal: FileHandle, scope: Scope): Promise<TreeOutcome> {
    const earlier = this.entries.get(file.path) as FileEntry | undefined;
    const isThere =
      earlier && (await lstat(pathIn(this.target, earlier.stored)).catch(() => undefined))?.size === earlier.storedSize;
    if (isThere && (await this.isUnchanged(file, earlier))) {
      this.entries.set(file.path, { ...earlier, ...datesOf(file.path, file.status) });
      return { status: "skipped", storedSize: earlier.storedSize, facts: { stored: earlier.stored } };
    }
    if (isThere && !this.mayReplace)
      throw new Error(
        "The pack has another file of this name, and may be its only copy. Rename this one, or use --force to replace that one.",
      );
    const handle = await open(pathIn(this.source, file.path));
    const [entry, reason] = await this.store(file, handle, earlier, scope).finally(() => handle.close());
    await journal.appendFile(lineOf(entry));
    this.entries.set(file.path, entry);
    if (earlier && earlier.stored !== entry.stored) await rm(pathIn(this.target, earlier.stored), { force: true });
    const { stored, storedSize, sha256 } = entry;
    return { status: reason ? "copied" : "packed", storedSize, facts: { stored, sha256, reason } };
  }

  private async isUnchanged({ path, size, status }: FoundFile, earlier: FileEntry): Promise<boolean> {
    if (earlier.size !== size || earlier.modified === dateOfNanoseconds(status.mtimeNs)) return earlier.size === size;
    const handle = await open(pathIn(this.source, path));
    return (
      (await hashPieces(fileContent(handle, size, pathByNumber(handle))).finally(() => handle.close())) ===
      earlier.sha256
    );
  }

  private async store(
    { path, copied }: FoundFile,
    handle: FileHandle,
    earlier: FileEntry | undefined,
    scope: Scope,
  ): Promise<[FileEntry, reason?: string]> {
    const status = await handle.stat({ bigint: true });
    const content = fileContent(handle, Number(status.size), pathByNumber(handle));
    const shrunk = await exactFileOf(content, scope);
    const isCopy = typeof shrunk === "string";
    const stored = isCopy
      ? copied
      : earlier?.storedAs === "wvp"
        ? earlier.stored
        : this.names.claim(parentOfPath(copied), basename(path), ".wvp");
    const [hash, dates, written] = [createHash("sha256"), datesOf(path, status), isCopy ? content : shrunk.content];
    const fill = async (add: (bytes: Uint8Array) => Promise<void>): Promise<void> => {
      for await (const piece of readInPieces(written)) await Promise.all([add(piece), isCopy && hash.update(piece)]);
      const after = await handle.stat({ bigint: true });
      if (after.mtimeNs !== status.mtimeNs || after.size !== status.size)
        throw new Error("It changed while it was being packed. Run pack again with --skip-existing.");
    };
    await this.workbench.write(fill, { ...dates, mode: (dates.mode & 0o666) | OWNER_READS_AND_WRITES }, (temporary) =>
      rename(temporary, pathIn(this.target, stored)),
    );
    await syncFolder(pathIn(this.target, parentOfPath(stored)), this.workbench.onNote);
    const sha256 = isCopy ? hash.digest("hex") : (shrunk.description.original as Original).sha256;
    const entry: FileEntry = {
      type: "file",
      ...dates,
      size: content.length,
      sha256,
      stored,
      storedAs: isCopy ? "copy" : "wvp",
      storedSize: written.length,
    };
    return [entry, isCopy ? shrunk : undefined];
  }

  async writeList(isComplete: boolean): Promise<void> {
    const entries = [...this.entries.values()].sort((a, b) => (a.path < b.path ? -1 : 1));
    const fill = async (add: (bytes: Uint8Array) => Promise<void>): Promise<void> => {
      await add(Buffer.from(FIRST_LINE));
      for (let start = 0; start < entries.length; start += LINES_AT_ONCE)
        await add(
          Buffer.from(
            entries
              .slice(start, start + LINES_AT_ONCE)
              .map(lineOf)
              .join(""),
          ),
        );
      if (isComplete) await add(Buffer.from(lastLineFor(entries.length)));
    };
    await this.workbench.write(fill, {}, (temporary) => rename(temporary, join(this.target, LIST_NAME)));
    await syncFolder(this.target, this.workbench.onNote);
  }
}

async function earlierEntries(target: string, mayResume: boolean): Promise<Map<string, ListEntry>> {
  const list = await readList(target);
  if (list && !mayResume)
    throw invalidOption(`${target} holds a pack already. Use --skip-existing to resume it or to add what is new.`);
  if (list?.faults.length) throw damaged(`${list.faults[0]} Mend the list, or pack into a new folder`);
  const others = list ? [] : await readdir(target).catch(() => []);
  if (others.some((name) => name !== WORKBENCH_NAME))
    throw invalidOption(`${target} is not empty, and is no pack. Name a new folder.`);
  return list?.entries ?? new Map();
}

export async function packCommand(source: string, flags: Flags): Promise<void> {
  const target = String(flags.output);
  if (!(await isFolder(source))) throw invalidOption(`${source} is not a folder.`);
  await checkApart(source, target);
  const [run, workbench] = [new TreeRun(flags), await Workbench.open(target, (await stat(source)).mode)];
  try {
    const entries = await earlierEntries(target, flags.skipExisting === true || flags.force === true);
    const packer = new Packer(source, target, entries, workbench, run, flags.force === true);
    await packer.writeList(false);
    await packer.walk("", "", await stat(source, { bigint: true }));
    await packer.writeList(false);
    const journal = await open(join(target, LIST_NAME), "a");
    await run
      .each(packer.files, { resultFolder: workbench.folder }, (file, scope) => packer.pack(file, journal, scope))
      .finally(() => journal.close());
    await packer.writeList(run.failures === 0);
  } finally {
    await workbench.close();
  }
  run.summarise(true);
}
