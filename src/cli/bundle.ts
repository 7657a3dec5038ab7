// The bundle and unbundle commands.

import { basename, extname } from "node:path";
import { bundleSources, openBook, type PlainChoice, plainChoiceOf } from "../coding/bundle.js";
import { BOOK_CODEC } from "../coding/codec-choice.js";
import { type ByteSource, readFrom } from "../core/bytes/byte-source.js";
import { formatBytes } from "../core/bytes/format-bytes.js";
import { invalidOption } from "../core/errors.js";
import { checkPage } from "../core/limits.js";
import { at, range } from "../core/lists.js";
import { METADATA_CHOICES } from "../core/metadata/edits.js";
import { checkChoice, quote } from "../core/options/checks.js";
import { oncePerNote } from "../store/files.js";
import { findInputs } from "./folders.js";
import { explain, extensionOf, type Input, isFolder, nameOf, STANDARD_STREAM, withContent } from "./inputs.js";
import type { PageSource } from "./ocr-files.js";
import { findOcrFiles, readOcrFiles } from "./ocr-files.js";
import { FILE_EXTENSIONS, Outputs, targetInWords } from "./outputs.js";
import { type Flags, plural, printLine, printNote } from "./terminal.js";
import { readJson, readText } from "./text-files.js";

interface OpenedBook {
  source: ByteSource;
  pageCount: number;
}

const EXTENSION = BOOK_CODEC.name;
const MIN_DIGITS = 4;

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

/** A repeated flag gives a list, and its `--no-` form gives false. */
function listOf(flag: unknown): string[] {
  return Array.isArray(flag) ? flag : [];
}

/** One value serves all the pages, and several go to them in order. `null` removes the field. */
async function valuesFor<Value>(
  flags: Flags,
  name: string,
  pages: number,
  read: (text: string) => Value,
): Promise<(Awaited<Value> | null | undefined)[]> {
  const given = listOf(flags[name]);
  if (given.length > 1 && given.length !== pages)
    throw invalidOption(
      `--${name} is given ${given.length} times, for ${plural(pages, "page")}. Give it once for all, or once for each. --only chooses the pages.`,
    );
  const values: Awaited<Value>[] = [];
  for (const text of given) values.push(await read(text));
  return range(0, pages).map((page) => (flags[name] === false ? null : values[values.length > 1 ? page : 0]));
}

async function textsFor(flags: Flags, sources: readonly PageSource[]): Promise<(string | null | undefined)[]> {
  const [folder, ...others] = listOf(flags.text);
  if (folder === undefined || others.length > 0 || !(await isFolder(folder)))
    return valuesFor(flags, "text", sources.length, readText);
  const files = await findOcrFiles(folder, sources);
  for (const mismatch of files.mismatches) printNote(mismatch);
  return readOcrFiles(files);
}

async function editsOf(flags: Flags, sources: readonly PageSource[]): Promise<PlainChoice[]> {
  const pages = sources.length;
  const titles = await valuesFor(flags, "title", pages, String);
  const texts = await textsFor(flags, sources);
  const annotations = await valuesFor(
    flags,
    "annotations",
    pages,
    async (path) => plainChoiceOf({ annotations: await readJson(path) }).annotations,
  );
  const metadata =
    flags.metadata === undefined ? undefined : checkChoice("--metadata", flags.metadata, METADATA_CHOICES);
  return range(0, pages).map((page) => ({
    title: titles[page],
    text: texts[page],
    annotations: annotations[page],
    metadata,
  }));
}

/** All that the command reads, since no output may replace any of it. */
function withEditFiles(inputs: readonly Input[], flags: Flags): Input[] {
  const paths = [...listOf(flags.text), ...listOf(flags.annotations)];
  return [...inputs, ...paths.map((path) => ({ path, relative: basename(path), isFromFolder: false }))];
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
): Promise<(PlainChoice & { source: ByteSource; number: number })[]> {
  const [pages, sources]: [{ source: ByteSource; page: number }[], PageSource[]] = [[], []];
  for (const input of inputs) {
    const { source, pageCount } = await openBookAt(input);
    for (const page of range(0, pageCount)) {
      pages.push({ source, page });
      sources.push({ input, page: pageCount > 1 ? page : undefined });
    }
  }
  const numbersOf = (flag: unknown): number[] =>
    parsePages(flag === undefined ? undefined : listOf(flag).join(), pages.length);
  const numbers = numbersOf(flags.pages);
  const edited = [...new Set(flags.only === undefined ? numbers : numbersOf(flags.only))];
  const edits = new Map(
    (
      await editsOf(
        flags,
        edited.map((number) => at(sources, number)),
      )
    ).map((edit, index) => [at(edited, index), edit]),
  );
  return numbers.map((number) => ({ ...at(pages, number), ...edits.get(number), number }));
}

export async function bundleCommand(paths: string[], flags: Flags): Promise<void> {
  const inputs = await findInputs(paths, [EXTENSION]);
  const output = String(flags.output);
  if (output !== STANDARD_STREAM && FILE_EXTENSIONS.includes(extensionOf(output)) && extensionOf(output) !== EXTENSION)
    throw invalidOption(`A bundle is a .${EXTENSION} file, not a .${extensionOf(output)} one.`);
  const outputs = Outputs.forOneFile(withEditFiles(inputs, flags), output, flags.force === true);
  const path = await outputs.claim(at(inputs, 0), EXTENSION);
  const pages = await choosePages(inputs, flags);
  const book = await bundleSources(pages, {}, { onLoss: ({ detail }) => printNote(detail) });
  await outputs.write(path, book);
  if (!flags.quiet) printLine(`${targetInWords(path)}: ${plural(pages.length, "page")}, ${formatBytes(book.length)}`);
}

export async function unbundleCommand(path: string, flags: Flags): Promise<void> {
  const input: Input = { path, relative: basename(path), isFromFolder: false };
  const pages = await choosePages([input], flags);
  const stem = path === STANDARD_STREAM ? "page" : basename(path, extname(path));
  const digits = Math.max(MIN_DIGITS, ...pages.slice(-1).map(({ number }) => String(number).length));
  const outputs = Outputs.forFolder(withEditFiles([input], flags), String(flags.output), flags.force === true);
  // All names are checked before any file is written.
  const targets = new Map<string, PlainChoice & { source: ByteSource }>();
  for (const page of new Map(pages.map((each) => [each.number, each])).values()) {
    const relative = `${stem}-${String(page.number).padStart(digits, "0")}.${EXTENSION}`;
    targets.set(await outputs.claim({ ...input, path: relative, relative }, EXTENSION), page);
  }
  const note = oncePerNote(printNote);
  for (const [target, page] of targets)
    await outputs.write(target, await bundleSources([page], {}, { onLoss: ({ detail }) => note(detail) }));
  if (!flags.quiet) printLine(`${plural(targets.size, "page")} written to ${flags.output}`);
}
