// Checking a store, and copying one to another.

import { OpenFile } from "../codec/open-file.js";
import { WavepoolError } from "../core/errors.js";
import { sha256 } from "../store/hashing.js";
import { imageKey } from "../store/layout.js";
import type { Store } from "../store/store.js";
import { type Archive, notFound } from "./archive.js";

/** A picture's bytes, once their hash has been found to be its id. */
export async function readVerified(store: Store, id: string): Promise<Uint8Array> {
  const bytes = await store.read(imageKey(id));
  if (!bytes) throw notFound(id);
  if ((await sha256(bytes)) !== id)
    throw new WavepoolError(
      "store_damaged",
      "Its bytes have changed: their SHA-256 is no longer its id. Restore it from a backup.",
    );
  return bytes;
}

/** Returns false if the target had the picture whole already, so an interrupted copy can be run again. */
export async function copyImage(from: Archive, to: Archive, id: string): Promise<boolean> {
  const isWhole = async (): Promise<boolean> => {
    const bytes = await to.store.read(imageKey(id));
    return bytes !== undefined && (await sha256(bytes)) === id;
  };
  if ((await to.readRecord(id)) && (await isWhole())) return false;
  const bytes = await readVerified(from.store, id);
  const file = await OpenFile.open(bytes, Number.POSITIVE_INFINITY);
  await to.add({ bytes, file, description: await file.describe(bytes.length) }, (await from.readRecord(id)) ?? {});
  if (!(await isWhole())) throw new WavepoolError("store_damaged", "The copy does not read back as it was written.");
  return true;
}
