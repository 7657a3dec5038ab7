// Metadata that ties pixels to the world stops being true for a level or a region.

import type { Image } from "../core/image/image.js";
import { loss, type Note } from "../core/notes.js";
import { TiffReader } from "./tiff/directory.js";
import { descriptiveFields, GEO_PLACING_TAGS, unlessDamaged, withoutThumbnail } from "./tiff/exif.js";
import { hasBareResolution, RESOLUTION_TAGS } from "./tiff/resolution.js";
import { writeTiffStructure } from "./tiff/write-directory.js";

/** The same EXIF without what ties it to the world at this level, or nothing if it has none. */
function withoutPlace(exif: Uint8Array, level: number, notes: Note[]): Uint8Array | undefined {
  const reader = new TiffReader(exif);
  const entries = reader.entries();
  const isPlaced = entries.some(({ tag }) => GEO_PLACING_TAGS.includes(tag));
  const isScaled = level > 0 && hasBareResolution(reader, entries);
  if (!isPlaced && !isScaled) return undefined;
  const untrue = [...GEO_PLACING_TAGS, ...(isScaled ? RESOLUTION_TAGS : [])];
  const rest = writeTiffStructure(
    descriptiveFields(
      reader,
      entries.filter(({ tag }) => !untrue.includes(tag)),
    ),
  );
  if (isPlaced)
    notes.push(loss("metadata", "The GeoTIFF position holds only for the whole picture at level 0, and is left out."));
  if (isScaled) notes.push(loss("metadata", "The resolution without a unit holds only at level 0, and is left out."));
  return rest;
}

/** For a picture that is only a level or a region of the stored one. */
export function asPart(image: Image, level: number, notes: Note[]): Image {
  if (!image.metadata) return image;
  const { exif, density } = image.metadata;
  // The thumbnail would show what a region leaves out. EXIF that is written anew has none.
  const ofPart =
    exif && (unlessDamaged(() => withoutPlace(exif, level, notes)) ?? unlessDamaged(() => withoutThumbnail(exif)));
  const scaled = density && { x: density.x / 2 ** level, y: density.y / 2 ** level };
  return { ...image, metadata: { ...image.metadata, exif: ofPart ?? exif, density: scaled } };
}
