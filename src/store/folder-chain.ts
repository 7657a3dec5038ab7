import nativePath, { type PlatformPath } from "node:path";

/**
 * `folder` and those above it, as far as their entries may not be durable yet: up to the store's root, or to the first
 * folder that `mkdir` has made. Windows gives that one with a prefix such as `\\?\`, so paths are compared in that form.
 */
export function foldersToSync(
  folder: string,
  root: string,
  firstMade: string | undefined,
  isKnownSynced: (folder: string) => boolean,
  { dirname, toNamespacedPath }: PlatformPath = nativePath,
): string[] {
  const chainOf = (path: string): string[] => (dirname(path) === path ? [] : [path, ...chainOf(dirname(path))]);
  const lengthOf = (path: string): number => toNamespacedPath(path).length;
  const isNew = (path: string): boolean => firstMade !== undefined && lengthOf(path) >= lengthOf(firstMade);
  return chainOf(folder).filter((path) => isNew(path) || (path.length > root.length && !isKnownSynced(path)));
}
