import { OpenFile } from "../../coding/open-file.js";
import { hasCode, WavepoolError } from "../../core/errors.js";
import type { Archive } from "./archive.js";

function isWholeIn(archive: Archive, id: string): Promise<boolean> {
  return archive.verify(id).then(
    () => true,
    (error: unknown) => (hasCode(error, "not_found", "store_damaged") ? false : Promise.reject(error)),
  );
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
