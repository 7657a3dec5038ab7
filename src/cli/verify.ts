import { existsSync } from "node:fs";
import { join } from "node:path";
import { CODEC_NAMES, CODECS, codecsInWords } from "../coding/codec-choice.js";
import { WavepoolError } from "../core/errors.js";
import { Archive } from "../service/archive/archive.js";
import { verifyFile } from "../service/encode/verifying.js";
import type { Engine } from "../service/runtime/engine.js";
import { Scope } from "../service/runtime/scope.js";
import { hasMarker } from "../store/layout.js";
import { isStoreUrl, openStore } from "../store/open-store.js";
import type { Store } from "../store/store.js";
import { findInputs } from "./folders.js";
import { explain, forEachReporting, type Input, isFolder, nameOf, withContent } from "./inputs.js";
import { commandSettings, withEngine } from "./local-engine.js";
import { LIST_NAME } from "./pack/list.js";
import { verifyPack } from "./pack/unpack.js";
import { statusOf, walkOf, walkStore } from "./store-walk.js";
import { plural, printable, printJson, printLine, withProgress } from "./terminal.js";

export async function storeAt(path: string, pathStyle: boolean | undefined): Promise<Store | undefined> {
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
  let [whole, renewed, failures, dangling, packs] = [0, 0, 0, 0, 0];
  let hasUnchecked = false;
  const sortOut = async (path: string): Promise<void> => {
    if (existsSync(join(path, LIST_NAME))) {
      packs++;
      return verifyPack(path, flags);
    }
    const store = await storeAt(path, settings.s3PathStyle);
    if (!store && flags.share !== undefined) throw new Error("--share splits a store, and this is none.");
    if (!store) return void files.push(path);
    const archive = new Archive(store, settings);
    const picture = async (id: string): Promise<object> => {
      if (await archive.verify(id)) renewed++;
      whole++;
      return {};
    };
    try {
      const counts = await walkStore(archive, path, walk, { picture });
      failures += counts.failed;
      dangling += counts.dangling;
    } finally {
      store.close();
    }
  };
  const unreadable = await forEachReporting(paths, String, sortOut);
  failures += unreadable;

  const inputs = await findInputs(files, CODEC_NAMES);
  if (inputs.length > 0) {
    const check = async (input: Input, engine: Engine): Promise<void> => {
      const file = await withProgress(nameOf(input), !flags.quiet, (onProgress) =>
        withContent(input, (content) => Scope.run(engine, { onProgress }, (scope) => verifyFile(content, scope))),
      );
      if (file.userData.warnings.length > 0) throw new WavepoolError("damaged", file.userData.warnings.join(" "));
      whole++;
      hasUnchecked ||= !file.codec.abilities.hasChecksums;
      if (walk.isJson) printJson({ file: input.path, status: "ok" });
      else if (!flags.quiet) process.stdout.write(`${printable(nameOf(input))}: ok\n`);
    };
    failures += await withEngine(flags, (engine) =>
      forEachReporting(inputs, nameOf, (input) =>
        (input.error ? Promise.reject(input.error) : check(input, engine)).catch((error: unknown) => {
          if (walk.isJson) printJson({ file: input.path, status: statusOf(error), error: explain(error) });
          throw error;
        }),
      ),
    );
  }
  const unchecked = codecsInWords(
    CODECS.filter(({ abilities }) => !abilities.hasChecksums),
    "and",
  );
  if (!flags.quiet && hasUnchecked)
    printLine(`${unchecked} files have no checksum: ok means that they decode, not that they are unchanged.`);
  if (!flags.quiet && renewed > 0) printLine(`${plural(renewed, "picture")} got a new index with checksums.`);
  if (!flags.quiet && dangling > 0) printLine(`${plural(dangling, "name")} without a picture`);
  if (!flags.quiet && packs < paths.length) printLine(`${plural(whole, "picture")} ok, ${failures} failed`);
}
