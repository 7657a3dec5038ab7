// Where things lie in a store. docs/storage.md describes it for people; a change needs a new version and a migration.

import { createHash } from "node:crypto";
import { WavepoolError } from "../core/errors.js";
import type { Store } from "./store.js";

export const LAYOUT_VERSION = 1;
export const MARKER_KEY = "wavepool-store.json";
export const IMAGES = "images";
const RECORDS = "records";
export const TEMPORARY = "tmp";
export const NAMES = "names";
const BACKLINKS = "backlinks";
export const PRUNING = "pruning";
export const NEWEST = "newest";
export const UPLOADS = "uploads";

export function isImageId(text: string): boolean {
  return /^[0-9a-f]{64}$/.test(text);
}

function sharded(folder: string, id: string): string {
  if (!isImageId(id)) throw new WavepoolError("not_found", "There is no such picture. An id is 64 hexadecimal digits.");
  return `${folder}/${id.slice(0, 2)}/${id}`;
}

export function imageKey(id: string): string {
  return sharded(IMAGES, id);
}

export function recordKey(id: string): string {
  return `${sharded(RECORDS, id)}.json`;
}

export function indexKey(id: string): string {
  return sharded("indexes", id);
}

/**
 * A name in hexadecimal, which sorts as the name does and is safe in any path. A folder for every three bytes keeps
 * each folder small, so that a page of names costs the same in a store of any size.
 */
export function namePathOf(name: string): string {
  return `${NAMES}/${Buffer.from(name).toString("hex").replace(/.{6}/g, "$&/")}`;
}

/** The dash sorts before every digit, and gives a file name to a name that fills its last folder. */
export function nameKey(name: string): string {
  return `${namePathOf(name)}-.json`;
}

export function nameOfKey(key: string): string | undefined {
  const name = Buffer.from(key.slice(NAMES.length).replace(/\/|-\.json$/g, ""), "hex").toString();
  return nameKey(name) === key ? name : undefined;
}

/** The folder that holds an object for each name of a picture. */
export function backlinksOf(id: string): string {
  return sharded(BACKLINKS, id);
}

export function backlinkKey(id: string, name: string | Uint8Array): string {
  return `${backlinksOf(id)}/${createHash("sha256").update(name).digest("hex")}`;
}

const END_OF_TIME_MS = 2 ** 48 - 1;

/** Sorts the newest picture first: twelve digits that fall as time goes on, and then its id. */
export function newestPlaceOf(id: string, created: string | undefined): string {
  const time = Math.min(END_OF_TIME_MS, Math.max(0, Date.parse(created ?? "") || 0));
  return `${(END_OF_TIME_MS - time).toString(16).padStart(12, "0")}${id}`;
}

export function isNewestPlace(text: string): boolean {
  return /^[0-9a-f]{76}$/.test(text);
}

/** The folders stand for about 50 days, 5 hours and a minute. */
export function newestKey(place: string): string {
  return `${NEWEST}/${place.replace(/^(.{4})(..)(..)/, "$1/$2/$3/")}`;
}

async function* idsUnder(
  store: Store,
  folder: string,
  keyOf: (id: string) => string,
  after?: string,
): AsyncGenerator<string> {
  for await (const { key } of store.list(folder, after === undefined ? undefined : keyOf(after))) {
    const id = key.slice(key.lastIndexOf("/") + 1).slice(0, 64);
    if (isImageId(id) && key === keyOf(id)) yield id;
  }
}

/** The ids of the stored pictures, in order. */
export function imageIds(store: Store, after?: string): AsyncGenerator<string> {
  return idsUnder(store, IMAGES, imageKey, after);
}

/** The ids that have a picture or a record, in order. */
export async function* knownIds(store: Store, after?: string): AsyncGenerator<string> {
  const recorded = idsUnder(store, RECORDS, recordKey, after);
  let record = await recorded.next();
  for await (const id of imageIds(store, after)) {
    for (; !record.done && record.value <= id; record = await recorded.next())
      if (record.value < id) yield record.value;
    yield id;
  }
  for (; !record.done; record = await recorded.next()) yield record.value;
}

export function jsonBytes(value: unknown): Uint8Array {
  return new TextEncoder().encode(`${JSON.stringify(value)}\n`);
}

/** Undefined for what is missing or no JSON object. */
export function parseJson(bytes: Uint8Array | undefined): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(new TextDecoder().decode(bytes));
    return typeof value === "object" && value !== null ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

/** Whether the store has its marker. Refuses one that a later release has laid out differently. */
export async function hasMarker(store: Store): Promise<boolean> {
  const marker = await store.read(MARKER_KEY);
  if (!marker) return false;
  const layout = parseJson(marker)?.layout;
  if (layout === LAYOUT_VERSION) return true;
  if (typeof layout === "number")
    throw new WavepoolError(
      "unsupported",
      `The store has layout ${layout}, and this release reads layout ${LAYOUT_VERSION}. Upgrade wavepool.`,
    );
  throw new WavepoolError(
    "store_damaged",
    `The store's ${MARKER_KEY} does not name a layout. It should hold {"layout":${LAYOUT_VERSION}}.`,
  );
}

/** Keys that earlier releases did not write. The marker says which kinds a store has in full. */
export type AddedKeys = "newest" | "backlinks";

export async function hasAll(store: Store, keys: AddedKeys): Promise<boolean> {
  return parseJson(await store.read(MARKER_KEY))?.[keys] === true;
}

export async function markHavingAll(store: Store, keys: AddedKeys): Promise<void> {
  const marker = parseJson(await store.read(MARKER_KEY));
  await store.write(MARKER_KEY, jsonBytes({ ...marker, layout: LAYOUT_VERSION, [keys]: true }));
}

export async function ensureMarker(store: Store): Promise<void> {
  if (await hasMarker(store)) return;
  const isEmpty = (await imageIds(store).next()).done === true;
  await store.write(
    MARKER_KEY,
    jsonBytes({ layout: LAYOUT_VERSION, ...(isEmpty && { newest: true, backlinks: true }) }),
  );
}
