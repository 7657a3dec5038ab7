import { quote } from "../core/checks.js";
import { invalidOption } from "../core/errors.js";
import { Archive } from "../service/archive.js";
import { copyImage } from "../service/upkeep.js";
import { hasMarker, imageIds } from "../store/layout.js";
import { openStore } from "../store/open-store.js";
import { forEachReporting } from "./inputs.js";
import { commandSettings } from "./local-engine.js";
import { plural, printLine } from "./terminal.js";

const COPIES_AT_ONCE = 4;

export async function copyCommand(
  fromLocation: string,
  toLocation: string,
  flags: Record<string, unknown>,
): Promise<void> {
  const settings = commandSettings(flags);
  const from = new Archive(await openStore(fromLocation, settings.s3PathStyle), settings);
  const to = new Archive(await openStore(toLocation, settings.s3PathStyle), settings);
  try {
    if (!(await hasMarker(from.store))) throw invalidOption(`There is no wavepool store at ${quote(fromLocation)}.`);
    await to.prepare();
    const counts = { copied: 0, present: 0, failed: 0 };
    const ids = imageIds(from.store);
    const copyInTurn = async (): Promise<void> => {
      const failed = await forEachReporting(
        ids,
        (id) => `picture ${id}`,
        async (id) => {
          const outcome = (await copyImage(from, to, id)) ? "copied" : "present";
          counts[outcome]++;
        },
      );
      counts.failed += failed;
    };
    await Promise.all(Array.from({ length: COPIES_AT_ONCE }, copyInTurn));
    printLine(
      `${plural(counts.copied, "picture")} copied and checked, ${counts.present} there already, ${counts.failed} failed`,
    );
  } finally {
    from.store.close();
    to.store.close();
  }
}
