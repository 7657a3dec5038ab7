import { type FileHandle, open } from "node:fs/promises";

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

/** Writes a new file and waits until the disk has it. */
export async function writeSynced(path: string, parts: readonly Uint8Array[]): Promise<void> {
  const file = await open(path, "wx");
  try {
    for (const part of parts) await file.writeFile(part);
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
