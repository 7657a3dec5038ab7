import { existsSync, readSync } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import type { Content, LocalContent } from "../core/bytes/content.js";
import { readInPieces } from "../core/bytes/content.js";

export function errnoOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

const LARGEST_READ = 2 ** 30;

/** Fewer bytes only where the file ends. */
export async function readRange(file: FileHandle, offset: number, length: number): Promise<Uint8Array> {
  const bytes = Buffer.allocUnsafeSlow(Math.max(0, length));
  let filled = 0;
  for (let got = 1; got > 0 && filled < bytes.length; filled += got) {
    got = (await file.read(bytes, filled, Math.min(LARGEST_READ, bytes.length - filled), offset + filled)).bytesRead;
  }
  return bytes.subarray(0, filled);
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

/** Writes a new file and waits until the disk has it. */
export async function writeSynced(path: string, content: Content, modified?: Date): Promise<void> {
  const file = await open(path, "wx");
  try {
    for await (const piece of readInPieces(content)) await file.writeFile(piece);
    if (modified) await file.utimes(new Date(), modified);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Makes a folder's new names durable. Windows cannot open folders, and has no need to. */
export async function syncFolder(path: string): Promise<void> {
  if (process.platform === "win32") return;
  const folder = await open(path, "r");
  try {
    await folder.sync();
  } finally {
    await folder.close();
  }
}
