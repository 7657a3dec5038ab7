// An archive's own identifiers, each pointing at a picture. A backlink for each lets a picture find its names.

import { crcOf } from "../../core/bytes/crc.js";
import { hasCode, invalidOption, WavepoolError } from "../../core/errors.js";
import { takePage } from "../../core/lists.js";
import { quote } from "../../core/options/checks.js";
import { mapLimited } from "../../core/work/concurrency.js";
import {
  backlinkKey,
  backlinksOf,
  jsonBytes,
  NAMES,
  nameKey,
  nameOfKey,
  namePathOf,
  parseJson,
} from "../../store/layout.js";
import type { Store, StoredObject } from "../../store/store.js";
import { Backfill } from "./backfill.js";

export interface NamedPicture {
  name: string;
  id: string;
}

/** In UTF-8. S3's limit on a key's length sets it. */
export const MAX_NAME_BYTES = 400;
const READS_AT_ONCE = 32;
/** No index serves a search inside names, so one call looks at no more than these. */
const MOST_SEARCHED = 10_000;
/** A backlink that has had no name for longer was left by a crash. */
const LONGEST_SETTING_MS = 60_000;

function isName(text: string): boolean {
  return text.length > 0 && !/\p{Cs}/u.test(text) && Buffer.byteLength(text) <= MAX_NAME_BYTES;
}

export function checkName(name: string): string {
  if (name === "." || name === "..") throw invalidOption(`${quote(name)} cannot be a name, since no URL can carry it.`);
  if (isName(name)) return name;
  throw invalidOption(`A name must be text of 1 to ${MAX_NAME_BYTES} bytes in UTF-8, not ${quote(name)}.`);
}

export function noSuchName(name: string): WavepoolError {
  return new WavepoolError("not_found", `No picture has the name ${quote(name)}.`);
}

function checksumOf({ name, id }: NamedPicture): number {
  return crcOf(Buffer.from(JSON.stringify({ name, id })));
}

function withoutCaseAndAccents(text: string): string {
  return text
    .normalize("NFKD")
    .toLowerCase()
    .toUpperCase()
    .replace(/[\u0300-\u036f]/g, "");
}

/** The page may be short or empty, and still have a next one. */
export async function pageOfMatches(
  names: AsyncIterable<string> | Iterable<string>,
  text: string,
  limit: number,
): Promise<[page: string[], next: string | null]> {
  const [wanted, page] = [withoutCaseAndAccents(text), [] as string[]];
  let [searched, last] = [0, ""];
  for await (const name of names) {
    if (page.length === limit || searched++ === MOST_SEARCHED) return [page, last];
    if (withoutCaseAndAccents(name).includes(wanted)) page.push(name);
    last = name;
  }
  return [page, null];
}

export class Names {
  readonly backfill: Backfill;

  constructor(private readonly store: Store) {
    this.backfill = new Backfill(store, {
      keys: "backlinks",
      activity: "This store's names are being linked to their pictures",
      items: () => this.all(),
      addIfMissing: (name) => this.linkIfMissing(name),
    });
  }

  /** The backlink comes first, so no name is ever without one. `confirm` runs between the two, and may refuse. */
  async set(name: string, id: string, confirm?: () => Promise<void>): Promise<void> {
    const [earlier] = await Promise.all([this.findIfSound(checkName(name)), this.link(name, id)]);
    try {
      await confirm?.();
      await this.store.write(nameKey(name), jsonBytes({ name, id, crc32: checksumOf({ name, id }) }));
    } catch (error) {
      await this.unlink(name, id).catch(() => {});
      throw error;
    }
    if (earlier !== undefined && earlier !== id) await this.unlink(name, earlier);
  }

  /** The id that a name points at, if there is such a name. */
  async find(name: string): Promise<string | undefined> {
    const stored = isName(name) ? await this.store.read(nameKey(name)) : undefined;
    if (!stored) return undefined;
    const { id, crc32: stated } = parseJson(stored) ?? {};
    if (typeof id === "string" && stated === checksumOf({ name, id })) return id;
    throw new WavepoolError("store_damaged", `The entry for the name ${quote(name)} is damaged. Set the name again.`);
  }

