// Two paths can lead to one file through links, letter case or Unicode spelling. Only the file system knows when.

import { fstatSync } from "node:fs";
import { realpath, stat } from "node:fs/promises";
import { resolve } from "node:path";
import { STANDARD_STREAM } from "./inputs.js";

export interface FileIdentity {
  /** Its device and inode. Some network shares have none. */
  inode?: string;
  realPath?: string;
  hasOtherNames: boolean;
}

/** Nothing if there is no regular file. */
export async function identityOf(path: string): Promise<FileIdentity | undefined> {
  const isStream = path === STANDARD_STREAM;
  try {
    const status = isStream ? fstatSync(0, { bigint: true }) : await stat(path, { bigint: true });
    if (!status.isFile()) return undefined;
    return {
      inode: status.ino === 0n ? undefined : `${status.dev}:${status.ino}`,
      realPath: isStream ? undefined : await realpath(path).catch(() => resolve(path)),
      hasOtherNames: status.nlink > 1n,
    };
  } catch {
    return undefined;
  }
}

export function keysOf(identity: FileIdentity | undefined): string[] {
  return [identity?.inode, identity?.realPath].filter((key) => key !== undefined);
}

/** Without the inode where hard links share that, since each of those names can be replaced by itself. */
export function keysOfName(identity: FileIdentity | undefined): string[] {
  return keysOf(identity?.hasOtherNames ? { ...identity, inode: undefined } : identity);
}

/** The same for all spellings that some file system takes for one name. */
export function foldedPath(path: string): string {
  return resolve(path).normalize("NFKD").toLowerCase().toUpperCase().normalize("NFKD");
}
