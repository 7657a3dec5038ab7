import { open, readdir, stat } from "node:fs/promises";
import { basename, extname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { OpenFile } from "../coding/open-file.js";
import { HEADER_READ_BYTES, readingAhead } from "../core/bytes/byte-source.js";
import type { Content, LocalContent } from "../core/bytes/content.js";
import { memoryContent } from "../core/bytes/content.js";
import { messageOf } from "../core/errors.js";
import { errnoOf, fileContent, pathByNumber } from "../store/files.js";
import { EXIT, plural, printable, printError, printLine } from "./terminal.js";

export const STANDARD_STREAM = "-";

export interface Input {
  path: string;
  /** Its path inside the folder that was named, or else its name. */
  relative: string;
  isFromFolder: boolean;
  /** Why its folder could not be read. */
  error?: unknown;
}

/** What an input would have become is there already. */
export class ExistingTarget extends Error {
  constructor(
    message: string,
    readonly target: string,
  ) {
    super(message);
  }
}

/** What macOS leaves in every folder. */
const SYSTEM_FILE = /^\.(_|DS_Store$)/;

const ERRNO_TEXTS: Record<string, string> = {
  ENOENT: "There is no such file or folder.",
  EACCES: "Permission denied.",
  ENOSPC: "The disk is full.",
  EROFS: "The disk is read-only.",
  EISDIR: "That is a folder.",
  ENOTDIR: "Part of the path is not a folder.",
};

export function explain(error: unknown): string {
  if (errnoOf(error) === "ENOENT" && (error as NodeJS.ErrnoException).path?.includes("\ufffd"))
    return "Its name is not UTF-8. Rename it, for instance with convmv.";
  return ERRNO_TEXTS[errnoOf(error) ?? ""] ?? messageOf(error);
}

export async function isFolder(path: string): Promise<boolean> {
  return path !== STANDARD_STREAM && ((await stat(path).catch(() => undefined))?.isDirectory() ?? false);
}

/** Links to folders are not followed, so a loop cannot trap it. Hidden entries are left alone. */
async function walk(root: string, relative: string): Promise<Input[]> {
  const found: Input[] = [];
  try {
    const entries = await readdir(join(root, relative), { withFileTypes: true });
    for (const entry of entries.filter(({ name }) => name.startsWith(".") && !SYSTEM_FILE.test(name)))
      printLine(
        `${printable(join(root, relative, entry.name))}: passed over, as it is hidden. Name it to have it read.`,
      );
    for (const entry of entries
      .filter(({ name }) => !name.startsWith("."))
      .sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const inside = join(relative, entry.name);
      const path = join(root, inside);
      if (entry.isSymbolicLink() && (await isFolder(path)))
        printLine(`${printable(path)}: passed over, as it is a link to a folder. Name it to have it read.`);
      else if (!entry.isDirectory()) found.push({ path, relative: inside, isFromFolder: true });
      else for (const input of await walk(root, inside)) found.push(input);
    }
  } catch (error) {
    found.push({ path: join(root, relative), relative, isFromFolder: true, error });
  }
  return found;
}

/** A folder stands for the files under it that have one of the extensions. */
export async function findInputs(paths: readonly string[], extensions: readonly string[]): Promise<Input[]> {
  const groups: Input[][] = [];
  for (const path of paths) {
    if (!(await isFolder(path))) {
      groups.push([{ path, relative: basename(path), isFromFolder: false }]);
      continue;
    }
    const all = await walk(path, "");
    const taken = all.filter((input) => input.error || extensions.includes(extname(input.path).slice(1).toLowerCase()));
    const passedOver = [...new Set(all.map((input) => extname(input.path).toLowerCase() || "no extension"))].filter(
      (extension) => !extensions.includes(extension.slice(1)),
    );
    if (taken.length === 0)
      taken.push({
        path,
        relative: "",
        isFromFolder: true,
        error: new Error(`It has no files that end in .${extensions.join(", .")}.`),
      });
    else if (taken.length < all.length)
      printLine(
        `${path}: passed over ${plural(all.length - taken.length, "other file")} (${passedOver.slice(0, 8).join(", ")})`,
      );
    groups.push(taken);
  }
  return groups.flat();
}

export function nameOf({ path }: Input): string {
  return path === STANDARD_STREAM ? "standard input" : path;
}

/** Gives `use` the input, of which only what is asked for is read. A pipe is read whole. */
export async function withContent<T>(
  { path }: Input,
  use: (content: LocalContent, modified?: Date) => Promise<T>,
): Promise<T> {
  if (path === STANDARD_STREAM) return use(memoryContent(await buffer(process.stdin)));
  const file = await open(path, "r");
  try {
    const status = await file.stat();
    if (!status.isFile()) return await use(memoryContent(await file.readFile()));
    return await use(fileContent(file, status.size, pathByNumber(file) ?? path), status.mtime);
  } finally {
    await file.close();
  }
}

export function openCompressed(content: Content, maxPixels: number, page?: number): Promise<OpenFile> {
  return OpenFile.open(readingAhead(content, HEADER_READ_BYTES), maxPixels, { page });
}

/** One bad item is reported and sets the exit code, and the rest go on. Returns how many failed. */
export async function forEachReporting<Item>(
  items: Iterable<Item> | AsyncIterable<Item>,
  label: (item: Item) => string,
  handle: (item: Item) => Promise<void>,
): Promise<number> {
  let failures = 0;
  for await (const item of items) {
    try {
      await handle(item);
    } catch (error) {
      printError(`${label(item)}: ${explain(error)}`);
      process.exitCode = EXIT.failed;
      failures++;
    }
  }
  return failures;
}

export function forEachInput(inputs: readonly Input[], handle: (input: Input) => Promise<void>): Promise<number> {
  return forEachReporting(inputs, nameOf, (input) => (input.error ? Promise.reject(input.error) : handle(input)));
}
