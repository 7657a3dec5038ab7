import { invalidOption } from "../core/errors.js";
import { quote } from "../core/options/checks.js";
import { NewestOrder } from "../service/archive/newest.js";
import { hasMarker } from "../store/layout.js";
import { openStore } from "../store/open-store.js";
import { commandSettings } from "./local-engine.js";
import type { Flags } from "./terminal.js";
import { plural, printLine } from "./terminal.js";

export async function upgradeCommand(location: string, flags: Flags): Promise<void> {
  const store = await openStore(location, commandSettings(flags).s3PathStyle);
  try {
    if (!(await hasMarker(store))) throw invalidOption(`There is no wavepool store at ${quote(location)}.`);
    const added = await new NewestOrder(store).upgrade();
    printLine(`The store can be listed newest first. ${plural(added, "picture")} got a place in that order.`);
  } finally {
    store.close();
  }
}
