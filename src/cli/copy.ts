import { hasCode, invalidOption } from "../core/errors.js";
import { quote } from "../core/options/checks.js";
import { Archive } from "../service/archive/archive.js";
import { copyImage } from "../service/archive/copy.js";
import { hasMarker } from "../store/layout.js";
import { openStore } from "../store/open-store.js";
import { commandSettings } from "./local-engine.js";
import { walkNames, walkOf, walkStore } from "./store-walk.js";
import { plural, printLine } from "./terminal.js";

export async function copyCommand(
  fromLocation: string,
  toLocation: string,
  flags: Record<string, unknown>,
): Promise<void> {
  const [settings, walk] = [commandSettings(flags), walkOf(flags)];
  const from = new Archive(await openStore(fromLocation, settings.s3PathStyle), settings);
  const to = new Archive(await openStore(toLocation, settings.s3PathStyle), settings);
  try {
    if (!(await hasMarker(from.store))) throw invalidOption(`There is no wavepool store at ${quote(fromLocation)}.`);
    await to.prepare();
    const counts = { copied: 0, present: 0 };
    const failed = await walkStore(from.store, fromLocation, walk, async (id) => {
      const outcome = (await copyImage(from, to, id)) ? "copied" : "present";
      counts[outcome]++;
    });
    const names = await walkNames(from, fromLocation, walk, async (name, id) => {
      const present = await to.names
        .find(name)
        .catch((error: unknown) => (hasCode(error, "store_damaged") ? undefined : Promise.reject(error)));
      if (present !== id) await to.names.set(name, id);
    });
    if (!walk.isQuiet)
      printLine(
        `${plural(counts.copied, "picture")} copied and checked, ${counts.present} there already, ${failed + names.failed} failed`,
      );
    if (!walk.isQuiet && names.handled > 0) printLine(`${plural(names.handled, "name")} copied`);
  } finally {
    from.store.close();
    to.store.close();
  }
}
