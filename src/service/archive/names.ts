// An archive's own identifiers, each pointing at a picture.

import { crc32 } from "node:zlib";
import pLimit from "p-limit";
import { hasCode, invalidOption, WavepoolError } from "../../core/errors.js";
import { takePage } from "../../core/lists.js";
import { quote } from "../../core/options/checks.js";
import { jsonBytes, NAMES, nameKey, nameOfKey, namePathOf, parseJson } from "../../store/layout.js";
import type { Store } from "../../store/store.js";

export interface NamedPicture {
  name: string;
  id: string;
}

/** In UTF-8. S3's limit on a key's length sets it. */
export const MOST_NAME_BYTES = 400;
const READS_AT_ONCE = 32;

function isName(text: string): boolean {
  return text.length > 0 && !/\p{Cs}/u.test(text) && Buffer.byteLength(text) <= MOST_NAME_BYTES;
}

export function checkName(name: string): string {
  if (name === "." || name === "..") throw invalidOption(`${quote(name)} cannot be a name, since no URL can carry it.`);
  if (isName(name)) return name;
  throw invalidOption(`A name must be text of 1 to ${MOST_NAME_BYTES} bytes in UTF-8, not ${quote(name)}.`);
}

export function noSuchName(name: string): WavepoolError {
  return new WavepoolError("not_found", `No picture has the name ${quote(name)}.`);
}

function checksumOf({ name, id }: NamedPicture): number {
  return crc32(JSON.stringify({ name, id }));
}

export class Names {
  constructor(private readonly store: Store) {}

  set(name: string, id: string): Promise<void> {
    return this.store.write(nameKey(checkName(name)), jsonBytes({ name, id, crc32: checksumOf({ name, id }) }));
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
    await this.store.remove(nameKey(name));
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

  /** `next` goes into `after` for the page that follows. */
  async list(limit: number, prefix?: string, after?: string): Promise<{ names: NamedPicture[]; next: string | null }> {
    const [page, next] = await takePage(this.all(prefix, after), limit);
    const names = await pLimit(READS_AT_ONCE).map(page, async (name) => {
      // One name that is gone or broken must not hide the others.
      const id = await this.find(name).catch((error: unknown) =>
        hasCode(error, "store_damaged") ? undefined : Promise.reject(error),
      );
      return id === undefined ? [] : { name, id };
    });
    return { names: names.flat(), next };
  }
}
