// Which files a folder stands for. Every other entry in it is named, with the reason why it is passed over.

import { readdir, stat } from "node:fs/promises";
import { basename, extname, join, resolve } from "node:path";
import { explain, extensionOf, type Input, isFolder, withContent } from "./inputs.js";
import { compareNaturally } from "./natural-order.js";
import { plural, printable, printLine } from "./terminal.js";

export interface Ignored {
  path: string;
  reason: string;
  /** An operating system has left it there. */
  isLitter: boolean;
}

export interface FoundInputs {
  inputs: Input[];
  ignored: Ignored[];
}

/** Says from a file's extension and first bytes whether it is wanted after all. */
export type Sniff = (extension: string, start: Uint8Array) => boolean;

const LITTER =
  /^(\._.*|\.DS_Store|\.localized|\.Spotlight-V100|\.fseventsd|\.Trash(es|-\d+)|\.TemporaryItems|\.directory|Icon\r|(eh)?thumbs\.db|desktop\.ini)$/is;
const START_BYTES = 512;

/** Links to folders are not followed, so a loop cannot trap it. */
async function walk(root: string, relative: string, found: FoundInputs): Promise<void> {
  const passOver = (path: string, because: string): void => {
    printLine(`${printable(path)}: passed over, as it is ${because}. Name it to have it read.`);
    found.ignored.push({ path, reason: `It is ${because}.`, isLitter: false });
  };
  try {
    const entries = await readdir(join(root, relative), { withFileTypes: true });
    for (const entry of entries.sort((a, b) => compareNaturally(a.name, b.name))) {
      const inside = join(relative, entry.name);
      const path = join(root, inside);
      if (LITTER.test(entry.name))
        found.ignored.push({ path, reason: "An operating system has left it there.", isLitter: true });
      else if (entry.name.startsWith(".")) passOver(path, "hidden");
      else if (entry.isSymbolicLink() && (await isFolder(path))) passOver(path, "a link to a folder");
      else if (entry.isDirectory()) await walk(root, inside, found);
      else if (!entry.isFile() && (await stat(path).catch(() => undefined))?.isFile() === false)
        passOver(path, "a pipe, a socket or a device");
      else found.inputs.push({ path, relative: inside, isFromFolder: true });
    }
  } catch (error) {
    found.inputs.push({ path: join(root, relative), relative, isFromFolder: true, error });
  }
}

async function passesSniffing(input: Input, sniff: Sniff): Promise<boolean> {
  try {
    return sniff(extensionOf(input.path), await withContent(input, (content) => content.read(0, START_BYTES)));
  } catch {
    return false;
  }
}

async function listFolder(path: string, extensions: readonly string[], sniff: Sniff | undefined): Promise<FoundInputs> {
  const all: FoundInputs = { inputs: [], ignored: [] };
  await walk(path, "", all);
  const [inputs, others]: [Input[], string[]] = [[], []];
  for (const input of all.inputs) {
    if (input.error || extensions.includes(extensionOf(input.path))) inputs.push(input);
    else if (sniff && (await passesSniffing(input, sniff))) inputs.push({ ...input, isSniffed: true });
    else others.push(input.path);
  }
  const kindOf = (other: string): string => extname(other).toLowerCase() || "no extension";
  if (inputs.length === 0)
    inputs.push({
      path,
      relative: "",
      isFromFolder: true,
      error: new Error(`It has no files that end in .${extensions.join(", .")}.`),
    });
  else if (others.length > 0)
    printLine(
      `${path}: passed over ${plural(others.length, "other file")} (${[...new Set(others.map(kindOf))].slice(0, 8).join(", ")})`,
    );
  const reasonFor = (other: string): string =>
    `It is not a kind of file that this command takes from a folder (${kindOf(other)}).`;
  return {
    inputs,
    ignored: [...all.ignored, ...others.map((other) => ({ path: other, reason: reasonFor(other), isLitter: false }))],
  };
}

/** A folder stands for the files under it that have one of the extensions, or that `sniff` wants. */
export async function listInputs(
  paths: readonly string[],
  extensions: readonly string[],
  sniff?: Sniff,
): Promise<FoundInputs> {
  const groups: FoundInputs[] = [];
  for (const path of paths) {
    const named = { inputs: [{ path, relative: basename(path), isFromFolder: false }], ignored: [] };
    groups.push((await isFolder(path)) ? await listFolder(path, extensions, sniff) : named);
  }
  const inputs = groups.flatMap((group) => group.inputs);
  const taken = new Set(inputs.map(({ path }) => resolve(path)));
  return { inputs, ignored: groups.flatMap((group) => group.ignored).filter(({ path }) => !taken.has(resolve(path))) };
}

/** For a folder whose other files are none of the command's business. */
export async function filesUnder(folder: string, extensions: readonly string[]): Promise<Input[]> {
  const found: FoundInputs = { inputs: [], ignored: [] };
  await walk(folder, "", found);
  for (const { path, error } of found.inputs) if (error) throw new Error(`${path}: ${explain(error)}`);
  return found.inputs.filter(({ path }) => extensions.includes(extensionOf(path)));
}

export async function findInputs(paths: readonly string[], extensions: readonly string[]): Promise<Input[]> {
  return (await listInputs(paths, extensions)).inputs;
}
