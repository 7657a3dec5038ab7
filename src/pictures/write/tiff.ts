// An uncompressed TIFF around raw pixels. sharp cannot write Lab or attach a profile without converting to it.

import { hasText } from "../../core/bytes.js";
import { WavepoolError } from "../../core/errors.js";
import type { Image, Metadata } from "../../core/image.js";
import type { Job } from "../../core/job.js";
import { range } from "../../core/lists.js";
import { type PictureMode, rowBytesOf, sampleBytesOf, traitsOf } from "../../core/modes.js";
import { convert } from "../convert.js";
import { type Field, longField, shortField, TiffReader, TYPE, writeTiffStructure } from "../tiff/directory.js";
import { descriptiveFields, EXTRA_SAMPLE, PHOTOMETRIC, TAG, unlessDamaged } from "../tiff/exif.js";

const STRIP_BYTES = 2 ** 18;
const UNCOMPRESSED = 1;
const INCHES = 2;

function iptcField(iptc: Uint8Array): Field {
  return hasText(iptc, "8BIM")
    ? { tag: TAG.photoshop, type: TYPE.byte, value: iptc }
    : { tag: TAG.iptc, type: TYPE.undefined, value: iptc };
}

function exifFields(exif: Uint8Array): Field[] {
  const reader = new TiffReader(exif);
  const entries = reader.page(0);
  return [
    ...descriptiveFields(reader, entries),
    ...entries.filter(({ tag }) => tag === TAG.orientation).map((entry) => reader.field(entry)),
  ];
}

function metadataFields({ icc, exif, xmp, iptc, density }: Metadata, notes: string[]): Field[] {
  const described = exif ? unlessDamaged(() => exifFields(exif)) : [];
  if (!described) notes.push("The EXIF is damaged and was left out.");
  const fields = described ?? [];
  if (icc) fields.push({ tag: TAG.icc, type: TYPE.undefined, value: icc });
  if (xmp) fields.push({ tag: TAG.xmp, type: TYPE.byte, value: xmp });
  if (iptc) fields.push(iptcField(iptc));
  if (density) {
    const resolution = (tag: number, perInch: number): Field =>
      longField(tag, [Math.round(100 * perInch), 100], TYPE.rational);
    fields.push(
      resolution(TAG.xResolution, density.x),
      resolution(TAG.yResolution, density.y),
      shortField(TAG.resolutionUnit, INCHES),
    );
  }
  return fields;
}

/** The file's header, and its pixels. The image must be grey, RGB, CMYK or Lab in whole bytes. */
export async function writeTiff(image: Image, notes: string[], job: Job): Promise<Uint8Array[]> {
  const { width, height } = image;
  const { model, channels, hasAlpha } = traitsOf(image);
  const { data } = model === "lab" ? await convert(image, image.mode as PictureMode, { method: "lab" }, job) : image;
  const rowBytes = rowBytesOf(image, width);
  const rowsPerStrip = Math.ceil(STRIP_BYTES / rowBytes);
  const starts = range(0, Math.ceil(height / rowsPerStrip)).map((strip) => strip * rowsPerStrip * rowBytes);
  const fields = [
    longField(TAG.width, [width]),
    longField(TAG.height, [height]),
    shortField(TAG.bitsPerSample, ...range(0, channels).map(() => 8 * sampleBytesOf(image))),
    shortField(TAG.compression, UNCOMPRESSED),
    shortField(TAG.photometric, PHOTOMETRIC[model as keyof typeof PHOTOMETRIC]),
    shortField(TAG.samplesPerPixel, channels),
    longField(TAG.rowsPerStrip, [rowsPerStrip]),
    longField(
      TAG.stripByteCounts,
      starts.map((start) => Math.min(rowsPerStrip * rowBytes, data.length - start)),
    ),
    ...(hasAlpha ? [shortField(TAG.extraSamples, EXTRA_SAMPLE.alpha)] : []),
    ...metadataFields(image.metadata ?? {}, notes),
  ];
  const headerWith = (dataOffset: number): Uint8Array =>
    writeTiffStructure([
      ...fields,
      longField(
        TAG.stripOffsets,
        starts.map((start) => dataOffset + start),
      ),
    ]);
  const headerBytes = headerWith(0).length;
  if (headerBytes + data.length >= 2 ** 32)
    throw new WavepoolError("too_large", "A TIFF ends at 4 GiB. Use format raw, a region or a higher level.");
  return [headerWith(headerBytes), data];
}
