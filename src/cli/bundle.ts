// The bundle and unbundle commands.

import { readFile } from "node:fs/promises";
import { basename, extname } from "node:path";
import { bundleSources, openBook, type PageChoice } from "../coding/bundle.js";
import { BOOK_CODEC } from "../coding/codec-choice.js";
import type { ByteSource } from "../core/bytes/byte-source.js";
import { readFrom } from "../core/bytes/byte-source.js";
import { formatBytes } from "../core/bytes/format-bytes.js";
import { invalidOption, messageOf } from "../core/errors.js";
import { checkPage } from "../core/limits.js";
import { at, range } from "../core/lists.js";
import { METADATA_CHOICES } from "../core/metadata/edits.js";
import { checkChoice, quote } from "../core/options/checks.js";
import type { Input } from "./inputs.js";
import { explain, findInputs, nameOf, STANDARD_STREAM, withContent } from "./inputs.js";
import { extensionOf, FILE_EXTENSIONS, Outputs, targetInWords } from "./outputs.js";
import type { Flags } from "./terminal.js";
import { plural, printLine } from "./terminal.js";

interface OpenedBook {
  source: ByteSource;
  pageCount: number;
}

const EXTENSION = BOOK_CODEC.name;
const LEAST_DIGITS = 4;
const UTF16_MARKS: Record<string, string> = { fffe: "utf-16le", feff: "utf-16be" };

/** Such as 0,2-5 or 7-. A range may run backward. */
function parsePages(text: string | undefined, count: number): number[] {
  return (text ?? "0-").split(",").flatMap((item) => {
    const [, from, dash, to] = /^\s*(\d{1,6})\s*(-)?\s*(\d{1,6})?\s*$/.exec(item) ?? [];
    if (from === undefined || (to && !dash))
      throw invalidOption(`--pages must be numbers and ranges such as 0,2-5 or 7-, not ${quote(text)}.`);
    const [first, last] = [checkPage(Number(from), count), checkPage(Number(to ?? (dash ? count - 1 : from)), count)];
    return first <= last ? range(first, last + 1) : range(last, first + 1).reverse();
  });
}

async function readText(path: string): Promise<string> {
  const bytes = await readFile(path).catch((error: unknown) =>
    Promise.reject(invalidOption(`${path}: ${explain(error)}`)),
  );
  const encoding = UTF16_MARKS[bytes.toString("hex", 0, 2)];
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: !encoding }).decode(bytes);
  } catch {
    throw invalidOption(
      `${path} is neither UTF-8 nor UTF-16 with a byte-order mark. Convert it first, for instance with iconv.`,
    );
  }
}

async function readJson(path: string): Promise<unknown> {
  const text = await readText(path);
  try {
    return JSON.parse(text.replace(/^\ufeff/, ""));
  } catch (error) {
    throw invalidOption(`${path} is not JSON (${messageOf(error)}).`);
  }
}

/** A flag's `--no-` form gives false, which removes the field. */
async function editsOf(flags: Flags): Promise<PageChoice> {
  const editOf = async <Value>(
    given: unknown,
    read: (text: string) => Value,
  ): Promise<Awaited<Value> | null | undefined> =>
    typeof given === "string" ? await read(given) : given === false ? null : undefined;
  return {
    title: await editOf(flags.title, String),
    text: await editOf(flags.text, readText),
    annotations: await editOf(flags.annotations, readJson),
    metadata: await editOf(flags.metadata, (choice) => checkChoice("--metadata", choice, METADATA_CHOICES)),
  };
}

/** A book may come from more files than can be open at once, so each read opens its file anew. */
async function openBookAt(input: Input): Promise<OpenedBook> {
  try {
    if (input.error) throw input.error;
    return await withContent(input, async (content) => {
      const { pageCount } = await readFrom(openBook(), content);
      const read: ByteSource["read"] = (offset, length) => withContent(input, (again) => again.read(offset, length));
      return { source: content.parts ? content : { read }, pageCount };
    });
  } catch (error) {
    throw new Error(`${nameOf(input)}: ${explain(error)}`);
  }
}

async function choosePages(
  inputs: readonly Input[],
  flags: Flags,
): Promise<(PageChoice & { source: ByteSource; number: number })[]> {
  const edits = await editsOf(flags);
  const pages: { source: ByteSource; page: number }[] = [];
  for (const input of inputs) {
    const { source, pageCount } = await openBookAt(input);
    for (const page of range(0, pageCount)) pages.push({ source, page });
  }
  const numbers = parsePages(flags.pages as string | undefined, pages.length);
  const edited = new Set(flags.only === undefined ? numbers : parsePages(flags.only as string, pages.length));
  return numbers.map((number) => ({ ...at(pages, number), ...(edited.has(number) && edits), number }));
}

export async function bundleCommand(paths: string[], flags: Flags): Promise<void> {
  const inputs = await findInputs(paths, [EXTENSION]);
  const output = String(flags.output);
  if (output !== STANDARD_STREAM && FILE_EXTENSIONS.includes(extensionOf(output)) && extensionOf(output) !== EXTENSION)
    throw invalidOption(`A bundle is a .${EXTENSION} file, not a .${extensionOf(output)} one.`);
  const outputs = Outputs.forOneFile(inputs, output, flags.force === true);
  const path = await outputs.claim(at(inputs, 0), EXTENSION);
  const pages = await choosePages(inputs, flags);
  const book = await bundleSources(pages);
  await outputs.write(path, book);
  if (!flags.quiet) printLine(`${targetInWords(path)}: ${plural(pages.length, "page")}, ${formatBytes(book.length)}`);
}

export async function unbundleCommand(path: string, flags: Flags): Promise<void> {
  const input: Input = { path, relative: basename(path), isFromFolder: false };
  const pages = await choosePages([input], flags);
  const stem = path === STANDARD_STREAM ? "page" : basename(path, extname(path));
  const digits = Math.max(LEAST_DIGITS, ...pages.slice(-1).map(({ number }) => String(number).length));
  const outputs = Outputs.forFolder([input], String(flags.output), flags.force === true);
  // All names are checked before any file is written.
  const targets = new Map<string, PageChoice & { source: ByteSource }>();
  for (const page of new Map(pages.map((each) => [each.number, each])).values()) {
    const relative = `${stem}-${String(page.number).padStart(digits, "0")}.${EXTENSION}`;
    targets.set(await outputs.claim({ ...input, path: relative, relative }, EXTENSION), page);
  }
  for (const [target, page] of targets) await outputs.write(target, await bundleSources([page]));
  if (!flags.quiet) printLine(`${plural(targets.size, "page")} written to ${flags.output}`);
}
