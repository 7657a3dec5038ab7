import { loss, type Note, someOf } from "../../../core/notes.js";
import { exifOfTiff, isTagKept, unlessDamaged } from "../../tiff/exif.js";
import { densityIn } from "../../tiff/resolution.js";
import { TAG } from "../../tiff/tags.js";
import { type FileMetadata, uprightMetadata } from "../metadata.js";
import type { TiffFields } from "./fields.js";
import type { TiffPage } from "./pages.js";

const TAG_NAMES: Record<number, string> = {
  [TAG.xmp]: "XMP",
  [TAG.icc]: "the colour profile",
  [TAG.photoshop]: "Photoshop resources",
  37724: "Photoshop layers",
};
const TURNED_TAGS: Record<number, number> = { [TAG.xResolution]: TAG.yResolution, [TAG.yResolution]: TAG.xResolution };

export function tiffMetadata({ fields, parent }: TiffPage, notes: Note[]): FileMetadata {
  const holderOf = (tag: number): TiffFields => (fields.find(tag) ? fields : (parent ?? fields));
  const [icc, xmp, iptc] = [TAG.icc, TAG.xmp, TAG.iptc].map((tag) => holderOf(tag).bytes(tag));
  const entries = [...fields.entries, ...(parent?.entries.filter(({ tag }) => !fields.find(tag)) ?? [])];
  const orientation = fields.reader.numberOf(holderOf(TAG.orientation).find(TAG.orientation)) ?? 1;
  const isTurned = orientation > 4 && orientation <= 8;
  const upright = isTurned ? entries.map((entry) => ({ ...entry, tag: TURNED_TAGS[entry.tag] ?? entry.tag })) : entries;
  const described = unlessDamaged(() => ({ exif: exifOfTiff(fields.reader, upright) }));
  if (!described) notes.push(loss("metadata", "The TIFF's EXIF is damaged and was left out."));
  const lost = [...entries.map(({ tag }) => tag).filter((tag) => !isTagKept(tag)), ...fields.brokenTags];
  const names = lost.map((tag) => TAG_NAMES[tag] ?? tag);
  if (lost.length > 0) notes.push(loss("metadata", `These TIFF tags were left out: ${someOf(names)}.`));
  return uprightMetadata(
    { icc, xmp, iptc, ...described, density: densityIn(fields.reader, fields.entries) },
    orientation,
  );
}
