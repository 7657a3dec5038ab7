import { hasText, totalLength } from "../../core/bytes/bytes.js";
import { memoryContent } from "../../core/bytes/content.js";
import { concatInSlices } from "../../core/bytes/copy.js";
import type { Image } from "../../core/image/image.js";
import { findMode, type PictureMode, sampleBytesOf, traitsOf } from "../../core/image/modes.js";
import { range } from "../../core/lists.js";
import { sourceSamplesIn } from "../../core/metadata/source-samples.js";
import { otherChunksOf } from "../../core/metadata/user-data.js";
import { loss, type Note } from "../../core/notes.js";
import type { Call } from "../../core/work/call.js";
import { offloadTo } from "../../core/work/offload.js";
import { convert } from "../convert.js";
import type { OutputFormat } from "../formats.js";
import { ordinaryModeOf, rangeChangesOf, toMode } from "../ordinary.js";
import { withOtherValues } from "../place.js";
import { chunksForExport } from "../png-extras.js";
import { type Sharp, sharpOf } from "../sharp.js";
import { withPixelSize } from "../tiff/exif.js";
import { withChunks, writeWithMetadata } from "./attach.js";
import { displayLosses } from "./losses.js";
import { type JpegSettings, jpegSettingsFor, writeOwnJpeg } from "./own-jpeg.js";
import { WRITE_PNG_METADATA } from "./png-metadata.js";
import { sizeFieldsOf, wrapInTiff } from "./tiff.js";
import { joinTiff } from "./tiff-file.js";
import { tiffPageOf } from "./tiff-page.js";
import { applyView, changesNothing, turnedSize, type View } from "./view.js";

export interface WriteOptions {
  format: OutputFormat;
  /** 1 to 100, for the lossy formats. */
  q?: number;
  /** With a view, the result is 8-bit sRGB in any format. */
  view?: View;
  /** Whether an 8-bit sRGB result gets the EXIF, XMP and IPTC too. */
  carriesMetadata?: boolean;
}

const DEFAULT_Q = { jpeg: 85, webp: 82, avif: 55 } as const;
const FULL_CHROMA_QUALITY = 90;
const PROFILE_SPACES: Record<string, string> = { gray: "GRAY", rgb: "RGB ", cmyk: "CMYK" };

function rawPipeline({ data, width, height, mode }: Image): Sharp {
  const channels = traitsOf({ mode }).channels as 1 | 2 | 3 | 4;
  // sharp tells the depth from the array's class.
  const samples = sampleBytesOf({ mode }) === 2 ? new Uint16Array(data.buffer, data.byteOffset, data.length / 2) : data;
  return sharpOf(samples, { raw: { width, height, channels } });
}

/** The same samples, with the metadata as chunks of our own, since sharp would convert to a profile that it attaches. */
async function writeExactPng(image: Image, userData: Uint8Array | undefined, call: Call): Promise<Uint8Array[]> {
  const isGray = traitsOf(image).model === "gray";
  const space = sampleBytesOf(image) === 2 ? (isGray ? "grey16" : "rgb16") : isGray ? "b-w" : "srgb";
  const png = await rawPipeline(image)
    .toColourspace(space)
    .png({ compressionLevel: 3, adaptiveFiltering: true })
    .toBuffer();
  const kept = chunksForExport(otherChunksOf(userData), image);
  return withChunks(png, await offloadTo(call.host, WRITE_PNG_METADATA, [image.metadata ?? {}, kept]));
}

/** A pipeline that gives sRGB. sharp only manages colour for a file, so a picture that needs it goes in as a TIFF. */
async function srgbPipeline(image: Image, call: Call): Promise<Sharp> {
  const { model, hasAlpha } = traitsOf(image);
  const icc =
    image.metadata?.icc && hasText(image.metadata.icc, PROFILE_SPACES[model] ?? "none", 16)
      ? image.metadata.icc
      : undefined;
  if (!icc && (model === "gray" || model === "rgb")) return rawPipeline(image);
  // sharp ignores the profile of 16-bit grey.
  const managed =
    model === "gray" && sampleBytesOf(image) === 2
      ? await convert(image, findMode(model, hasAlpha, 1) as PictureMode, { method: "colours" }, call)
      : image;
  const tiff = await wrapInTiff(managed, icc, call);
  const pipeline = sharpOf(await concatInSlices(tiff, call.allocate(totalLength(tiff))));
  // Left in its packed form, 8-bit Lab would be resized as if a and b had no sign.
  if (model === "lab") pipeline.pipelineColourspace("srgb");
  return pipeline.withIccProfile("srgb", { attach: false });
}

function isSubsampled(quality: number): boolean {
  return quality < FULL_CHROMA_QUALITY;
}

