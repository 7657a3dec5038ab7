import type { Metadata } from "../../../core/image/image.js";
import { loss, type Note, someOf } from "../../../core/notes.js";
import { exifOfTiff, isTagKept, unlessDamaged } from "../../tiff/exif.js";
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
const [NO_UNIT, INCHES, CENTIMETRES] = [1, 2, 3];

function densityOf(fields: TiffFields): Metadata["density"] {
  const numberOf = (tag: number, index: number = 0): number | undefined =>
    fields.reader.numberOf(fields.find(tag), index);
  const unit = numberOf(TAG.resolutionUnit) ?? INCHES;
  const perInch = (tag: number): number =>
    ((numberOf(tag) ?? 0) / (numberOf(tag, 1) || 1)) * (unit === CENTIMETRES ? 2.54 : 1);
  const density = { x: perInch(TAG.xResolution), y: perInch(TAG.yResolution) };
  return unit > NO_UNIT && [density.x, density.y].every((value) => value > 0 && value < 1e8) ? density : undefined;
}

export function tiffMetadata({ fields, parent }: TiffPage, notes: Note[]): FileMetadata {
  const holderOf = (tag: number): TiffFields => (fields.find(tag) ? fields : (parent ?? fields));
  const [icc, xmp, iptc] = [TAG.icc, TAG.xmp, TAG.iptc].map((tag) => holderOf(tag).bytes(tag));
  const entries = [...fields.entries, ...(parent?.entries.filter(({ tag }) => !fields.find(tag)) ?? [])];
  const described = unlessDamaged(() => ({ exif: exifOfTiff(fields.reader, entries) }));
  if (!described) notes.push(loss("metadata", "The TIFF's EXIF is damaged and was left out."));
  const lost = [...entries.map(({ tag }) => tag).filter((tag) => !isTagKept(tag)), ...fields.brokenTags];
  const names = lost.map((tag) => TAG_NAMES[tag] ?? tag);
  if (lost.length > 0) notes.push(loss("metadata", `These TIFF tags were left out: ${someOf(names)}.`));
  const orientation = fields.reader.numberOf(holderOf(TAG.orientation).find(TAG.orientation)) ?? 1;
  return uprightMetadata({ icc, xmp, iptc, ...described, density: densityOf(fields) }, orientation);
}
