import { OpenFile } from "../../coding/open-file.js";
import { hasCode, WavepoolError } from "../../core/errors.js";
import { recordKey } from "../../store/layout.js";
import type { Archive } from "./archive.js";
import { writeRecord } from "./record.js";

function isWholeIn(archive: Archive, id: string): Promise<boolean> {
  return archive.verify(id).then(
    () => true,
    (error: unknown) => (hasCode(error, "not_found", "store_damaged") ? false : Promise.reject(error)),
  );
}

/** A picture that could not be copied leaves its record, so that the target does not take it for a deleted one. */
export async function copyLoss(from: Archive, to: Archive, id: string): Promise<void> {
  const [{ image }, { state }] = await Promise.all([from.readRecord(id), to.readRecord(id)]);
  if (image && state === "missing") await to.store.write(recordKey(id), writeRecord(image));
}

/** Returns false if the target had the picture whole already, so an interrupted copy can be run again. */
export async function copyImage(from: Archive, to: Archive, id: string): Promise<boolean> {
  if ((await to.readRecord(id)).image && (await isWholeIn(to, id))) return false;
  const [content, record] = await Promise.all([from.proven(id), from.readRecord(id)]);
  const file = await OpenFile.open(content, Number.POSITIVE_INFINITY);
  await to.add({ content, file, description: await file.describe(content.length) }, record.image ?? {});
  if (!(await isWholeIn(to, id)))
    throw new WavepoolError("store_damaged", "The copy does not read back as it was written.");
  if (record.state === "damaged")
    throw new WavepoolError(
      "store_damaged",
      "It was copied without its name and date, because their record is damaged.",
    );
  return true;
}
