import { open, stat } from "node:fs/promises";
import { extname } from "node:path";
import { buffer } from "node:stream/consumers";
import { OpenFile } from "../coding/open-file.js";
import { HEADER_READ_BYTES, readingAhead } from "../core/bytes/byte-source.js";
import { type Content, type LocalContent, memoryContent } from "../core/bytes/content.js";
import type { OpenOptions } from "../core/codec/reader.js";
import { messageOf } from "../core/errors.js";
import { errnoOf, fileContent, pathByNumber } from "../store/files.js";
import { EXIT, printError } from "./terminal.js";

export const STANDARD_STREAM = "-";

export interface Input {
  path: string;
  /** Its path inside the folder that was named, or else its name. */
  relative: string;
  isFromFolder: boolean;
  /** It was known by its content. The end of its name may not be an extension, and so stays in its result's name. */
  isSniffed?: boolean;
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

export function extensionOf(path: string): string {
  return extname(path).slice(1).toLowerCase();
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

export function openCompressed(content: Content, maxPixels: number, options: OpenOptions): Promise<OpenFile> {
  return OpenFile.open(readingAhead(content, HEADER_READ_BYTES), maxPixels, options);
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
