// Going through a store's pictures, several at a time. Ids are spread evenly, so an id says how far the walk has come.

import { hasCode, invalidOption, WavepoolError } from "../core/errors.js";
import { range } from "../core/lists.js";
import { quote } from "../core/options/checks.js";
import { type Fields, parseFields } from "../core/options/fields.js";
import { mapLimited } from "../core/work/concurrency.js";
import type { Archive } from "../service/archive/archive.js";
import { errnoOf } from "../store/files.js";
import { imageKey, knownIds } from "../store/layout.js";
import type { Store } from "../store/store.js";
import { explain, forEachReporting } from "./inputs.js";
import { EXIT, plural, printError, printJson, printLine, withProgress } from "./terminal.js";

export interface Walk {
  /** The ids whose first eight digits, as a number, lie from `start` to before `end`. */
  start: number;
  end: number;
  concurrency: number;
  isQuiet: boolean;
  isJson: boolean;
}

export interface Visitor {
  /** Throws if the picture is not whole. What it returns joins the picture's JSON line. */
  picture(id: string, names: readonly string[]): Promise<object>;
  /** For the names of a picture that is not whole or not there. */
  brokenNames?(id: string, names: readonly string[]): Promise<object>;
}

export interface WalkCounts {
  failed: number;
  /** Names whose picture has been deleted. They are no failure, since deleting by id leaves them. */
  dangling: number;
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
  return { start, end, concurrency, isQuiet: flags.quiet === true, isJson: flags.json === true };
}

function placeOf(id: string): number {
  return Number.parseInt(id.slice(0, PLACE_DIGITS), 16);
}

async function* idsOfShare(store: Store, { start, end }: Walk): AsyncGenerator<string> {
  const lastBefore = start === 0 ? undefined : (start - 1).toString(16).padStart(PLACE_DIGITS, "0").padEnd(64, "f");
  for await (const id of knownIds(store, lastBefore)) {
    if (placeOf(id) >= end) return;
    yield id;
  }
}

export function statusOf(error: unknown): string {
  if (hasCode(error, "not_found") || errnoOf(error) === "ENOENT") return "missing";
  return hasCode(error, "store_damaged", "damaged", "truncated", "unknown_format", "empty_input")
    ? "damaged"
    : "failed";
}

function withNames(id: string, names: readonly string[]): string {
  return `picture ${id}${names.length > 0 ? ` (${names.map((name) => `"${name}"`).join(", ")})` : ""}`;
}

/** The names of the share's pictures by id, and how many could not be read. */
async function namesOfShare(
  { names }: Archive,
  location: string,
  walk: Walk,
): Promise<[Map<string, string[]>, number]> {
  const [all, namesById] = [names.all(), new Map<string, string[]>()];
  let failed = 0;
  const readOne = async (name: string): Promise<void> => {
    const id = await names.find(name).catch((error: unknown) => {
      if (walk.isJson) printJson({ id: null, names: [name], status: statusOf(error), error: explain(error) });
      throw error;
    });
    if (id === undefined || placeOf(id) < walk.start || placeOf(id) >= walk.end) return;
    if (!namesById.get(id)?.push(name)) namesById.set(id, [name]);
  };
  await mapLimited(range(0, walk.concurrency), walk.concurrency, async () => {
    const failures = await forEachReporting(all, (name) => `${location}: name ${name}`, readOne);
    failed += failures;
  });
  return [namesById, failed];
}

/** Shows a bar on a terminal, and otherwise a line every few seconds. */
function forEachId(store: Store, location: string, walk: Walk, handle: (id: string) => Promise<void>): Promise<void> {
  return withProgress(location, !walk.isQuiet, async (onProgress) => {
    let [finished, fraction, reportedAt] = [0, 0, Date.now()];
    const advance = (id: string): void => {
      finished++;
      fraction = Math.max(fraction, (placeOf(id) - walk.start) / (walk.end - walk.start));
      onProgress(fraction);
      if (walk.isQuiet || process.stderr.isTTY || Date.now() - reportedAt < REPORT_EVERY_MS) return;
      reportedAt = Date.now();
      printLine(`${location}: ${plural(finished, "picture")} so far, about ${Math.floor(100 * fraction)}%`);
    };
    await mapLimited(idsOfShare(store, walk), walk.concurrency, (id) => handle(id).finally(() => advance(id)));
  });
}

/** False for a picture that has been deleted. Throws for one that is lost: deleting takes the record first. */
async function isPresent(archive: Archive, id: string): Promise<boolean> {
  if ((await archive.store.size(imageKey(id))) !== undefined) return true;
  const { state, image } = await archive.readRecord(id);
  if (state === "missing") return false;
  const origin = image?.name === undefined ? "" : ` It was stored from "${image.name}".`;
  throw new WavepoolError(
    "not_found",
    `Its file is missing from the store.${origin} Restore it from a backup, or store it again.`,
  );
}

/** Visits every picture that the store has or should have, and reports on each. */
export async function walkStore(archive: Archive, location: string, walk: Walk, visitor: Visitor): Promise<WalkCounts> {
  const [unvisited, unreadableNames] = await namesOfShare(archive, location, walk);
  const counts = { failed: unreadableNames, dangling: 0 };
  const report = (line: object): void => (walk.isJson ? printJson(line) : undefined);
  await forEachId(archive.store, location, walk, async (id) => {
    const names = unvisited.get(id)?.sort() ?? [];
    try {
      if (!(await isPresent(archive, id))) return;
      report({ id, names, status: "ok", ...(await visitor.picture(id, names)) });
    } catch (error) {
      printError(`${location}: ${withNames(id, names)}: ${explain(error)}`);
      process.exitCode = EXIT.failed;
      counts.failed++;
      // The failure that has just been reported is likely to be this one's too.
      const facts = await visitor.brokenNames?.(id, names).catch(() => {});
      report({ id, names, status: statusOf(error), error: explain(error), ...facts });
    }
    unvisited.delete(id);
  });
  for (const [id, names] of unvisited) {
    counts.dangling += names.sort().length;
    for (const name of names)
      printLine(`${location}: the name "${name}" leads nowhere: picture ${id} is not in the store.`);
    report({ id, names, status: "missing", ...(await visitor.brokenNames?.(id, names)) });
  }
  return counts;
}
