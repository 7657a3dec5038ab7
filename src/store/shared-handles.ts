import { read } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { promisify } from "node:util";
import type { ByteRange } from "../core/bytes/byte-source.js";
import type { Allocate } from "../core/work/plan.js";
import { type ReadableFile, readRange } from "./files.js";

/** A file that another process has replaced or removed is seen as it was for at most this long. */
const LONGEST_SHARING_MS = 100;
const MAX_SHARED_FILES = 32;

/** It takes a fraction of the time of a handle's own `read`, but nothing keeps the file open under it. */
const readByNumber = promisify(read);

interface SharedHandle {
  opening: Promise<FileHandle>;
  openedAt: number;
  /** The reads that are under way, and one more while later reads may join. */
  holders: number;
  expiry: NodeJS.Timeout;
}

/** Reads of one file that come close together share its handle, since opening and closing cost more than reading a tile. */
export class SharedHandles {
  private readonly handles: Map<string, SharedHandle> = new Map();

  async read(path: string, { offset, length }: ByteRange, lend?: Allocate): Promise<Uint8Array> {
    const handle = this.handleFor(path);
    handle.holders++;
    try {
      const { fd } = await handle.opening;
      const file: ReadableFile = { read: (...where) => readByNumber(fd, ...where) };
      return await readRange(file, offset, length, lend);
    } catch (error) {
      if (this.handles.get(path) === handle) this.forget(path);
      throw error;
    } finally {
      letGo(handle);
    }
  }

  /** Later reads open the file anew. */
  forget(path: string): void {
    const handle = this.handles.get(path);
    if (!handle) return;
    this.handles.delete(path);
    clearTimeout(handle.expiry);
    letGo(handle);
  }

  close(): void {
    for (const path of this.handles.keys()) this.forget(path);
  }

  private handleFor(path: string): SharedHandle {
    const known = this.handles.get(path);
    // The timer may be late.
    if (known && performance.now() - known.openedAt <= LONGEST_SHARING_MS) return known;
    this.forget(path);
    const [oldest] = this.handles.keys();
    if (oldest !== undefined && this.handles.size >= MAX_SHARED_FILES) this.forget(oldest);
    const expiry = setTimeout(() => this.forget(path), LONGEST_SHARING_MS).unref();
    const handle = { opening: open(path, "r"), openedAt: performance.now(), holders: 1, expiry };
    this.handles.set(path, handle);
    return handle;
  }
}

function letGo(handle: SharedHandle): void {
  if (--handle.holders === 0) handle.opening.then((file) => file.close()).catch(() => {});
}
