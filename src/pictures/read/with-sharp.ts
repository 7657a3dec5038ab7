// PNG, JPEG, TIFF, WebP, GIF and AVIF. Nearly every default of sharp would change the samples, so each is spelt out.

import { concatInSlices } from "../../core/bytes.js";
import { messageOf, WavepoolError } from "../../core/errors.js";
import type { Image } from "../../core/image.js";
import type { Job } from "../../core/job.js";
import { findMode, type PictureMode, rawBytesOf, sampleBytesOf, traitsOf } from "../../core/modes.js";
import { convert } from "../convert.js";
import { floatingPointError, type InputFormat } from "../formats.js";
import { type Sharp, type SharpMetadata, sharpOf } from "../sharp.js";
import { TiffReader } from "../tiff/directory.js";
import { EXTRA_SAMPLE, PHOTOMETRIC, TAG, unlessDamaged } from "../tiff/exif.js";
import { checkComplete, countFrames } from "./containers.js";
import { type FileMetadata, metadataOf } from "./metadata.js";
import { checkPage, type PictureFile } from "./picture-file.js";

/** For each EXIF orientation: mirror left to right first, then turn clockwise by this much. */
const ORIENTATIONS: Record<number, readonly [mirror: boolean, degrees: number]> = {
  2: [true, 0],
  3: [false, 180],
  4: [true, 180],
  5: [true, 270],
  6: [false, 90],
  7: [true, 90],
  8: [false, 270],
};

function readError(format: InputFormat, cause: unknown): WavepoolError {
  const reason = messageOf(cause)
    .split("\n")[0]
    ?.replace(/^Input buffer (has|contains) /, "")
    .slice(0, 200);
  const name = format.toUpperCase();
  if (
    /premature|truncat|end of (file|stream|input)|read error|too short|not enough|unexpected end/i.test(
      messageOf(cause),
    )
  ) {
    return new WavepoolError(
      "truncated",
      `The ${name} file is cut short or damaged (${reason}). Use a complete copy.`,
      { cause },
    );
  }
  return new WavepoolError(
    "damaged",
    `The ${name} file is damaged, or of a kind that cannot be read (${reason}). Save it again as an ordinary PNG or TIFF.`,
    { cause },
  );
}

/** What a TIFF's own tags say that sharp does not. */
function inspectTiff(
  bytes: Uint8Array,
  page: number,
): { asRgb?: (copy: Uint8Array) => void; isPremultiplied: boolean } | undefined {
  return unlessDamaged(() => {
    const reader = new TiffReader(bytes);
    const entries = reader.page(page);
    const photometric = entries.find(({ tag }) => tag === TAG.photometric);
    const isPremultiplied =
      reader.numberOf(entries.find(({ tag }) => tag === TAG.extraSamples)) === EXTRA_SAMPLE.premultipliedAlpha;
    if (!photometric || reader.numberOf(photometric) !== PHOTOMETRIC.lab) return { isPremultiplied };
    return { isPremultiplied, asRgb: (copy) => reader.setSmallNumber(photometric, PHOTOMETRIC.rgb, copy) };
  });
}

function modeOf({ space, depth, channels: bands }: SharpMetadata, isLab: boolean): PictureMode {
  // 8-bit Lab is counted in its packed form, which has a byte of spare bits.
  const channels = isLab && depth === "uchar" ? bands - 1 : bands;
  if (depth === "float" || depth === "double" || depth.endsWith("complex")) throw floatingPointError();
  const model = isLab
    ? "lab"
    : space === "cmyk"
      ? "cmyk"
      : space === "b-w" || space === "grey16" || channels < 3
        ? "gray"
        : "rgb";
  const colours = { gray: 1, rgb: 3, lab: 3, cmyk: 4 }[model];
  const sampleBytes = { uchar: 1, ushort: 2, short: isLab ? 2 : 0 }[depth as string] ?? 0;
  const mode =
    channels <= colours + 1 && sampleBytes > 0 ? findMode(model, channels > colours, sampleBytes) : undefined;
  if (mode) return mode;
  const what =
    sampleBytes === 0 ? `signed or 32-bit samples (${depth})` : `${channels} channels in ${model}, so some are extra`;
  throw new WavepoolError(
    "unsupported",
    `The picture has ${what}, which cannot be kept from this format. Send the samples raw: as mode generic with codec gfwx, or as mode gray32.`,
  );
}

