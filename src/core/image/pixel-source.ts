import { bytesOf } from "../bytes/views.js";
import { WavepoolError } from "../errors.js";
import { checkSize } from "../limits.js";
import { range } from "../lists.js";
import { checkChoice, isIntegerIn, quote } from "../options/checks.js";
import { rolesFit } from "./channel-roles.js";
import { adviceOn, asInputImage, type SharpPixels } from "./foreign-images.js";
import type { Size } from "./geometry.js";
import type { Attachments, InputImage, Metadata, PlanarImage } from "./image.js";
import { formatOf, MODES, type PixelFormat, rowBytesOf, sampleBytesOf, traitsOf } from "./modes.js";
import { type StoredFields, storedFieldsOf } from "./page-fields.js";
import type { Raster } from "./raster.js";
import { canHoldSamples, SAMPLE_TYPES } from "./sample-types.js";

export const MAX_PLANES = 1024;
export const METADATA_FIELDS: readonly string[] = ["icc", "exif", "xmp", "iptc", "density"];

/** All of a picture but its pixels. */
export interface PictureShape extends Size, PixelFormat, Attachments {
  /** They are checked as they are written. */
  fields?: StoredFields;
  /** The sample that stands for "no data", where the metadata that said so has been left out. */
  noData?: number;
}

/** A checked picture to encode, whatever layout it came in. */
export interface PixelSource extends PictureShape {
  /** `interleaved`: a raster for each layer. `planar`: one for each channel. `transformed`: after the colour transform, as int32. */
  arrangement: "interleaved" | "planar" | "transformed";
  rasters: Raster[];
  rowBytes: number;
  isBgr: boolean;
}

function invalid(message: string): WavepoolError {
  return new WavepoolError("invalid_image", message);
}

/** Checks what can be checked before any pixels are at hand. */
export function checkShape(image: Size & PixelFormat, maxPixels: number): void {
  if (typeof image !== "object" || image === null)
    throw invalid("The image must be an object with width, height, mode and data.");
  for (const side of ["width", "height"] as const) {
    if (!isIntegerIn(image[side], 1, Number.MAX_SAFE_INTEGER))
      throw invalid(`${side} must be a whole number of at least 1, not ${quote(image[side])}.`);
  }
  if (!MODES.includes(image.mode))
    throw invalid(
      `mode must be one of ${MODES.join(", ")}, not ${quote(image.mode)}. Three channels of 8 bits are rgb, and four are rgba.`,
    );
  checkSize(image, maxPixels);
  const { sampleType, channels, layers = 1 } = image;
  if (image.mode !== "generic") {
    // Other libraries' descriptions often carry a `channels` that agrees.
    if (sampleType === undefined && layers === 1 && (channels ?? traitsOf(image).channels) === traitsOf(image).channels)
      return;
    throw invalid(`sampleType, channels and layers describe mode generic; mode ${image.mode} has its own.`);
  }
  if (!sampleType || !SAMPLE_TYPES.includes(sampleType))
    throw invalid(`Mode generic needs a sampleType: ${SAMPLE_TYPES.join(", ")}.`);
  if (!isIntegerIn(channels, 1, MAX_PLANES) || !isIntegerIn(layers, 1, MAX_PLANES / channels)) {
    throw invalid(`Mode generic needs channels, and layers if there are several; at most ${MAX_PLANES} in all.`);
  }
}

function checkAreBytes(fields: object): void {
  for (const [name, bytes] of Object.entries(fields))
    if (bytes !== undefined && !(bytes instanceof Uint8Array)) throw invalid(`${name} must be a Uint8Array.`);
}

export function checkMetadata(metadata: Metadata): void {
  const { icc, exif, xmp, iptc, density } = metadata;
  checkAreBytes({ icc, exif, xmp, iptc });
  if (density !== undefined && ![density?.x, density?.y].every((perInch) => perInch >= 0 && perInch < 1e8))
    throw invalid("density needs x and y in pixels per inch.");
  const unknown = Object.keys(metadata).find((name) => !METADATA_FIELDS.includes(name));
  if (unknown) throw invalid(`metadata has no field ${quote(unknown)}; it has ${METADATA_FIELDS.join(", ")}.`);
}

