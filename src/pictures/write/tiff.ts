// An uncompressed TIFF around raw pixels. sharp cannot write Lab or attach a profile without converting to it.

import { hasText } from "../../core/bytes/bytes.js";
import { WavepoolError } from "../../core/errors.js";
import { COLOUR_ROLES, modelOfRoles, type RoleModel } from "../../core/image/channel-roles.js";
import type { Image, Metadata } from "../../core/image/image.js";
import { formatOf, rowBytesOf, sampleBytesOf, traitsOf } from "../../core/image/modes.js";
import { hasFloatSamples, hasSignedSamples } from "../../core/image/sample-types.js";
import { range } from "../../core/lists.js";
import { loss, type Note } from "../../core/notes.js";
import type { Call } from "../../core/work/call.js";
import { mapRows } from "../../core/work/map-rows.js";
import type { SignLab } from "../convert.js";
import { type Field, longField, shortField, TiffReader, TYPE, writeStripsHeader } from "../tiff/directory.js";
import { descriptiveFields, unlessDamaged } from "../tiff/exif.js";
import { EXTRA_SAMPLE, PHOTOMETRIC, SAMPLE_FORMAT, TAG, UNCOMPRESSED } from "../tiff/tags.js";

const STRIP_BYTES = 2 ** 18;
const INCHES = 2;

function iptcField(iptc: Uint8Array): Field {
  return hasText(iptc, "8BIM")
    ? { tag: TAG.photoshop, type: TYPE.byte, value: iptc }
    : { tag: TAG.iptc, type: TYPE.undefined, value: iptc };
}

function exifFields(exif: Uint8Array): Field[] {
  const reader = new TiffReader(exif);
  const entries = reader.entries();
  return [
    ...descriptiveFields(reader, entries),
    ...entries.filter(({ tag }) => tag === TAG.orientation).map((entry) => reader.field(entry)),
  ];
}

function metadataFields({ icc, exif, xmp, iptc, density }: Metadata, notes: Note[]): Field[] {
  const described = exif ? unlessDamaged(() => exifFields(exif)) : [];
  if (!described) notes.push(loss("metadata", "The EXIF is damaged and was left out."));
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

/** The file's header, and its pixels. The image must be grey, RGB, CMYK or Lab in whole bytes, by its mode or its roles. */
export async function writeTiff(image: Image, notes: Note[], call: Call): Promise<Uint8Array[]> {
  const { width, height, channelRoles } = image;
  const { channels } = traitsOf(image);
  const model = (channelRoles && modelOfRoles(channelRoles)) ?? (traitsOf(image).model as RoleModel);
  const signLab = { kind: "pictures.signLab", format: formatOf(image) } as const;
  const data = model === "lab" ? await mapRows<SignLab>(image, image, 1, call, signLab) : image.data;
  const forEachChannel = (value: number): number[] => range(0, channels).map(() => value);
  const extras = range(COLOUR_ROLES[model].length, channels).map((channel) =>
    channelRoles?.[channel] === "data" ? EXTRA_SAMPLE.unspecified : EXTRA_SAMPLE.alpha,
  );
  const rowBytes = rowBytesOf(image, width);
  const rowsPerStrip = Math.ceil(STRIP_BYTES / rowBytes);
  const stripLengths = range(0, Math.ceil(height / rowsPerStrip)).map(
    (strip) => Math.min(rowsPerStrip, height - strip * rowsPerStrip) * rowBytes,
  );
  const fields = [
    longField(TAG.width, [width]),
    longField(TAG.height, [height]),
    shortField(TAG.bitsPerSample, ...forEachChannel(8 * sampleBytesOf(image))),
    shortField(TAG.compression, UNCOMPRESSED),
    shortField(TAG.photometric, PHOTOMETRIC[model]),
    shortField(TAG.samplesPerPixel, channels),
    longField(TAG.rowsPerStrip, [rowsPerStrip]),
    ...(extras.length > 0 ? [shortField(TAG.extraSamples, ...extras)] : []),
    ...(hasSignedSamples(image)
      ? [
          shortField(
            TAG.sampleFormat,
            ...forEachChannel(hasFloatSamples(image) ? SAMPLE_FORMAT.floatingPoint : SAMPLE_FORMAT.signed),
          ),
        ]
      : []),
    ...metadataFields(image.metadata ?? {}, notes),
  ];
  const header = writeStripsHeader(fields, stripLengths);
  if (header.length + data.length >= 2 ** 32)
    throw new WavepoolError("too_large", "A TIFF ends at 4 GiB. Use format raw, a region or a higher level.");
  return [header, data];
}
