// Where things lie in a store. docs/storage.md describes it for people; a change needs a new version and a migration.

import { WavepoolError } from "../core/errors.js";
import type { Store } from "./store.js";

export const LAYOUT_VERSION = 1;
export const MARKER_KEY = "wavepool-store.json";
export const IMAGES = "images";
export const TEMPORARY = "tmp";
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
  return `${sharded("records", id)}.json`;
}

export function indexKey(id: string): string {
  return sharded("indexes", id);
}

/** The ids of the stored pictures, in order. */
export async function* imageIds(store: Store, after?: string): AsyncGenerator<string> {
  for await (const { key } of store.list(IMAGES, after === undefined ? undefined : imageKey(after))) {
    const id = key.slice(key.lastIndexOf("/") + 1);
    if (isImageId(id) && key === imageKey(id)) yield id;
  }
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

export async function ensureMarker(store: Store): Promise<void> {
  if (!(await hasMarker(store))) await store.write(MARKER_KEY, jsonBytes({ layout: LAYOUT_VERSION }));
}
