import { OpenFile } from "../../coding/open-file.js";
import { hasCode, WavepoolError } from "../../core/errors.js";
import { sha256 } from "../../store/hashing.js";
import { imageKey } from "../../store/layout.js";
import { type Archive, notFound } from "./archive.js";
import { changedError } from "./proven-file.js";

function isWholeIn(archive: Archive, id: string): Promise<boolean> {
  return archive.verify(id).then(
    () => true,
    (error: unknown) => (hasCode(error, "not_found", "store_damaged") ? false : Promise.reject(error)),
  );
}

/** Returns false if the target had the picture whole already, so an interrupted copy can be run again. */
export async function copyImage(from: Archive, to: Archive, id: string): Promise<boolean> {
  if ((await to.readRecord(id)).image && (await isWholeIn(to, id))) return false;
  const [bytes, record] = await Promise.all([from.store.read(imageKey(id)), from.readRecord(id)]);
  if (!bytes) throw notFound(id);
  if ((await sha256(bytes)) !== id) throw from.blame(id, changedError());
  const file = await OpenFile.open(bytes, Number.POSITIVE_INFINITY);
  await to.add({ bytes, file, description: await file.describe(bytes.length) }, record.image ?? {});
  if (!(await isWholeIn(to, id)))
    throw new WavepoolError("store_damaged", "The copy does not read back as it was written.");
  if (record.state === "damaged")
    throw new WavepoolError(
      "store_damaged",
      "It was copied without its name and date, because their record is damaged.",
    );
  return true;
}
