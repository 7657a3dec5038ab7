// Removing a picture with its last name, while another process may be giving it a new one. Stores have no locks.
// So a prune leaves a note and then looks for backlinks, and a naming leaves its backlink and then looks for notes:
// at least one of them sees the other.

import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { hasCode } from "../../core/errors.js";
import { imageKey, PRUNING } from "../../store/layout.js";
import type { Store } from "../../store/store.js";
import { type Archive, notFound } from "./archive.js";

/** An older note was left by a crash. */
const LONGEST_PRUNE_MS = 60_000;
const LOOK_AGAIN_MS = 50;

async function isBeingPruned(store: Store, id: string): Promise<boolean> {
  for await (const { key, modified } of store.list(PRUNING)) {
    if (!key.startsWith(`${PRUNING}/${id}`)) continue;
    if (Date.now() - ((await modified())?.getTime() ?? 0) < LONGEST_PRUNE_MS) return true;
    await store.remove(key);
  }
  return false;
}

/** Points a name at a picture, or fails if that is gone. */
export function setName({ names, store }: Archive, name: string, id: string): Promise<void> {
  return names.set(name, id, async () => {
    while (await isBeingPruned(store, id)) await sleep(LOOK_AGAIN_MS);
    if ((await store.size(imageKey(id))) === undefined) throw notFound(id);
  });
}

/** Removes a name, and its picture too if no other name points at it. */
export async function prune(archive: Archive, name: string): Promise<void> {
  const { names, store } = archive;
  await archive.checkLayout();
  const id = await names.findIfSound(name);
  if (id === undefined) return names.remove(name);
  await names.backfill.ready();
  const note = `${PRUNING}/${id}-${randomUUID()}`;
  await store.write(note, new Uint8Array(0));
  try {
    await names.remove(name);
    if (await names.pointAt(id)) return;
    await archive
      .remove(id)
      .catch((error: unknown) => (hasCode(error, "not_found") ? undefined : Promise.reject(error)));
  } finally {
    await store.remove(note);
  }
}
