// The fields of a TIFF, and an uncompressed one around raw pixels. sharp cannot write Lab or attach a profile without converting to it.

import { WavepoolError } from "../../core/errors.js";
import { COLOUR_ROLES, modelOfRoles, type RoleModel } from "../../core/image/channel-roles.js";
import type { Size } from "../../core/image/geometry.js";
import type { Image, Metadata } from "../../core/image/image.js";
import { formatOf, rowBytesOf, sampleBytesOf, traitsOf } from "../../core/image/modes.js";
import { hasFloatSamples, hasSignedSamples } from "../../core/image/sample-types.js";
import { range } from "../../core/lists.js";
import { loss, type Note } from "../../core/notes.js";
import type { Call } from "../../core/work/call.js";
import { mapRows } from "../../core/work/map-rows.js";
import type { SignLab } from "../convert.js";
import { isInResources } from "../iptc.js";
import { type Field, TiffReader, TYPE } from "../tiff/directory.js";
import { descriptiveFields, unlessDamaged } from "../tiff/exif.js";
import { RESOLUTION_TAGS } from "../tiff/resolution.js";
import { EXTRA_SAMPLE, PHOTOMETRIC, SAMPLE_FORMAT, TAG, UNCOMPRESSED } from "../tiff/tags.js";
import { longField, shortField, writeStripsHeader } from "../tiff/write-directory.js";
import { withTrueStacks } from "./stack-descriptions.js";

const STRIP_BYTES = 2 ** 18;
const INCHES = 2;

function iptcField(iptc: Uint8Array): Field {
  return isInResources(iptc)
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

export function metadataFields({ icc, exif, xmp, iptc, density }: Metadata, notes: Note[]): Field[] {
  const described = exif ? unlessDamaged(() => exifFields(exif)) : [];
  if (!described) notes.push(loss("metadata", "The EXIF is damaged and was left out."));
  const fields = (described ?? []).filter(({ tag }) => !density || !RESOLUTION_TAGS.includes(tag));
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

function modelOf(image: Image): RoleModel {
  return (image.channelRoles && modelOfRoles(image.channelRoles)) ?? (traitsOf(image).model as RoleModel);
}

/** The image must be grey, RGB, CMYK or Lab in whole bytes, by its mode or its roles. */
export async function withTiffSamples(image: Image, call: Call): Promise<Image> {
  if (modelOf(image) !== "lab") return image;
  const signLab = { kind: "pictures.signLab", format: formatOf(image) } as const;
  return { ...image, data: await mapRows<SignLab>(image, image, 1, call, signLab) };
}

/** What the samples are. */
export function sampleFieldsOf(image: Image): Field[] {
  const { channels } = traitsOf(image);
  const model = modelOf(image);
  const forEachChannel = (value: number): number[] => range(0, channels).map(() => value);
  const extras = range(COLOUR_ROLES[model].length, channels).map((channel) =>
    image.channelRoles?.[channel] === "data" ? EXTRA_SAMPLE.unspecified : EXTRA_SAMPLE.alpha,
  );
  const sampleFormat = hasFloatSamples(image) ? SAMPLE_FORMAT.floatingPoint : SAMPLE_FORMAT.signed;
  return [
    shortField(TAG.bitsPerSample, ...forEachChannel(8 * sampleBytesOf(image))),
    shortField(TAG.photometric, PHOTOMETRIC[model]),
    shortField(TAG.samplesPerPixel, channels),
    ...(extras.length > 0 ? [shortField(TAG.extraSamples, ...extras)] : []),
    ...(hasSignedSamples(image) ? [shortField(TAG.sampleFormat, ...forEachChannel(sampleFormat))] : []),
  ];
}

export function sizeFieldsOf({ width, height }: Size): Field[] {
  return [longField(TAG.width, [width]), longField(TAG.height, [height])];
}

export function rowsPerStripOf(image: Image): number {
  return Math.ceil(STRIP_BYTES / rowBytesOf(image, image.width));
}

/** The file's header, and its pixels. */
export async function writeTiff(image: Image, notes: Note[], call: Call): Promise<Uint8Array[]> {
  const { data, width, height } = await withTiffSamples(image, call);
  const rowsPerStrip = rowsPerStripOf(image);
  const stripLengths = range(0, Math.ceil(height / rowsPerStrip)).map(
    (strip) => Math.min(rowsPerStrip, height - strip * rowsPerStrip) * rowBytesOf(image, width),
  );
  const fields = [
    ...sizeFieldsOf(image),
    ...sampleFieldsOf(image),
    shortField(TAG.compression, UNCOMPRESSED),
    longField(TAG.rowsPerStrip, [rowsPerStrip]),
    ...metadataFields(image.metadata ?? {}, notes),
  ];
  const header = writeStripsHeader(withTrueStacks([fields], notes).flat(), stripLengths);
  if (header.length + data.length >= 2 ** 32)
    throw new WavepoolError("too_large", "A TIFF ends at 4 GiB. Use format raw, a region or a higher level.");
  return [header, data];
}
