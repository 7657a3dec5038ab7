// What a TIFF says of its samples, and an uncompressed one around raw pixels.

import { WavepoolError } from "../../core/errors.js";
import { COLOUR_ROLES, modelOfRoles, type RoleModel } from "../../core/image/channel-roles.js";
import type { Size } from "../../core/image/geometry.js";
import type { Image } from "../../core/image/image.js";
import { formatOf, rowBytesOf, sampleBytesOf, traitsOf } from "../../core/image/modes.js";
import { hasFloatSamples, hasSignedSamples } from "../../core/image/sample-types.js";
import { range } from "../../core/lists.js";
import type { SourceSamples } from "../../core/metadata/source-samples.js";
import type { Call } from "../../core/work/call.js";
import { mapRows } from "../../core/work/map-rows.js";
import type { SignLab } from "../convert.js";
import { type Field, TYPE } from "../tiff/directory.js";
import { EXTRA_SAMPLE, PHOTOMETRIC, SAMPLE_FORMAT, TAG, UNCOMPRESSED } from "../tiff/tags.js";
import { longField, shortField, writeStripsHeader } from "../tiff/write-directory.js";

const STRIP_BYTES = 2 ** 18;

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
export function sampleFieldsOf(image: Image, source?: SourceSamples): Field[] {
  const { channels } = traitsOf(image);
  const model = modelOf(image);
  const forEachChannel = (value: number): number[] => range(0, channels).map(() => value);
  const extras = range(COLOUR_ROLES[model].length, channels).map((channel) =>
    image.channelRoles?.[channel] === "data" ? EXTRA_SAMPLE.unspecified : EXTRA_SAMPLE.alpha,
  );
  const sampleFormat = hasFloatSamples(image) ? SAMPLE_FORMAT.floatingPoint : SAMPLE_FORMAT.signed;
  return [
    shortField(TAG.bitsPerSample, ...forEachChannel(source?.bits ?? 8 * sampleBytesOf(image))),
    shortField(TAG.photometric, source?.isWhiteZero ? PHOTOMETRIC.whiteIsZero : PHOTOMETRIC[model]),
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

export function stripLengthsOf(image: Image): number[] {
  const rowsPerStrip = rowsPerStripOf(image);
  return range(0, Math.ceil(image.height / rowsPerStrip)).map(
    (strip) => Math.min(rowsPerStrip, image.height - strip * rowsPerStrip) * rowBytesOf(image, image.width),
  );
}

/** A header and the pixels, for sharp. It manages colour only for a file. */
export async function wrapInTiff(image: Image, icc: Uint8Array | undefined, call: Call): Promise<Uint8Array[]> {
  const { data } = await withTiffSamples(image, call);
  const fields = [
    ...sizeFieldsOf(image),
    ...sampleFieldsOf(image),
    shortField(TAG.compression, UNCOMPRESSED),
    longField(TAG.rowsPerStrip, [rowsPerStripOf(image)]),
    ...(icc ? [{ tag: TAG.icc, type: TYPE.undefined, value: icc }] : []),
  ];
  const header = writeStripsHeader(fields, stripLengthsOf(image));
  if (header.length + data.length >= 2 ** 32)
    throw new WavepoolError(
      "too_large",
      "Colours can be converted for up to 4 GiB of pixels. Use format tiff, a region or a higher level.",
    );
  return [header, data];
}
