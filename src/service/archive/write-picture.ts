// The order in which a picture's objects are written, so that a failure leaves nothing in view.

import type { Content } from "../../core/bytes/content.js";
import { imageKey, indexKey, recordKey } from "../../store/layout.js";
import type { Store } from "../../store/store.js";
import { NewestOrder } from "./newest.js";
import { type StoredImage, writeRecord } from "./record.js";

/**
 * Another process may be storing the same picture. That one writes its record and then looks for the file, and this one
 * removes the file and then looks for a record. So at least one of them notices the other.
 */
async function takeBack(store: Store, image: StoredImage, content: Content): Promise<void> {
  const hasRecord = async (): Promise<boolean> => (await store.size(recordKey(image.id))) !== undefined;
  if (await hasRecord()) return;
  await store.remove(imageKey(image.id));
  if (await hasRecord()) return store.write(imageKey(image.id), content);
  await Promise.all([store.remove(indexKey(image.id)), new NewestOrder(store).remove(image)]);
}

/** A place or an index without its picture is passed over, so those come first. A record says that the picture is there. */
export async function writePicture(
  store: Store,
  image: StoredImage,
  content: Content,
  index: Content,
  isNew: boolean,
): Promise<void> {
  const { id } = image;
  try {
    const helpers = [new NewestOrder(store).add(image), store.write(indexKey(id), index)];
    await Promise.allSettled(helpers);
    await Promise.all(helpers);
    await store.write(imageKey(id), content);
    await store.write(recordKey(id), writeRecord(image));
  } catch (error) {
    if (isNew) await takeBack(store, image, content).catch(() => {});
    throw error;
  }
  if ((await store.size(imageKey(id))) === undefined) await store.write(imageKey(id), content);
}