function finish(pipeline: Sharp, { format, q }: WriteOptions): Promise<Uint8Array> {
  const quality = q ?? DEFAULT_Q.jpeg;
  if (format === "jpeg") pipeline.jpeg({ quality, chromaSubsampling: isSubsampled(quality) ? "4:2:0" : "4:4:4" });
  else if (format === "webp") pipeline.webp({ quality: q ?? DEFAULT_Q.webp, effort: 2 });
  else if (format === "avif") pipeline.avif({ quality: q ?? DEFAULT_Q.avif, effort: 1 });
  else if (format === "raw") pipeline.toColourspace("srgb").raw();
  else if (format === "tiff") pipeline.tiff({ compression: "none" });
  else pipeline.png({ compressionLevel: 3, adaptiveFiltering: true });
  return pipeline.toBuffer();
}

function hasTags({ metadata }: Image): boolean {
  return Boolean(metadata?.exif || metadata?.xmp || metadata?.iptc);
}

function keepsTags(image: Image, { format, carriesMetadata = false }: WriteOptions): boolean {
  return hasTags(image) && carriesMetadata && format !== "raw";
}

/** What an 8-bit sRGB result leaves out. */
export function notesOnDisplay(image: Image, options: WriteOptions): Note[] {
  const advice = options.format === "raw" ? "" : " Give metadata=keep to have them.";
  const losesTags = hasTags(image) && !keepsTags(image, options);
  return [
    ...displayLosses(image, options.format),
    ...(losesTags ? [loss("metadata", `EXIF, XMP and IPTC are left out.${advice}`)] : []),
  ];
}

/** Nothing where the result is not a JPEG, or needs sharp. */
export function ownJpegSettingsFor(image: Image, options: WriteOptions): JpegSettings | undefined {
  const { format, view, q = DEFAULT_Q.jpeg } = options;
  const isPlain = format === "jpeg" && !keepsTags(image, options) && (!view || changesNothing(view, image));
  return isPlain ? jpegSettingsFor(image, q, isSubsampled(q)) : undefined;
}

async function writeForDisplay(image: Image, options: WriteOptions, notes: Note[], call: Call): Promise<Uint8Array[]> {
  const { format, view } = options;
  const settings = ownJpegSettingsFor(image, options);
  if (settings) return [await writeOwnJpeg(image.data, settings, call)];
  const { model, hasAlpha } = traitsOf(image);
  const pipeline = await srgbPipeline(image, call);
  if (hasAlpha && format === "jpeg") pipeline.flatten({ background: "white" });
  if (view) applyView(pipeline, image, view, format !== "jpeg");
  const space = view?.gray || view?.bitonal || (model === "gray" && !image.metadata?.icc) ? "b-w" : "srgb";
  pipeline.toColourspace(space);
  if (!keepsTags(image, options)) return [await finish(pipeline, options)];
  const { exif, xmp, iptc } = image.metadata ?? {};
  const metadata = { exif: exif && withPixelSize(exif, view ? turnedSize(view) : image), xmp, iptc };
  const write = (carrier: Sharp): Promise<Uint8Array> => finish(carrier.toColourspace(space), options);
  return writeWithMetadata(pipeline, metadata, format, notes, call.host, write);
}

/** Whether a format keeps the samples and profile of a picture in this ordinary mode. */
function keepsSamples(format: OutputFormat, mode: PictureMode): boolean {
  return format === "tiff" || (format === "png" && ["gray", "rgb"].includes(traitsOf({ mode }).model));
}

async function writeTiff(image: Image, notes: Note[], call: Call): Promise<readonly Uint8Array[]> {
  const { bytes, lengths, fields } = await tiffPageOf(image, { compression: "none", mayPredict: false }, notes, call);
  const runs = [{ content: memoryContent(bytes), lengths, numbers: range(0, lengths.length) }];
  return joinTiff([{ fields: [...sizeFieldsOf(image), ...fields], runs }], false, notes).parts ?? [];
}

/** The file, in parts. Whatever it does not keep is added to `notes`. */
export async function writePicture(
  image: Image,
  options: WriteOptions,
  notes: Note[],
  call: Call,
): Promise<readonly Uint8Array[]> {
  const { format, view } = options;
  if (format === "raw" && !view) return [image.data];
  const isExact = !view && keepsSamples(format, ordinaryModeOf(image, true));
  if (isExact && format === "tiff") return writeTiff(image, notes, call);
  const ordinary = await toMode(image, ordinaryModeOf(image, isExact), notes, call);
  if (isExact) {
    const isChanged = rangeChangesOf(image).length > 0 || sourceSamplesIn(otherChunksOf(image.userData));
    return writeExactPng(isChanged ? withOtherValues(ordinary, notes) : ordinary, ordinary.userData, call);
  }
  notes.push(...notesOnDisplay(ordinary, options));
  return writeForDisplay(options.carriesMetadata ? withOtherValues(ordinary, notes) : ordinary, options, notes, call);
}
