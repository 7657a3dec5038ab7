import { existsSync, readSync } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { type Content, type LocalContent, readInPieces } from "../core/bytes/content.js";
import type { Allocate } from "../core/work/plan.js";

export function errnoOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

const LARGEST_READ = 2 ** 30;

export interface ReadableFile {
  read(into: Uint8Array, start: number, length: number, position: number): Promise<{ bytesRead: number }>;
}

/** Fewer bytes only where the file ends. */
export async function readRange(
  file: ReadableFile,
  offset: number,
  length: number,
  allocate: Allocate = Buffer.allocUnsafeSlow,
): Promise<Uint8Array> {
  const bytes = allocate(Math.max(0, length));
  let filled = 0;
  for (let got = 1; got > 0 && filled < bytes.length; filled += got) {
    got = (await file.read(bytes, filled, Math.min(LARGEST_READ, bytes.length - filled), offset + filled)).bytesRead;
  }
  return bytes.subarray(0, filled);
}

/** Node's `readFile` ends at 2 GiB. */
export async function readWhole(path: string): Promise<Uint8Array> {
  const file = await open(path, "r");
  try {
    return await readRange(file, 0, (await file.stat()).size);
  } finally {
    // Nobody needs to wait for that.
    file.close().catch(() => {});
  }
}

const OPEN_FILES = "/proc/self/fd";

/** A path that reaches an open file whatever its name, where the system has such paths. */
export function pathByNumber(file: FileHandle): string | undefined {
  return existsSync(OPEN_FILES) ? `${OPEN_FILES}/${file.fd}` : undefined;
}

/** The first `length` bytes of an open file. */
export function fileContent(file: FileHandle, length: number, path?: string): LocalContent {
  return {
    length,
    path,
    read: (offset, wanted) => readRange(file, offset, Math.min(wanted, length - offset)),
    readNow(offset, wanted): Uint8Array {
      const bytes = Buffer.allocUnsafeSlow(Math.max(0, Math.min(wanted, length - offset)));
      return bytes.subarray(0, readSync(file.fd, bytes, 0, bytes.length, offset));
    },
  };
}

/** How network shares and exFAT say that they cannot do something. A failing disk says EIO, which stays an error. */
const REFUSALS: readonly string[] = ["EPERM", "EACCES", "EINVAL", "ENOTSUP", "EOPNOTSUPP", "ENOSYS", "EISDIR", "EBADF"];

export async function unlessRefused(work: Promise<void>, onRefusal: (errno: string) => void): Promise<void> {
  await work.catch((error: unknown) => {
    const errno = errnoOf(error) ?? "";
    if (!REFUSALS.includes(errno)) throw error;
    onRefusal(errno);
  });
}

export type OnNote = (note: string) => void;

/** For what is true of a whole file system, and would otherwise be said for each file. */
export function oncePerNote(onNote: OnNote): OnNote {
  const given = new Set<string>();
  return (note) => {
    if (!given.has(note)) onNote(note);
    given.add(note);
  };
}

/** Writes a new file and waits until the disk has it. */
export async function writeSynced(path: string, content: Content, modified?: Date, onNote?: OnNote): Promise<void> {
  const file = await open(path, "wx");
  try {
    for await (const piece of readInPieces(content)) await file.writeFile(piece);
    if (modified)
      await unlessRefused(file.utimes(new Date(), modified), (errno) =>
        onNote?.(`This file system refuses to set dates (${errno}), so results do not get the dates of their inputs.`),
      );
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Makes a folder's new names durable. Windows cannot open folders, and has no need to. */
export async function syncFolder(path: string | Buffer, onNote: OnNote): Promise<void> {
  if (process.platform === "win32") return;
  const syncing = open(path, "r").then((folder) => folder.sync().finally(() => folder.close()));
  await unlessRefused(syncing, (errno) =>
    onNote(`This file system refuses to sync folders (${errno}), so a power cut may lose the files written last.`),
  );
}
