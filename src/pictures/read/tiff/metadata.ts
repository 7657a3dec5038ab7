import { sourceSamplesChunk } from "../../../core/metadata/source-samples.js";
import { userDataOf } from "../../../core/metadata/user-data.js";
import { type Note, remark } from "../../../core/notes.js";
import { makerNoteLosses } from "../../tiff/maker-note.js";
import { portableFieldsOf, tagInWords, tagLosses } from "../../tiff/portable-fields.js";
import { densityOf, isInWholeDpi, isStated, RESOLUTION_TAGS, resolutionIn } from "../../tiff/resolution.js";
import { isStackDescription } from "../../tiff/stack-text.js";
import { GEO_TAGS, PLACING_TAGS, VALUE_TAGS } from "../../tiff/tag-kinds.js";
import { PHOTOMETRIC, TAG } from "../../tiff/tags.js";
import { writeTiffStructure } from "../../tiff/write-directory.js";
import { type FileMetadata, unturnedMetadata, uprightMetadata } from "../metadata.js";
import type { PieceLayout } from "../pieces/layout.js";
import type { TiffFields } from "./fields.js";
import { keepsValues } from "./meaning.js";
import type { TiffPage } from "./pages.js";

const BLOB_TAGS = [TAG.icc, TAG.xmp, TAG.iptc] as const;

/** Notes what the samples were, if they are scaled or inverted and are single bits or measurements. */
function sourceSamplesOf(
  fields: TiffFields,
  { coding, meaning, channels }: PieceLayout,
  isMeasured: boolean,
): Uint8Array | undefined {
  const { bits, isSigned } = coding;
  const isWhiteZero = (fields.number(TAG.photometric) ?? PHOTOMETRIC.whiteIsZero) === PHOTOMETRIC.whiteIsZero;
  const isChanged = !isSigned && (bits % 8 !== 0 || isWhiteZero);
  const isNoted = (bits === 1 && channels === 1) || (isMeasured && keepsValues(meaning));
  return isChanged && isNoted ? userDataOf([sourceSamplesChunk({ bits, isWhiteZero })]) : undefined;
}

/** The `first` page of a stack describes all of them. */
export function tiffMetadata(
  { fields, parent }: TiffPage,
  first: TiffFields,
  layout: PieceLayout,
  notes: Note[],
): FileMetadata {
  const { reader, brokenTags } = fields;
  const holderOf = (tag: number): TiffFields => (fields.find(tag) ? fields : (parent ?? fields));
  const [icc, xmp, iptc] = BLOB_TAGS.map((tag) => holderOf(tag).bytes(tag));
  const entries = [...fields.entries, ...(parent?.entries.filter(({ tag }) => !fields.find(tag)) ?? [])];
  const has = (tags: readonly number[]): boolean => entries.some(({ tag }) => tags.includes(tag));
  const isStack = isStackDescription(first.text(TAG.description));
  const orientation = reader.numberOf(holderOf(TAG.orientation).find(TAG.orientation)) ?? 1;
  const staysUnturned = orientation > 1 && (isStack || has(PLACING_TAGS));
  const resolution = resolutionIn(reader, fields.entries);
  const usedTags: number[] = [
    ...BLOB_TAGS,
    ...(staysUnturned ? [] : [TAG.orientation]),
    ...(isStated(resolution) && !isInWholeDpi(resolution) ? [] : RESOLUTION_TAGS),
    ...(layout.meaning.model === "palette" ? [TAG.palette] : []),
  ];
  const used = usedTags.map((tag) => holderOf(tag).entries.find((entry) => entry.tag === tag));
  const untrue = entries.filter(({ tag }) => VALUE_TAGS.includes(tag) && !keepsValues(layout.meaning));
  const repeated = entries.filter((entry) => usedTags.includes(entry.tag) && !used.includes(entry));
  const others = entries.filter((entry) => !usedTags.includes(entry.tag) && !untrue.includes(entry));
  const { fields: kept, leftOut } = portableFieldsOf(reader, { entries: others, brokenTags });
  notes.push(
    ...tagLosses("TIFF", [...leftOut, ...[...untrue, ...repeated].map(({ tag }) => tagInWords(tag))]),
    ...makerNoteLosses(kept, true),
  );
  const exif = kept.length > 0 ? writeTiffStructure(kept) : undefined;
  const metadata = { icc, xmp, iptc, exif, density: densityOf(resolution) };
  const userData = sourceSamplesOf(fields, layout, isStack || has([...GEO_TAGS, ...VALUE_TAGS]));
  if (!userData && "isWhiteZero" in layout.meaning && layout.meaning.isWhiteZero)
    notes.push(remark("In this TIFF white is 0. Its samples were inverted, so that black is 0 as in other pictures."));
  return {
    ...(staysUnturned ? unturnedMetadata(metadata, notes) : uprightMetadata(metadata, notes, orientation)),
    userData,
  };
}
