import { invalidOption } from "../core/errors.js";
import { quote } from "../core/options/checks.js";
import { Names } from "../service/archive/names.js";
import { NewestOrder } from "../service/archive/newest.js";
import { hasMarker } from "../store/layout.js";
import { openStore } from "../store/open-store.js";
import { commandSettings } from "./local-engine.js";
import { type Flags, plural, printLine, printNote } from "./terminal.js";

export async function upgradeCommand(location: string, flags: Flags): Promise<void> {
  const store = await openStore(location, commandSettings(flags).s3PathStyle, printNote);
  try {
    if (!(await hasMarker(store))) throw invalidOption(`There is no wavepool store at ${quote(location)}.`);
    const added = await new NewestOrder(store).backfill.run();
    printLine(`The store can be listed newest first. ${plural(added, "picture")} got a place in that order.`);
    const linked = await new Names(store).backfill.run();
    printLine(`Its names can be pruned. ${plural(linked, "name")} got a link from the picture.`);
  } finally {
    store.close();
  }
}
