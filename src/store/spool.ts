// Temporary files for what is too large to hold in memory.

import { type FileHandle, mkdir, open, rm, statfs } from "node:fs/promises";
import { join } from "node:path";
import { type Content, contentWithin, type LocalContent } from "../core/bytes/content.js";
import { spoolFullError, WavepoolError } from "../core/errors.js";
import { errnoOf, fileContent, pathByNumber } from "./files.js";
import { claimTemporaryName, removeLeftovers } from "./leftovers.js";

const PREFIX = "wavepool-spool.";

function isDiskFull(error: unknown): boolean {
  return ["ENOSPC", "EDQUOT", "EFBIG"].includes(errnoOf(error) ?? "");
}

/** A process's temporary files, and the limit on all of them together. */
export class Spool {
  usedBytes: number = 0;

  /** It uses the first of `folders` that can be written to. */
  constructor(
    private readonly folders: readonly string[],
    readonly limitBytes: number,
  ) {}

  /** Gives nothing if no folder can be written to. */
  async open(): Promise<SpoolFile | undefined> {
    for (const folder of this.folders) {
      const { name, release } = claimTemporaryName();
      const path = join(folder, PREFIX + name);
      try {
        await mkdir(folder, { recursive: true });
        const handle = await open(path, "wx+", 0o600);
        const remove = (): Promise<void> =>
          rm(path, { force: true })
            .catch(() => {})
            .then(release);
        // Where a file can be reached by its number, it loses its name at once. Then even a killed process leaves nothing.
        const numbered = pathByNumber(handle);
        if (numbered) await remove();
        return new SpoolFile(this, handle, numbered ?? path, remove);
      } catch (error) {
        release();
        if (isDiskFull(error)) throw spoolFullError(error);
      }
    }
    return undefined;
  }

  async sweep(): Promise<void> {
    for (const folder of this.folders) await removeLeftovers(folder, PREFIX);
  }
}

export class SpoolFile {
  private length = 0;
  private reservedBytes = 0;

  constructor(
    private readonly spool: Spool,
    private readonly handle: FileHandle,
    readonly path: string,
    private readonly remove: () => Promise<void>,
  ) {}

  /** Refuses at once a file that would not fit. */
  async expect(bytes: number): Promise<void> {
    this.reserve(bytes);
    const disk = await statfs(this.path).catch(() => undefined);
    if (disk && disk.blocks > 0 && disk.bavail * disk.bsize < bytes) throw spoolFullError();
  }

  /** Calls may overlap. Each part lies where its call began. */
  async append(bytes: Uint8Array): Promise<Content> {
    const start = this.length;
    this.length += bytes.length;
    this.reserve(this.length);
    try {
      for (let done = 0; done < bytes.length; )
        done += (await this.handle.write(bytes, done, bytes.length - done, start + done)).bytesWritten;
    } catch (error) {
      throw isDiskFull(error) ? spoolFullError(error) : error;
    }
    return contentWithin(fileContent(this.handle, start + bytes.length), start, bytes.length);
  }

  /** All that has been written, by `append` or through the path. */
  async content(): Promise<LocalContent> {
    return fileContent(this.handle, (await this.handle.stat()).size, this.path);
  }

  async close(): Promise<void> {
    this.spool.usedBytes -= this.reservedBytes;
    this.reservedBytes = Number.POSITIVE_INFINITY;
    await this.handle.close().catch(() => {});
    await this.remove();
  }

  private reserve(bytes: number): void {
    const { spool } = this;
    if (bytes <= this.reservedBytes) return;
    const limit = `the limit is ${spool.limitBytes} (WAVEPOOL_MAX_SPOOL_BYTES)`;
    if (bytes > spool.limitBytes)
      throw new WavepoolError("too_large", `This needs ${bytes} bytes or more of temporary disk; ${limit}.`);
    if (spool.usedBytes + bytes - this.reservedBytes > spool.limitBytes)
      throw new WavepoolError("busy", `The temporary disk is in use; ${limit}. Try again when other work has ended.`);
    spool.usedBytes += bytes - this.reservedBytes;
    this.reservedBytes = bytes;
  }
}
