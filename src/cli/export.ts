// The export command: a store's pictures into a folder, under their names. Names are users' text, and cannot lead outside it.

import { lstat } from "node:fs/promises";
import { readingAhead } from "../core/bytes/byte-source.js";
import { type Content, contentWithin, readInPieces } from "../core/bytes/content.js";
import { ORIGINAL_FORMATS } from "../core/codec/original.js";
import { invalidOption, WavepoolError } from "../core/errors.js";
import { at, range } from "../core/lists.js";
import { checkChoice } from "../core/options/checks.js";
import { FORMAT_NAMES, OUTPUT_TRAITS, type OutputFormat, outputFormatNamed } from "../pictures/formats.js";
import { Archive } from "../service/archive/archive.js";
import type { StoredImage } from "../service/archive/record.js";
import { restoreOriginal } from "../service/originals.js";
import { render } from "../service/render/render.js";
import { renderingOf } from "../service/render/rendering-choice.js";
import type { Scope } from "../service/runtime/scope.js";
import { syncFolder } from "../store/files.js";
import { imageKey, knownIds } from "../store/layout.js";
import { isStoreUrl } from "../store/open-store.js";
import { extensionOf } from "./inputs.js";
import { commandSettings } from "./local-engine.js";
import { renameUnlessTaken } from "./outputs.js";
import { pathIn, staysInside } from "./pack/file-names.js";
import { dateOfNanoseconds } from "./pack/list.js";
import { StoredNames } from "./pack/stored-names.js";
import { type TreeFile, type TreeOutcome, TreeRun } from "./pack/tree-run.js";
import { checkApart, makeFolder, WORKBENCH_NAME, Workbench } from "./pack/workbench.js";
import { type Flags, printLine, printNote } from "./terminal.js";
import { storeAt } from "./verify.js";

interface Exported extends TreeFile {
  id: string;
  isNamed: boolean;
}

/** A part of a name that a file cannot have is spelt with percent signs. */
function safeParts(name: string): string[] {
  const spelt = (part: string): string =>
    part.replace(/[.\\:\0 ]/g, (character) => `%${character.charCodeAt(0).toString(16).padStart(2, "0")}`) || "%";
  return name.split("/").map((part) => (staysInside(part) ? part : spelt(part)));
}

async function listPictures(archive: Archive, prefix: string | undefined, run: TreeRun): Promise<Exported[]> {
  const [pictures, named]: [Exported[], Set<string>] = [[], new Set()];
  const add = async (path: string, id: string, isNamed: boolean): Promise<void> => {
    const size = await archive.store.size(imageKey(id));
    if (size !== undefined) pictures.push({ path, id, isNamed, size });
    else if ((await archive.readRecord(id)).state !== "missing")
      throw new WavepoolError("not_found", "Its file is missing from the store.");
    else if (isNamed) printNote(`The name "${path}" leads nowhere, and was passed over.`);
  };
  for await (const name of archive.names.all(prefix)) {
    await run.attempt(name, async () => {
      const id = await archive.names.find(name);
      if (id !== undefined) await add(name, id, Boolean(named.add(id)));
    });
  }
  if (prefix === undefined)
    for await (const id of knownIds(archive.store)) if (!named.has(id)) await run.attempt(id, () => add(id, id, false));
  return pictures;
}

async function contentFor(
  archive: Archive,
  image: StoredImage,
  format: OutputFormat | undefined,
  scope: Scope,
): Promise<Content> {
  if (format) {
    const file = await archive.open(image);
    const { content, notes } = await render(file, renderingOf(file, { format }, false), scope);
    for (const note of notes) printLine(`${image.name ?? image.id}: ${note}`);
    return content;
  }
  const [{ source }, { original, bytes }] = [await archive.openBytes(image), image.description];
  return original ? (await restoreOriginal(readingAhead(source, 1), scope))[1] : contentWithin(source, 0, bytes);
}

export async function exportCommand(location: string, flags: Flags): Promise<void> {
  const [target, settings, run] = [String(flags.output), commandSettings(flags), new TreeRun(flags)];
  const format = outputFormatNamed(
    flags.format === undefined ? undefined : checkChoice("--format", flags.format, FORMAT_NAMES),
  );
  if (!isStoreUrl(location)) await checkApart(location, target);
  const store = await storeAt(location, settings.s3PathStyle);
  if (!store) throw invalidOption(`There is no wavepool store at ${location}.`);
  const [archive, workbench] = [new Archive(store, settings), await Workbench.open(target)];
  const [names, folders] = [new StoredNames([WORKBENCH_NAME]), new Map<string, string>([["", ""]])];
  /** Names are claimed in the order of the list, so that a run that is resumed chooses the same ones. */
  const placeOf = async ({ path, id, isNamed }: Exported): Promise<string> => {
    const [parts, { original, codec }] = [safeParts(path), (await archive.get(id)).description];
    let folder = "";
    for (const depth of range(1, parts.length)) {
      const key = parts.slice(0, depth).join("/");
      folder = folders.get(key) ?? names.claim(folder, at(parts, depth - 1));
      if (!folders.has(key)) await makeFolder(pathIn(target, folder));
      folders.set(key, folder);
    }
    const name = at(parts, parts.length - 1);
    const extensions: readonly string[] = format
      ? OUTPUT_TRAITS[format].extensions
      : [original ? ORIGINAL_FORMATS[original.format].extension : codec];
    const isRightName = extensions.includes(extensionOf(name)) || (isNamed && original && !format);
    return names.claim(folder, name, isRightName ? "" : `.${extensions[0]}`);
  };
  const exportOne = async ({ id, size, place }: Exported & { place: string }, scope: Scope): Promise<TreeOutcome> => {
    const [image, path, facts] = [await archive.get(id), pathIn(target, place), { id, output: place }];
    if (await lstat(path).catch(() => undefined)) {
      if (flags.skipExisting) return { status: "skipped", storedSize: size, facts };
      throw new Error(`${place} exists already. Use --skip-existing to resume.`);
    }
    const content = await contentFor(archive, image, format, scope);
    const fill = async (add: (bytes: Uint8Array) => Promise<void>): Promise<void> => {
      for await (const piece of readInPieces(content)) await add(piece);
    };
    const modified =
      image.modified === undefined ? undefined : dateOfNanoseconds(1_000_000n * BigInt(Date.parse(image.modified)));
    await workbench.write(fill, { modified }, (temporary) => renameUnlessTaken(temporary, path));
    return { status: "written", storedSize: size, facts };
  };
  try {
    const placed: (Exported & { place: string })[] = [];
    for (const picture of await listPictures(archive, flags.prefix as string | undefined, run))
      await run.attempt(picture.path, async () => placed.push({ place: await placeOf(picture), ...picture }));
    await run.each(placed, { resultFolder: workbench.folder }, exportOne);
    for (const folder of folders.values()) await syncFolder(pathIn(target, folder), workbench.onNote);
  } finally {
    store.close();
    await workbench.close();
  }
  run.summarise(false);
}
