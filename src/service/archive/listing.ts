// Pages of the stored pictures, in the order of their ids or the newest first.

import { hasCode, invalidOption } from "../../core/errors.js";
import { takePage } from "../../core/lists.js";
import { mapLimited } from "../../core/work/concurrency.js";
import { imageIds, isImageId, isNewestPlace, NEWEST, newestKey, newestPlaceOf } from "../../store/layout.js";
import type { Store } from "../../store/store.js";
import type { Archive } from "./archive.js";
import type { StoredImage } from "./record.js";

export interface PicturePage {
  images: StoredImage[];
  /** It goes into `after` for the page that follows. */
  next: string | null;
}

const RECORDS_AT_ONCE = 32;

/** One picture that is gone or broken must not hide the others. */
async function listedRecordOf(archive: Archive, id: string): Promise<StoredImage[]> {
  try {
    return [(await archive.readRecord(id)).image ?? (await archive.get(id))];
  } catch (error) {
    if (hasCode(error, "not_found", "store_damaged", "unsupported")) return [];
    throw error;
  }
}

export async function listById(archive: Archive, limit: number, after?: string): Promise<PicturePage> {
  if (after && !isImageId(after))
    throw invalidOption("after must be the `next` of an earlier page, which is a picture's id.");
  await archive.checkLayout();
  const [ids, next] = await takePage(imageIds(archive.store, after || undefined), limit);
  return { images: (await mapLimited(ids, RECORDS_AT_ONCE, (id) => listedRecordOf(archive, id))).flat(), next };
}

async function* newestPlaces(store: Store, after?: string): AsyncGenerator<string> {
  for await (const { key } of store.list(NEWEST, after ? newestKey(after) : undefined)) {
    const place = key.slice(NEWEST.length).replaceAll("/", "");
    if (isNewestPlace(place)) yield place;
  }
}

export async function listNewest(archive: Archive, limit: number, after?: string): Promise<PicturePage> {
  if (after && !isNewestPlace(after))
    throw invalidOption("after must be the `next` of an earlier page in the same order.");
  await archive.checkLayout();
  await archive.newest.backfill.ready();
  const [places, next] = await takePage(newestPlaces(archive.store, after), limit);
  const images = await mapLimited(places, RECORDS_AT_ONCE, async (place) =>
    // A crash or a race can leave a place behind that is no longer the picture's.
    (await listedRecordOf(archive, place.slice(-64))).filter(
      ({ id, created }) => !created || newestPlaceOf(id, created) === place,
    ),
  );
  return { images: images.flat(), next };
}
