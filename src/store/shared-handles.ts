import { type FileHandle, open } from "node:fs/promises";

/** A file that another process has replaced is seen as it was for at most this long. */
const LONGEST_SHARING_MS = 100;

interface SharedHandle {
  opening: Promise<FileHandle>;
  openedAt: number;
  readers: number;
}

/** Reads of one file that overlap share its handle. A tile takes many, and opening costs as much as reading. */
export class SharedHandles {
  private readonly handles: Map<string, SharedHandle> = new Map();

  async use<T>(path: string, read: (file: FileHandle) => Promise<T>): Promise<T> {
    let handle = this.handles.get(path);
    if (!handle || performance.now() - handle.openedAt > LONGEST_SHARING_MS) {
      handle = { opening: open(path, "r"), openedAt: performance.now(), readers: 0 };
      this.handles.set(path, handle);
    }
    handle.readers++;
    try {
      return await read(await handle.opening);
    } finally {
      if (--handle.readers === 0) {
        if (this.handles.get(path) === handle) this.forget(path);
        handle.opening.then((file) => file.close()).catch(() => {});
      }
    }
  }

  /** Later reads open the file anew. */
  forget(path: string): void {
    this.handles.delete(path);
  }
}
