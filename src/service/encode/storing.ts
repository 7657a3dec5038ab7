import type { Archive } from "../archive/archive.js";
import type { StoredImage } from "../archive/record.js";
import type { Encoded } from "./encode-upload.js";

/** The record says so if pages were left behind. */
export function storeEncoded(
  archive: Archive,
  encoded: Encoded,
  about: Pick<StoredImage, "name" | "modified">,
): Promise<StoredImage> {
  const { pages, page, description } = encoded;
  const losses = encoded.losses.filter(({ code }) => code === "pages");
  const taken = pages > description.pageCount ? { pages, page, losses } : {};
  return archive.add(encoded, { ...about, created: new Date().toISOString(), ...taken });
}
