// Going through a store's pictures, several at a time. Ids are spread evenly, so an id says how far the walk has come.

import { invalidOption } from "../core/errors.js";
import { quote } from "../core/options/checks.js";
import { type Fields, parseFields } from "../core/options/fields.js";
import { inLanes } from "../core/work/lanes.js";
import type { Archive } from "../service/archive/archive.js";
import { imageIds } from "../store/layout.js";
import type { Store } from "../store/store.js";
import { forEachReporting } from "./inputs.js";
import { plural, printLine, withProgress } from "./terminal.js";

export interface Walk {
  /** The ids whose first eight digits, as a number, lie from `start` to before `end`. */
  start: number;
  end: number;
  concurrency: number;
  isQuiet: boolean;
}

const DEFAULT_CONCURRENCY = 8;
const PLACE_DIGITS = 8;
const PLACES = 16 ** PLACE_DIGITS;
const REPORT_EVERY_MS = 5000;

export const WALK_FIELDS = {
  share: {
    type: "string",
    description: "Take one share of a store's pictures: 2/8 is the second of eight. Default 1/1.",
  },
  concurrency: {
    type: "integer",
    minimum: 1,
    maximum: 256,
    description: `A store's pictures at once. Default ${DEFAULT_CONCURRENCY}.`,
  },
} as const satisfies Fields;

export function walkOf(flags: Record<string, unknown>): Walk {
  const { share = "1/1", concurrency = DEFAULT_CONCURRENCY } = parseFields(WALK_FIELDS, {
    share: flags.share,
    concurrency: flags.concurrency,
  });
  const [, number = 0, count = 0] = /^(\d{1,6})\s*\/\s*(\d{1,6})$/.exec(share)?.map(Number) ?? [];
  if (number < 1 || number > count)
    throw invalidOption(`share must be a number from 1 and the count of shares, such as 2/8, not ${quote(share)}.`);
  const [start, end] = [Math.floor(((number - 1) * PLACES) / count), Math.floor((number * PLACES) / count)];
  return { start, end, concurrency, isQuiet: flags.quiet === true };
}

function placeOf(id: string): number {
  return Number.parseInt(id.slice(0, PLACE_DIGITS), 16);
}

async function* idsOfShare(store: Store, { start, end }: Walk): AsyncGenerator<string> {
  const lastBefore = start === 0 ? undefined : (start - 1).toString(16).padStart(PLACE_DIGITS, "0").padEnd(64, "f");
  for await (const id of imageIds(store, lastBefore)) {
    if (placeOf(id) >= end) return;
    yield id;
  }
}

/** Shows a bar on a terminal, and otherwise a line every few seconds. Returns how many pictures failed. */
export function walkStore(
  store: Store,
  name: string,
  walk: Walk,
  handle: (id: string) => Promise<void>,
): Promise<number> {
  return withProgress(name, !walk.isQuiet, async (onProgress) => {
    let [finished, fraction, reportedAt] = [0, 0, Date.now()];
    const advance = (id: string): void => {
      finished++;
      fraction = Math.max(fraction, (placeOf(id) - walk.start) / (walk.end - walk.start));
      onProgress(fraction);
      if (walk.isQuiet || process.stderr.isTTY || Date.now() - reportedAt < REPORT_EVERY_MS) return;
      reportedAt = Date.now();
      printLine(`${name}: ${plural(finished, "picture")} so far, about ${Math.floor(100 * fraction)}%`);
    };
    const ids = idsOfShare(store, walk);
    const takeInTurn = (): Promise<number> =>
      forEachReporting(
        ids,
        (id) => `${name}: picture ${id}`,
        (id) => handle(id).finally(() => advance(id)),
      );
    // Even if the listing fails, the pictures under way are finished first.
    const lanes = Array.from({ length: walk.concurrency }, takeInTurn);
    await Promise.allSettled(lanes);
    return (await Promise.all(lanes)).reduce((total, failed) => total + failed);
  });
}

/** The names that point at the share's pictures. */
export async function walkNames(
  { names }: Archive,
  storeName: string,
  walk: Walk,
  handle: (name: string, id: string) => Promise<void>,
): Promise<{ handled: number; failed: number }> {
  const all = names.all();
  const counts = { handled: 0, failed: 0 };
  const handleOne = async (name: string): Promise<void> => {
    const id = await names.find(name);
    if (id === undefined || placeOf(id) < walk.start || placeOf(id) >= walk.end) return;
    await handle(name, id);
    counts.handled++;
  };
  await inLanes(walk.concurrency, walk.concurrency, async () => {
    const failed = await forEachReporting(all, (name) => `${storeName}: name ${name}`, handleOne);
    counts.failed += failed;
  });
  return counts;
}
