// Some metadata is true only of the whole picture with its own samples. A part or an altered copy goes without it.

import type { Image } from "../core/image/image.js";
import { SOURCE_SAMPLES_CHUNK } from "../core/metadata/source-samples.js";
import { otherChunksOf, userDataOf } from "../core/metadata/user-data.js";
import { loss, type Note, remark } from "../core/notes.js";
import { SAMPLE_CHUNK_WRAPPER } from "./png-extras.js";
import { edited, hasAnyTag, textIn, withoutTags, withoutThumbnail } from "./tiff/exif.js";
import { divideResolution } from "./tiff/resolution.js";
import { isStackDescription } from "./tiff/stack-text.js";
import { PLACING_TAGS, VALUE_TAGS } from "./tiff/tag-kinds.js";
import { TAG } from "./tiff/tags.js";

function exifOfPart(exif: Uint8Array, factor: number, notes: Note[]): Uint8Array {
  if (hasAnyTag(exif, PLACING_TAGS))
    notes.push(loss("metadata", "The GeoTIFF position holds only for the whole picture at level 0, and is left out."));
  if (factor > 1 && hasAnyTag(exif, [TAG.noData]))
    notes.push(remark("In a smaller level, integer samples next to nodata are averaged with its value."));
  // The thumbnail would show what a region leaves out.
  return edited(withoutThumbnail(withoutTags(exif, PLACING_TAGS)), (reader) => {
    if (factor > 1) divideResolution(reader, factor);
  });
}

/** For a region of the stored picture, or one that is `factor` times smaller. */
export function asPart(image: Image, factor: number, notes: Note[]): Image {
  if (!image.metadata) return image;
  const { exif, density } = image.metadata;
  const scaled = density && { x: density.x / factor, y: density.y / factor };
  return { ...image, metadata: { ...image.metadata, exif: exif && exifOfPart(exif, factor, notes), density: scaled } };
}

/** For a picture whose samples will not have the values that they had in their source. */
export function withOtherValues(image: Image, notes: Note[]): Image {
  const { metadata } = image;
  const chunks = otherChunksOf(image.userData);
  const rest = chunks.filter(({ type }) => type !== SOURCE_SAMPLES_CHUNK && type !== SAMPLE_CHUNK_WRAPPER);
  const userData = rest.length < chunks.length ? userDataOf(rest) : image.userData;
  const untrue = [
    ...VALUE_TAGS,
    ...(isStackDescription(textIn(metadata?.exif, TAG.description)) ? [TAG.description] : []),
  ];
  if (!metadata?.exif || !hasAnyTag(metadata.exif, untrue)) return { ...image, userData };
  notes.push(
    loss(
      "metadata",
      "Tags that give the samples their meaning, such as nodata and scale, are not true of this result, and are left out. A full-size TIFF keeps them.",
    ),
  );
  return { ...image, userData, metadata: { ...metadata, exif: withoutTags(metadata.exif, untrue) } };
}
