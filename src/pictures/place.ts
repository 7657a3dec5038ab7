// Metadata that ties pixels to the world stops being true for a level or a region.

import type { Image } from "../core/image/image.js";
import { loss, type Note } from "../core/notes.js";
import { TiffReader } from "./tiff/directory.js";
import { descriptiveFields, GEO_PLACING_TAGS, unlessDamaged, withoutThumbnail } from "./tiff/exif.js";
import { writeTiffStructure } from "./tiff/write-directory.js";

/** The same EXIF without its map position, or nothing if it has none. */
function withoutMapPosition(exif: Uint8Array): Uint8Array | undefined {
  const reader = new TiffReader(exif);
  const entries = reader.entries();
  const others = entries.filter(({ tag }) => !GEO_PLACING_TAGS.includes(tag));
  return others.length < entries.length ? writeTiffStructure(descriptiveFields(reader, others)) : undefined;
}

/** For a picture that is only a level or a region of the stored one. */
export function asPart(image: Image, level: number, notes: Note[]): Image {
  if (!image.metadata) return image;
  const { exif, density } = image.metadata;
  const unplaced = exif && unlessDamaged(() => withoutMapPosition(exif));
  if (unplaced)
    notes.push(loss("metadata", "The GeoTIFF position holds only for the whole picture at level 0, and is left out."));
  const scaled = density && { x: density.x / 2 ** level, y: density.y / 2 ** level };
  // The thumbnail would show what a region leaves out.
  const blanked = exif && unlessDamaged(() => withoutThumbnail(exif));
  return { ...image, metadata: { ...image.metadata, exif: unplaced ?? blanked ?? exif, density: scaled } };
}
