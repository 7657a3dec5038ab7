import { CODEC_NAMES, CODECS, codecsInWords } from "../coding/codec-choice.js";
import { Archive } from "../service/archive/archive.js";
import { Scope } from "../service/scope.js";
import { verifyFile } from "../service/verifying.js";
import { hasMarker } from "../store/layout.js";
import { isStoreUrl, openStore } from "../store/open-store.js";
import type { Store } from "../store/store.js";
import { findInputs } from "./folders.js";
import { forEachInput, forEachReporting, isFolder, nameOf, withContent } from "./inputs.js";
import { commandSettings, withEngine } from "./local-engine.js";
import { walkNames, walkOf, walkStore } from "./store-walk.js";
import { plural, printable, printLine, withProgress } from "./terminal.js";

async function storeAt(path: string, pathStyle: boolean | undefined): Promise<Store | undefined> {
  if (!isStoreUrl(path) && !(await isFolder(path))) return undefined;
  const store = await openStore(path, pathStyle);
  if (await hasMarker(store)) return store;
  store.close();
  if (isStoreUrl(path)) throw new Error("There is no wavepool store here.");
  return undefined;
}

export async function verifyCommand(paths: string[], flags: Record<string, unknown>): Promise<void> {
  const files: string[] = [];
  const [settings, walk] = [commandSettings(flags), walkOf(flags)];
  let [whole, renewed, failures] = [0, 0, 0];
  let hasUnchecked = false;
  const sortOut = async (path: string): Promise<void> => {
    const store = await storeAt(path, settings.s3PathStyle);
    if (!store && flags.share !== undefined) throw new Error("--share splits a store, and this is none.");
    if (!store) return void files.push(path);
    const archive = new Archive(store, settings);
    const check = async (id: string): Promise<void> => {
      if (await archive.verify(id)) renewed++;
      whole++;
    };
    try {
      const changed = await walkStore(store, path, walk, check);
      // Reading a name checks it.
      const { failed } = await walkNames(archive, path, walk, async () => {});
      failures += changed + failed;
    } finally {
      store.close();
    }
  };
  const unreadable = await forEachReporting(paths, String, sortOut);
  failures += unreadable;

  const inputs = await findInputs(files, CODEC_NAMES);
  if (inputs.length > 0) {
    failures += await withEngine(flags, (engine) =>
      forEachInput(inputs, async (input) => {
        const file = await withProgress(nameOf(input), !flags.quiet, (onProgress) =>
          withContent(input, (content) => Scope.run(engine, { onProgress }, (scope) => verifyFile(content, scope))),
        );
        if (file.userData.warnings.length > 0) throw new Error(file.userData.warnings.join(" "));
        whole++;
        hasUnchecked ||= !file.codec.abilities.hasChecksums;
        if (!flags.quiet) process.stdout.write(`${printable(nameOf(input))}: ok\n`);
      }),
    );
  }
  const unchecked = codecsInWords(
    CODECS.filter(({ abilities }) => !abilities.hasChecksums),
    "and",
  );
  if (!flags.quiet && hasUnchecked)
    printLine(`${unchecked} files have no checksum: ok means that they decode, not that they are unchanged.`);
  if (!flags.quiet && renewed > 0) printLine(`${plural(renewed, "picture")} got a new index with checksums.`);
  if (!flags.quiet) printLine(`${plural(whole, "picture")} ok, ${failures} failed`);
}
