// A picture's metadata as the fields of a TIFF page. Whatever finds no place there is reported.

import { concat, hasText, sameBytes } from "../../core/bytes/bytes.js";
import type { Image, Metadata } from "../../core/image/image.js";
import { isDensity } from "../../core/metadata/metadata-chunks.js";
import { otherChunksOf } from "../../core/metadata/user-data.js";
import { loss, type Note } from "../../core/notes.js";
import { isInResources } from "../iptc.js";
import { COMMENT_KEYWORD } from "../read/extras.js";
import { type Field, TiffReader, TYPE } from "../tiff/directory.js";
import { hasThumbnail, textIn, unlessDamaged } from "../tiff/exif.js";
import { type PortableFields, portableFieldsOf, tagLosses } from "../tiff/portable-fields.js";
import {
  agreesWith,
  isStated,
  NO_RESOLUTION,
  RESOLUTION_TAGS,
  type Resolution,
  resolutionFields,
  resolutionIn,
  resolutionOf,
  UNIT,
} from "../tiff/resolution.js";
import { TAG } from "../tiff/tags.js";
import { chunkLosses } from "./losses.js";

type ExifFields = PortableFields & { resolution: Resolution };

const NO_EXIF: Readonly<ExifFields> = { fields: [], leftOut: [], resolution: NO_RESOLUTION };

function exifFieldsOf(exif: Uint8Array): ExifFields {
  const reader = new TiffReader(exif);
  const directory = reader.directory();
  return { ...portableFieldsOf(reader, directory), resolution: resolutionIn(reader, directory.entries) };
}

function blobFields({ icc, xmp, iptc }: Metadata): Field[] {
  const iptcKind =
    iptc && isInResources(iptc) ? { tag: TAG.photoshop, type: TYPE.byte } : { tag: TAG.iptc, type: TYPE.undefined };
  return [
    ...(icc ? [{ tag: TAG.icc, type: TYPE.undefined, value: icc }] : []),
    ...(xmp ? [{ tag: TAG.xmp, type: TYPE.byte, value: xmp }] : []),
    ...(iptc ? [{ ...iptcKind, value: iptc }] : []),
  ];
}

/** The EXIF's own tags are exact, and so they stay unless the density says something else. */
function chooseResolution({ density, exif }: Metadata, { fields, resolution }: ExifFields): Field[] {
  const own = fields.filter(({ tag }) => RESOLUTION_TAGS.includes(tag));
  if (density && isDensity(density) && !agreesWith(resolution, density)) {
    // ImageJ takes the number from the tags, and the unit from the description.
    const isInCentimetres = /^ImageJ=.*^unit=cm$/ms.test(textIn(exif, TAG.description));
    return resolutionFields(resolutionOf(density, isInCentimetres ? UNIT.centimetre : UNIT.inch));
  }
  const isUsable = resolution.x > 0 && resolution.y > 0;
  return resolutionFields(isUsable ? resolution : NO_RESOLUTION).map(
    (field) => (isUsable && own.find(({ tag }) => tag === field.tag)) || field,
  );
}

export function metadataFields({ metadata = {}, userData }: Image, notes: Note[]): Field[] {
  const { exif, icc } = metadata;
  const ofExif = exif ? unlessDamaged(() => exifFieldsOf(exif)) : NO_EXIF;
  if (!ofExif) notes.push(loss("metadata", "The EXIF is damaged and was left out."));
  if (exif && hasThumbnail(exif))
    notes.push(loss("metadata", "The EXIF's thumbnail has no place in a TIFF, and is left out."));
  const { fields: described, leftOut, resolution } = ofExif ?? NO_EXIF;
  const fields = [...blobFields(metadata), ...chooseResolution(metadata, ofExif ?? NO_EXIF)];
  const overridden: string[] = [];
  for (const field of described) {
    const other = fields.find(({ tag }) => tag === field.tag);
    if (!other) fields.push(field);
    else if (!sameBytes(other.value, field.value) && (isStated(resolution) || !RESOLUTION_TAGS.includes(field.tag)))
      overridden.push(`${field.tag}`);
  }
  const chunks = otherChunksOf(userData);
  const hasDescription = fields.some(({ tag }) => tag === TAG.description);
  const comments = chunks.filter(
    ({ type, data }) => !hasDescription && type === "tEXt" && hasText(data, COMMENT_KEYWORD),
  );
  if (comments.length > 0) {
    const lines = comments.flatMap(({ data }) => [Uint8Array.of(10), data.subarray(COMMENT_KEYWORD.length)]);
    fields.push({ tag: TAG.description, type: TYPE.ascii, value: concat([...lines.slice(1), Uint8Array.of(0)]) });
  }
  const otherChunks = chunks.filter((chunk) => !comments.includes(chunk));
  notes.push(...tagLosses("EXIF", [...leftOut, ...overridden]), ...chunkLosses(otherChunks, icc));
  return fields;
}
