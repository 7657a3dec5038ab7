import { invalidOption } from "../core/errors.js";
import { quote } from "../core/options/checks.js";
import { Archive } from "../service/archive/archive.js";
import { copyImage, copyLoss } from "../service/archive/copy.js";
import { hasMarker } from "../store/layout.js";
import { openStore } from "../store/open-store.js";
import { commandSettings } from "./local-engine.js";
import { walkOf, walkStore } from "./store-walk.js";
import { plural, printLine, printNote } from "./terminal.js";

export async function copyCommand(
  fromLocation: string,
  toLocation: string,
  flags: Record<string, unknown>,
): Promise<void> {
  const [settings, walk] = [commandSettings(flags), walkOf(flags)];
  const from = new Archive(await openStore(fromLocation, settings.s3PathStyle), settings);
  const to = new Archive(await openStore(toLocation, settings.s3PathStyle, printNote), settings);
  try {
    if (!(await hasMarker(from.store))) throw invalidOption(`There is no wavepool store at ${quote(fromLocation)}.`);
    await to.prepare();
    const counts = { copied: 0, present: 0, names: 0, repointed: 0, kept: 0 };
    const copyNames = async (id: string, names: readonly string[], mayRepoint: boolean): Promise<object> => {
      const conflicts: object[] = [];
      for (const name of names) {
        const earlier = await to.names.findIfSound(name);
        const isConflict = earlier !== undefined && earlier !== id;
        if (earlier !== id && (mayRepoint || !isConflict)) await to.names.set(name, id);
        if (mayRepoint || !isConflict) counts.names++;
        if (!isConflict) continue;
        const outcome = mayRepoint ? "repointed" : "kept";
        counts[outcome]++;
        conflicts.push({ name, id: earlier, outcome });
        printLine(
          mayRepoint
            ? `${toLocation}: the name "${name}" pointed at picture ${earlier}, and now points at ${id}. --keep-names would leave it.`
            : `${toLocation}: the name "${name}" stays with picture ${earlier}. In the source it points at ${id}.`,
        );
      }
      return conflicts.length > 0 ? { conflicts } : {};
    };
    const { failed, dangling } = await walkStore(from, fromLocation, walk, {
      async picture(id: string, names: readonly string[]): Promise<object> {
        const copied = await copyImage(from, to, id);
        counts[copied ? "copied" : "present"]++;
        return { copied, ...(await copyNames(id, names, !flags.keepNames)) };
      },
      brokenNames: (id, names) => copyLoss(from, to, id).then(() => copyNames(id, names, false)),
    });
    if (walk.isQuiet) return;
    printLine(
      `${plural(counts.copied, "picture")} copied and checked, ${counts.present} there already, ${failed} failed`,
    );
    const remarks = Object.entries({
      "pointed at another picture": counts.repointed,
      "left as the target has them": counts.kept,
      "without a picture": dangling,
    });
    if (counts.names + counts.kept > 0)
      printLine(
        [
          `${plural(counts.names, "name")} copied`,
          ...remarks.flatMap(([words, count]) => (count > 0 ? `${count} ${words}` : [])),
        ].join(", "),
      );
  } finally {
    from.store.close();
    to.store.close();
  }
}