/** The colour space in which sharp leaves the samples alone. In 8 bits it would drop the alpha of grey. */
function neutralSpace(mode: PictureMode): string {
  const { model, hasAlpha } = traitsOf({ mode });
  if (model === "cmyk") return "cmyk";
  if (sampleBytesOf({ mode }) === 2) return model === "gray" ? "grey16" : "rgb16";
  return model === "gray" && !hasAlpha ? "b-w" : "srgb";
}

async function readSamples(
  pipeline: Sharp,
  mode: PictureMode,
  { orientation, ...attachments }: FileMetadata,
  format: InputFormat,
  job: Job,
): Promise<Image> {
  const [mirror, degrees] = ORIENTATIONS[orientation] ?? [false, 0];
  if (traitsOf({ mode }).model === "cmyk") pipeline.pipelineColourspace("cmyk");
  if (mirror) pipeline.flop();
  if (degrees > 0) pipeline.rotate(degrees);
  pipeline.toColourspace(neutralSpace(mode)).raw({ depth: sampleBytesOf({ mode }) === 2 ? "ushort" : "uchar" });
  const { data, info } = await pipeline
    .toBuffer({ resolveWithObject: true })
    .catch((cause: unknown) => Promise.reject(readError(format, cause)));
  const image: Image = {
    width: info.width,
    height: info.height,
    mode: mode === "graya" ? "rgba" : mode,
    data,
    ...attachments,
  };
  if (data.length !== rawBytesOf(image, image.width, image.height)) {
    throw new WavepoolError(
      "unsupported",
      `The ${info.channels} channels of this ${format.toUpperCase()} cannot be read as they are. Save it as an ordinary PNG or TIFF.`,
    );
  }
  if (mode === "graya") return convert(image, mode, { method: "pick", channels: [0, 3] }, job);
  return traitsOf({ mode }).model === "lab" ? convert(image, mode, { method: "lab" }, job) : image;
}

export async function openWithSharp(bytes: Uint8Array, format: InputFormat, page: number): Promise<PictureFile> {
  // "warning" would refuse some phones' JPEGs.
  const open = (input: Uint8Array, at: number): Sharp =>
    sharpOf(input, { page: at, failOn: "error", ignoreIcc: true, unlimited: false });
  const describe = (at: number): Promise<SharpMetadata> =>
    open(bytes, at)
      .metadata()
      .catch((cause: unknown) => Promise.reject(readError(format, cause)));
  checkComplete(bytes, format);
  const first = await describe(0);
  const readablePages = first.pages ?? 1;
  const pages = Math.max(readablePages, countFrames(bytes, format));
  checkPage(page, pages);
  if (page >= readablePages)
    throw new WavepoolError(
      "unsupported",
      `Only the first frame of an animated ${format.toUpperCase()} can be read. Split it into stills first.`,
    );
  // An AVIF names its main picture, which need not come first. That one is page 0, and the others keep their order.
  const primary = first.pagePrimary ?? 0;
  const item = page === 0 ? primary : page <= primary ? page - 1 : page;
  const header = item === 0 ? first : await describe(item);
  const tiff = format === "tiff" ? inspectTiff(bytes, page) : undefined;
  const mode = modeOf(header, tiff?.asRgb !== undefined);
  const notes = tiff?.isPremultiplied ? ["The TIFF's premultiplied colours were divided by their alpha."] : [];
  const isStreamed =
    !header.isProgressive &&
    (header.orientation ?? 1) === 1 &&
    (format === "png" || format === "jpeg" || format === "tiff") &&
    mode !== "graya" &&
    !tiff?.asRgb;
  return {
    width: header.width,
    height: header.height,
    pages,
    channels: traitsOf({ mode }).channels,
    sampleBytes: sampleBytesOf({ mode }),
    readingOverhead: isStreamed ? 0.25 : 2.5,
    notes,
    async read(job): Promise<Image> {
      // sharp rounds Lab samples on its way to RGB, but hands them over untouched when they are labelled RGB.
      const input = tiff?.asRgb ? await concatInSlices([bytes], job.allocate(bytes.length)) : bytes;
      tiff?.asRgb?.(input);
      return readSamples(open(input, item), mode, metadataOf(bytes, format, page, header, notes), format, job);
    },
  };
}