  async remove(name: string): Promise<void> {
    if (!isName(name) || (await this.store.size(nameKey(name))) === undefined) throw noSuchName(name);
    const id = await this.findIfSound(name);
    await this.store.remove(nameKey(name));
    if (id !== undefined) await this.unlink(name, id);
  }

  findIfSound(name: string): Promise<string | undefined> {
    return this.find(name).catch((error: unknown) =>
      hasCode(error, "store_damaged") ? undefined : Promise.reject(error),
    );
  }

  /** Whether any name points at a picture. One that is damaged, or is being set just now, counts. */
  async pointAt(id: string): Promise<boolean> {
    for await (const { name, modified } of this.backlinks(id)) {
      if (name === undefined) return true;
      const target = await this.find(name).catch((error: unknown) =>
        hasCode(error, "store_damaged") ? id : Promise.reject(error),
      );
      if (target === id || Date.now() - ((await modified())?.getTime() ?? 0) < LONGEST_SETTING_MS) return true;
    }
    return false;
  }

  /** In the order of their bytes. */
  async *all(prefix: string = "", after: string = ""): AsyncGenerator<string> {
    if (prefix !== "" && !isName(prefix)) return;
    const start = [namePathOf(prefix), after === "" ? "" : nameKey(checkName(after))].sort().at(-1);
    for await (const { key } of this.store.list(NAMES, start)) {
      const name = nameOfKey(key);
      if (name === undefined) continue;
      if (!name.startsWith(prefix)) return;
      yield name;
    }
  }

  /** `next` goes into `after` for the page that follows. With `ofId`, only that picture's names are listed. */
  async list(
    limit: number,
    prefix?: string,
    after?: string,
    ofId?: string,
    containing?: string,
  ): Promise<{ names: NamedPicture[]; next: string | null }> {
    const listed = ofId === undefined ? this.all(prefix, after) : this.linkedTo(ofId, prefix, after);
    const [page, next] = await (containing ? pageOfMatches(listed, containing, limit) : takePage(listed, limit));
    const names = await mapLimited(page, READS_AT_ONCE, async (name) => {
      // One name that is gone or broken must not hide the others.
      const id = await this.findIfSound(name);
      return id === undefined || id !== (ofId ?? id) ? [] : { name, id };
    });
    return { names: names.flat(), next };
  }

  private async *linkedTo(id: string, prefix: string = "", after: string = ""): AsyncGenerator<string> {
    await this.backfill.ready();
    const keys: string[] = [];
    for await (const { name } of this.backlinks(id)) if (name?.startsWith(prefix)) keys.push(nameKey(name));
    for (const key of keys.sort()) if (key > nameKey(after)) yield nameOfKey(key) ?? "";
  }

  /** A damaged one has no name. */
  private async *backlinks(id: string): AsyncGenerator<StoredObject & { name?: string }> {
    for await (const object of this.store.list(backlinksOf(id))) {
      const name = await this.store.read(object.key);
      if (name)
        yield { ...object, name: backlinkKey(id, name) === object.key ? Buffer.from(name).toString() : undefined };
    }
  }

  private link(name: string, id: string): Promise<void> {
    return this.store.write(backlinkKey(id, name), Buffer.from(name));
  }

  private async unlink(name: string, id: string): Promise<void> {
    await this.store.remove(backlinkKey(id, name));
    // Another process may have pointed the name here again.
    if ((await this.findIfSound(name)) === id) await this.link(name, id);
  }

  private async linkIfMissing(name: string): Promise<boolean> {
    const id = await this.findIfSound(name);
    if (id === undefined || (await this.store.size(backlinkKey(id, name))) !== undefined) return false;
    await this.link(name, id);
    return true;
  }
}
