import { stat } from "node:fs/promises";
import { invalidOption } from "../core/errors.js";
import { quote } from "../core/options/checks.js";
import type { OnNote } from "./files.js";
import { FolderStore } from "./folder-store.js";
import type { Store } from "./store.js";

export function isStoreUrl(location: string): boolean {
  return /^[a-z][a-z0-9+.-]+:\/\//i.test(location);
}

/** `location` is a folder, or `s3://bucket/prefix`. */
export async function openStore(location: string, pathStyle?: boolean, onNote?: OnNote): Promise<Store> {
  if (!isStoreUrl(location)) {
    if ((await stat(location).catch(() => undefined))?.isFile())
      throw invalidOption(`A store is a folder, but ${quote(location)} is a file.`);
    return new FolderStore(location, onNote);
  }
  const [, bucket, path = ""] = /^s3:\/\/([\w.-]+)(?:\/+(.*?))?\/*$/.exec(location) ?? [];
  if (!bucket) throw invalidOption(`A store is a folder or s3://bucket/prefix, not ${quote(location)}.`);
  // The SDK takes a third of a second to load.
  const { S3Store } = await import("./s3-store.js");
  return new S3Store({ bucket, prefix: path && `${path}/`, pathStyle });
}
