import { mkdir, readdir, rename, rm, rmdir, stat, unlink } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import type { ByteRange } from "../core/bytes/byte-source.js";
import { asContent, type Content } from "../core/bytes/content.js";
import { WavepoolError } from "../core/errors.js";
import type { Allocate } from "../core/work/plan.js";
import { errnoOf, type OnNote, oncePerNote, readWhole, syncFolder, writeSynced } from "./files.js";
import { foldersToSync } from "./folder-chain.js";
import { TEMPORARY } from "./layout.js";
import { claimTemporaryName, isLeftover } from "./leftovers.js";
import { SharedHandles } from "./shared-handles.js";
import type { Store, StoredObject } from "./store.js";

const KEPT_FOLDER_DEPTH = 2;
const MAX_SYNCED_FOLDERS_KNOWN = 4096;
const MOVE_ATTEMPTS = 4;

function storeError(cause: unknown): WavepoolError {
  const errno = errnoOf(cause) ?? "unknown error";
  if (errno === "ENOSPC" || errno === "EDQUOT")
    return new WavepoolError("store_full", `The store's disk is full (${errno}). Free some space and try again.`, {
      cause,
    });
  if (errno === "EROFS" || errno === "EACCES" || errno === "EPERM") {
    return new WavepoolError(
      "store_read_only",
      `The store's folder is read-only or not permitted (${errno}). Check its mount and its owner.`,
      { cause },
    );
  }
  return new WavepoolError("store_unavailable", `The store's folder cannot be used (${errno}).`, { cause });
}

async function unlessMissing<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (errnoOf(error) === "ENOENT") return undefined;
    throw storeError(error);
  }
}

/** A store in a folder, which several processes may share. */
export class FolderStore implements Store {
  private readonly root: string;
  private readonly handles: SharedHandles = new SharedHandles();
  private readonly syncedFolders: Set<string> = new Set();
  private readonly onNote: OnNote;

  constructor(folder: string, onNote: OnNote = () => {}) {
    this.onNote = oncePerNote(onNote);
    this.root = resolve(folder);
  }

  async write(key: string, content: Uint8Array | Content): Promise<void> {
    const { name, release } = claimTemporaryName();
    const [temporary, path] = [join(this.root, TEMPORARY, name), join(this.root, key)];
    try {
      await this.makeFolder(dirname(temporary));
      await writeSynced(temporary, asContent(content));
      await this.move(temporary, path);
      this.handles.forget(path);
      await syncFolder(dirname(path), this.onNote);
    } catch (error) {
      await rm(temporary, { force: true }).catch(() => {});
      throw error instanceof WavepoolError ? error : storeError(error);
    } finally {
      release();
    }
  }

  read(key: string, range?: ByteRange, lend?: Allocate): Promise<Uint8Array | undefined> {
    const path = join(this.root, key);
    // Only pictures are read in ranges, and only a repair changes one. A name or a record must be seen as it is now.
    return unlessMissing(range ? this.handles.read(path, range, lend) : readWhole(path));
  }

  refresh(key: string): void {
    this.handles.forget(join(this.root, key));
  }

  async size(key: string): Promise<number | undefined> {
    return (await unlessMissing(stat(join(this.root, key))))?.size;
  }

  async remove(key: string): Promise<void> {
    const path = join(this.root, key);
    await unlessMissing(unlink(path).then(() => syncFolder(dirname(path), this.onNote)));
    this.handles.forget(path);
    // Lists would have to walk through the empty folders that names leave behind.
    for (let folder = dirname(key); folder.split("/").length > KEPT_FOLDER_DEPTH; folder = dirname(folder))
      if (
        await rmdir(join(this.root, folder)).then(
          () => false,
          () => true,
        )
      )
        break;
  }

  async *list(folder: string, after: string = ""): AsyncGenerator<StoredObject> {
    const entries = (await unlessMissing(readdir(join(this.root, folder), { withFileTypes: true }))) ?? [];
    // A folder sorts where the keys in it do.
    const keys = entries.map((entry) => `${folder}/${entry.name}${entry.isDirectory() ? "/" : ""}`).sort();
    for (const key of keys) {
      if (!key.endsWith("/")) {
        if (key > after) yield { key, modified: async () => (await unlessMissing(stat(join(this.root, key))))?.mtime };
      } else if (key > after || after.startsWith(key)) {
        yield* this.list(key.slice(0, -1), after);
      }
    }
  }

  async check(): Promise<void> {
    await stat(this.root).catch((error: unknown) => Promise.reject(storeError(error)));
  }

  async sweep(): Promise<void> {
    for await (const { key, modified } of this.list(TEMPORARY))
      if (await isLeftover(key.slice(TEMPORARY.length + 1), modified)) await this.remove(key);
  }

  close(): void {
    this.handles.close();
  }

  /** Another process may remove the folder in between, as an empty one. */
  private async move(from: string, to: string, attempt: number = 1): Promise<void> {
    try {
      await this.makeFolder(dirname(to));
      await rename(from, to);
    } catch (error) {
      if (errnoOf(error) !== "ENOENT" || attempt === MOVE_ATTEMPTS) throw error;
      await this.move(from, to, attempt + 1);
    }
  }

  /** A new file is only durable once every folder above it is. */
  private async makeFolder(folder: string): Promise<void> {
    const firstMade = await mkdir(folder, { recursive: true });
    if (firstMade === undefined && this.syncedFolders.has(folder)) return;
    const fresh = foldersToSync(folder, this.root, firstMade, (path) => this.syncedFolders.has(path));
    await Promise.all(fresh.map((path) => syncFolder(dirname(path), this.onNote)));
    if (this.syncedFolders.size > MAX_SYNCED_FOLDERS_KNOWN) this.syncedFolders.clear();
    for (const path of fresh) this.syncedFolders.add(path);
  }
}
