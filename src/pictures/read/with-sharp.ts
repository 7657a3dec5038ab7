// PNG, JPEG, TIFF, WebP, GIF and AVIF. Nearly every default of sharp would change the samples, so each is spelt out.

import { concatInSlices } from "../../core/bytes.js";
import { hasCode, messageOf, WavepoolError } from "../../core/errors.js";
import type { Image } from "../../core/image.js";
import type { Job } from "../../core/job.js";
import { findMode, type PictureMode, rawBytesOf, sampleBytesOf, traitsOf } from "../../core/modes.js";
import { convert } from "../convert.js";
import { floatingPointError, type InputFormat } from "../formats.js";
import { type Sharp, type SharpMetadata, sharpOf } from "../sharp.js";
import { checkComplete, countFrames } from "./containers.js";
import { type FileMetadata, metadataOf } from "./metadata.js";
import { checkPage, type PictureFile } from "./picture-file.js";
import { inspectTiff } from "./tiff-traits.js";

const LARGEST_PIECE_SHARE = 1.5;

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
  const reason = reasonOf(cause);
  const name = format.toUpperCase();
  if (
    /premature|truncat|end of (file|stream|input)|read error|too short|not enough|unexpected end/i.test(
      messageOf(cause),
    )
  ) {
    return new WavepoolError(
      "truncated",
      `The ${name} file is cut short or damaged (${reason}). Use a complete copy; curl sends one only with --data-binary.`,
      { cause },
    );
  }
  return new WavepoolError(
    "damaged",
    `The ${name} file is damaged, or of a kind that cannot be read (${reason}). Save it again as an ordinary PNG or TIFF. If curl sent it, use --data-binary and not -d.`,
    { cause },
  );
}

/** Decoders only warn of damage that they can paint over. They also warn of oddities in sound files from phones. */
function isHarmlessWarning(error: unknown): boolean {
  const message = messageOf((error as Error).cause);
  const damage = /premature|corrupt|not enough|bad |discarding|line length|EOL|uncompressed data|not terminated/i;
  return !damage.test(message.replace(/corrupt header|Corrupt JPEG data: \d+ extraneous/g, ""));
}

function reasonOf(cause: unknown): string {
  return (messageOf(cause).split("\n")[0] ?? "").replace(/^Input buffer (has|contains) /, "").slice(0, 200);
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
    sampleBytes === 0
      ? `signed or 32-bit samples (${depth})`
      : channels === colours + 1
        ? `${model} with alpha`
        : `${channels} channels in ${model}, so some are extra`;
  throw new WavepoolError(
    "unsupported",
    `The picture has ${what}, which cannot be kept from this format. Send the samples raw as mode generic with codec gfwx${sampleBytes === 0 ? ", or as mode gray32" : ""}.`,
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
  const open = (input: Uint8Array, at: number, failOn: "warning" | "error" = "error", unlimited = false): Sharp =>
    sharpOf(input, { page: at, failOn, ignoreIcc: true, unlimited });
  const describe = (at: number): Promise<SharpMetadata> =>
    open(bytes, at)
      .metadata()
      .catch((cause: unknown) => Promise.reject(readError(format, cause)));
  checkComplete(bytes, format);
  const tiff = format === "tiff" ? inspectTiff(bytes, page) : undefined;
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
  const mode = modeOf(header, tiff?.asRgb !== undefined);
  const notes = tiff?.notes ?? [];
  // libtiff stops at strips of 50 MiB. That limit is lifted where the memory budget counts the strip.
  const isPieceCounted = tiff !== undefined && tiff.pieceShare <= LARGEST_PIECE_SHARE;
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
    readingOverhead: (isStreamed ? 0.25 : 2.5) + (isPieceCounted ? 2 * tiff.pieceShare : 0),
    notes,
    async read(job): Promise<Image> {
      // sharp rounds Lab samples on its way to RGB, but hands them over untouched when they are labelled RGB.
      const input = tiff?.asRgb ? await concatInSlices([bytes], job.allocate(bytes.length)) : bytes;
      tiff?.asRgb?.(input);
      const metadata = metadataOf(bytes, format, page, header, notes);
      const attempt = (failOn: "warning" | "error"): Promise<Image> =>
        readSamples(open(input, item, failOn, isPieceCounted), mode, metadata, format, job);
      if (format === "jpeg" || format === "tiff") {
        return attempt("warning").catch((error: unknown) => {
          if (!hasCode(error, "damaged") || !isHarmlessWarning(error)) throw error;
          notes.push(`The decoder warned: ${reasonOf((error as Error).cause)}. Check the picture.`);
          return attempt("error");
        });
      }
      const image = await attempt("error");
      // 10 and 12 bits arrive shifted to the top, where white would not be white, nor opaque opaque.
      const bits = format === "avif" ? (header.bitsPerSample ?? 8) : 8;
      return bits > 8 && bits < 16 ? convert(image, mode, { method: "stretch", bits }, job) : image;
    },
  };
}