function checkAttachments(image: Attachments & PixelFormat): Attachments {
  const { usedBits, depth, premultiplied, channelRoles, palette, metadata, userData } = image;
  checkAreBytes({ palette, userData });
  checkMetadata(metadata ?? {});
  if (image.mode === "indexed" ? !palette || palette.length % 4 !== 0 || palette.length > 1024 : palette) {
    throw invalid(
      "Mode indexed, and no other, needs a palette: up to 256 entries of blue, green, red and an unused byte.",
    );
  }
  const { bitsPerPixel, channels } = traitsOf(image);
  const sampleBits = Math.min(31, Math.floor(bitsPerPixel / channels));
  if (usedBits !== undefined && !isIntegerIn(usedBits, 1, sampleBits)) {
    throw invalid(`usedBits of mode ${image.mode} must be from 1 to ${sampleBits}, not ${quote(usedBits)}.`);
  }
  if (depth !== undefined && !isIntegerIn(depth, 1, sampleBits))
    throw invalid(`depth must be from 1 to ${sampleBits}, not ${quote(depth)}.`);
  if (premultiplied && image.mode !== "rgba" && image.mode !== "rgba64")
    throw invalid("Only rgba and rgba64 can be premultiplied.");
  if (channelRoles !== undefined && !(Array.isArray(channelRoles) && rolesFit(channelRoles, image))) {
    throw invalid(
      "channelRoles needs a name for each channel: the colours of one model in order, then alpha or data. It suits mode generic with one layer, and a mode whose alpha is really data.",
    );
  }
  const misplaced = METADATA_FIELDS.find((name) => name in image);
  if (misplaced) throw invalid(`${misplaced} belongs inside the image's metadata.`);
  return { usedBits, depth, premultiplied, channelRoles, palette, metadata, userData };
}

export type RowLayout = Size & PixelFormat & Pick<InputImage, "pitch" | "planar">;

/** The lengths that `data` may have: the last row needs no padding. */
export function dataLengths(image: RowLayout): {
  rowBytes: number;
  pitch: number;
  rasterCount: number;
  min: number;
  max: number;
} {
  if (image.planar && sampleBytesOf(image) === 0)
    throw invalid(`Mode ${image.mode} has packed pixels and cannot be planar.`);
  const planes = image.planar ? traitsOf(image).channels : 1;
  const rowBytes = rowBytesOf(image, image.width) / planes;
  const pitch = image.pitch ?? rowBytes;
  if (!isIntegerIn(pitch, rowBytes, 2 ** 31))
    throw invalid(`pitch must be a whole number of at least ${rowBytes}, the bytes of one row, not ${quote(pitch)}.`);
  const rasterCount = planes * (image.layers ?? 1);
  const max = pitch * image.height * rasterCount;
  return { rowBytes, pitch, rasterCount, min: max - pitch + rowBytes, max };
}

export function checkDataLength(image: RowLayout, length: number, advice: string = ""): void {
  const { min, max } = dataLengths(image);
  if (length >= min && length <= max) return;
  throw invalid(
    `A ${image.width}x${image.height} picture in mode ${image.mode} takes ${max} bytes, but the data has ${length}.${advice}`,
  );
}

export function pixelSourceOf(given: InputImage | SharpPixels, maxPixels: number): PixelSource {
  const image = asInputImage(given);
  checkShape(image, maxPixels);
  const { width, height, bottomUp, planar } = image;
  if (!ArrayBuffer.isView(image.data)) throw invalid("data must be a Uint8Array of raw pixels.");
  if (!canHoldSamples(image.data, image))
    throw invalid(
      `The values of a ${image.data[Symbol.toStringTag]} are not samples of mode ${image.mode}. Convert them first.`,
    );
  const data = bytesOf(image.data);
  checkDataLength(image, data.length, adviceOn(data));
  const isBgr = checkChoice("channelOrder", image.channelOrder ?? "rgb", ["rgb", "bgr"]) === "bgr";
  if (isBgr && (traitsOf(image).model !== "rgb" || sampleBytesOf(image) === 0)) {
    throw invalid(`channelOrder bgr suits rgb, rgba, rgb48 and rgba64, not ${image.mode}.`);
  }
  const { rowBytes, pitch, rasterCount } = dataLengths(image);
  const rasters = range(0, rasterCount).map((index) => ({
    data,
    offset: pitch * (index * height + (bottomUp ? height - 1 : 0)),
    pitch: bottomUp ? -pitch : pitch,
  }));
  const arrangement = planar ? "planar" : "interleaved";
  const layout = { arrangement, rasters, rowBytes, isBgr } as const;
  return { width, height, fields: storedFieldsOf(image), ...formatOf(image), ...checkAttachments(image), ...layout };
}

export function transformedSourceOf(image: PlanarImage, maxPixels: number): PixelSource {
  checkShape(image, maxPixels);
  const { width, height, mode, planes } = image;
  if (
    !Array.isArray(planes) ||
    !planes.every((plane) => plane instanceof Int32Array && plane.length === width * height)
  ) {
    throw invalid(`planes must be a list of Int32Array, each of ${width * height} values.`);
  }
  const rasters = planes.map((plane) => ({ data: bytesOf(plane), offset: 0, pitch: 4 * width }));
  const rows = { arrangement: "transformed", rasters, rowBytes: 4 * width, isBgr: false } as const;
  return { width, height, mode, ...checkAttachments(image), ...rows };
}
