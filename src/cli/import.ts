// The import command: files into a store, each under its relative path as its name.

import { basename, resolve, sep } from "node:path";
import { BOOK_CODEC, CODEC_NAMES } from "../coding/codec-choice.js";
import type { LocalContent } from "../core/bytes/content.js";
import { damaged, invalidOption, messageOf } from "../core/errors.js";
import { INPUT_EXTENSIONS, looksLikePicture } from "../pictures/formats.js";
import { Archive } from "../service/archive/archive.js";
import { checkName } from "../service/archive/names.js";
import { setName } from "../service/archive/pruning.js";
import { checkEncodeParameters, prepareForStore } from "../service/encode/encode-upload.js";
import { codecOfUpload } from "../service/encode/input.js";
import { storeEncoded } from "../service/encode/storing.js";
import type { EncodeParameters } from "../service/parameters.js";
import type { Scope } from "../service/runtime/scope.js";
import { imageKey } from "../store/layout.js";
import { openStore } from "../store/open-store.js";
import { runBatch } from "./batch.js";
import type { Outcome } from "./batch-report.js";
import { adviceOnLarger, outcomeOf } from "./convert.js";
import { listInputs } from "./folders.js";
import { hashPieces } from "./hashing.js";
import { ExistingTarget, type Input, STANDARD_STREAM, withContent } from "./inputs.js";
import { commandSettings } from "./local-engine.js";
import { type FileEntry, faultsOfList, LIST_NAME, readList } from "./pack/list.js";
import { EXIT, type Flags, plural, printError, printLine, printNote } from "./terminal.js";

/** The entries of those folders that are packs, by where their files lie. */
async function packedPictures(paths: readonly string[], parameters: EncodeParameters): Promise<Map<string, FileEntry>> {
  const entries = new Map<string, FileEntry>();
  for (const folder of paths) {
    const list = await readList(folder);
    const [changing] = Object.keys(parameters).filter((name) => !["strict", "verify", "exact", "codec"].includes(name));
    if (list && (changing || parameters.exact === false || (parameters.codec ?? BOOK_CODEC.name) !== BOOK_CODEC.name))
      throw invalidOption(
        `${folder} is a pack, whose originals are imported as they are. To change them, unpack it first.`,
      );
    for (const fault of list ? faultsOfList(list) : []) {
      printError(`${folder}: ${fault}`);
      process.exitCode = EXIT.failed;
    }
    for (const entry of list?.entries.values() ?? [])
      if (entry.type === "file") entries.set(resolve(folder, entry.stored), entry);
  }
  return entries;
}

/** A pack's exact files go in as they are. A picture that it has only copied becomes one, so that the store has every original. */
function packedParameters({ storedAs }: FileEntry, upload: LocalContent, given: EncodeParameters): EncodeParameters {
  const { strict, verify } = given;
  return storedAs === "wvp" || codecOfUpload(upload) ? { strict, verify } : { ...given, exact: true };
}

export async function importCommand(paths: string[], parameters: EncodeParameters, flags: Flags): Promise<void> {
  const settings = commandSettings(flags);
  const location = (flags.store as string | undefined) ?? process.env.WAVEPOOL_STORE;
  if (!location) throw invalidOption("Name the store with --store, as a folder or s3://bucket/prefix.");
  if (paths.includes(STANDARD_STREAM))
    throw invalidOption("import names pictures by their paths, and standard input has none.");
  checkEncodeParameters(parameters, settings);
  const found = await (parameters.mode
    ? listInputs(paths, ["raw"])
    : listInputs(paths, [...INPUT_EXTENSIONS, ...CODEC_NAMES], looksLikePicture));
  const packed = await packedPictures(paths, parameters);
  const archive = new Archive(await openStore(location, settings.s3PathStyle, printNote), settings);
  const claimed = new Map<string, string>();

  const isTaken = async (name: string): Promise<boolean> => {
    const id = await archive.names.find(name);
    return id !== undefined && (await archive.store.size(imageKey(id))) !== undefined;
  };
  const importOne = async (input: Input, scope: Scope): Promise<Outcome> => {
    const own = packed.get(resolve(input.path));
    const name = checkName(`${flags.prefix ?? ""}${own?.path ?? input.relative.split(sep).join("/")}`);
    if (claimed.has(name))
      throw new Error(`${claimed.get(name)} has the same name. Import this one by itself, with --prefix.`);
    claimed.set(name, input.path);
    if (!flags.force && (await isTaken(name)))
      throw new ExistingTarget(
        "The store has this name already. Use --force to point it at this file, or --skip-existing to resume.",
        name,
      );
    return withContent(input, async (upload, modified) => {
      const encoded = await prepareForStore(
        upload,
        own ? packedParameters(own, upload, parameters) : parameters,
        scope,
      );
      if (
        own &&
        own.sha256 !== (own.storedAs === "wvp" ? encoded.description.original?.sha256 : await hashPieces(upload))
      )
        throw damaged("it does not have the SHA-256 that the pack's list gives");
      const { id } = await storeEncoded(archive, encoded, {
        name: basename(own?.path ?? input.path),
        modified: modified?.toISOString(),
      });
      if (parameters.verify) await archive.verify(id);
      // The name comes last, so a picture that has one is whole.
      await setName(archive, name, id);
      const outcome = outcomeOf(encoded, name, upload.length, parameters.verify ?? false);
      return { ...outcome, facts: { name, id, ...outcome.facts } };
    });
  };
  try {
    await archive.prepare();
    await archive.store
      .sweep()
      .catch((error: unknown) => printLine(`Leftovers could not be removed. ${messageOf(error)}`));
    const ignored = found.ignored.filter(({ path }) => basename(path) !== LIST_NAME);
    const isExact = packed.size > 0 || parameters.exact === true;
    const leftBehind = ignored.filter(({ path }) => packed.has(resolve(path)));
    if (leftBehind.length > 0)
      printNote(`A store holds only pictures. Keep the pack for its ${plural(leftBehind.length, "other file")}.`);
    await runBatch({ ...found, ignored }, flags, { store: location }, importOne, (larger) =>
      adviceOnLarger(larger, isExact ? BOOK_CODEC.name : (parameters.codec ?? settings.defaultCodec)),
    );
  } finally {
    archive.store.close();
  }
}
