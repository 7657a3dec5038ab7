// PNG, JPEG, WebP, GIF and AVIF. Nearly every default of sharp would change the samples, so each is spelt out.

import { hasText } from "../../core/bytes/bytes.js";
import type { Declining, SourceFile } from "../../core/codec/definition.js";
import { messageOf, WavepoolError } from "../../core/errors.js";
import { COLOUR_ROLES } from "../../core/image/channel-roles.js";
import type { Image } from "../../core/image/image.js";
import type { LargePicture } from "../../core/image/large-picture.js";
import { findMode, type PictureMode, rawBytesOf, sampleBytesOf, traitsOf } from "../../core/image/modes.js";
import type { PageLabel } from "../../core/image/page-fields.js";
import { checkPage } from "../../core/limits.js";
import { loss, type Note } from "../../core/notes.js";
import type { Call } from "../../core/work/call.js";
import { offloadTo } from "../../core/work/offload.js";
import { checkJpegKind, frameOf } from "../../jpeg/segments.js";
import { convert } from "../convert.js";
import type { InputFormat } from "../formats.js";
import { apngFrames } from "../png-extras.js";
import { type Sharp, type SharpMetadata, sharpOf } from "../sharp.js";
import { checkWebpComplete } from "../webp.js";
import { avifFrames, isPremultipliedAvif } from "./avif.js";
import { FrameBatches } from "./frame-batches.js";
import { inspectGif } from "./gif.js";
import { noteOddities, readJpeg } from "./jpeg/read.js";
import { type FileMetadata, READ_METADATA } from "./metadata.js";
import type { OpenTemporary, PictureFile } from "./picture-file.js";
import { interpret } from "./pieces/interpret.js";
import type { Meaning } from "./pieces/layout.js";
import { openUnpacked, UNPACKED_TILE, unpackInto } from "./unpacked-copy.js";

const PNG_END_BYTES = 8;
const NO_REASON = "no reason given";
const SHORTNESS = /premature|truncat|end of (file|stream|input)|read error|too short|not enough|unexpected end/i;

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

function readError(format: InputFormat, bytes: Uint8Array, cause: unknown): WavepoolError {
  const message = ownMessageOf(format, cause);
  const reason = (message.split("\n")[0] ?? "").replace(/^Input buffer (has|contains) /, "").slice(0, 200);
  const name = format.toUpperCase();
  // libpng has the same words for a short file as for a wrong checksum.
  const isWholePng = format === "png" && hasText(bytes, "IEND", bytes.length - PNG_END_BYTES);
  const isKnownWhole = isWholePng || format === "gif" || format === "webp";
  if (!isKnownWhole && (SHORTNESS.test(message) || (format === "png" && message === NO_REASON))) {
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

/** libvips has one error buffer for the whole process, so another file may have replaced or cleared a message. */
function ownMessageOf(format: InputFormat, cause: unknown): string {
  const named = /jpeg|png|gif|webp|heif|tiff/i.exec(messageOf(cause))?.[0].toLowerCase() ?? format;
  const isOwn = named.replace("heif", "avif") === format && messageOf(cause) !== "Unknown error";
  return isOwn ? messageOf(cause) : NO_REASON;
}

function modeOf({ space, depth, channels }: SharpMetadata): PictureMode {
  const model = space === "cmyk" ? "cmyk" : channels < 3 ? "gray" : "rgb";
  const colours = COLOUR_ROLES[model].length;
  const sampleBytes = { uchar: 1, ushort: 2 }[depth as string];
  const mode = sampleBytes && channels <= colours + 1 ? findMode(model, channels > colours, sampleBytes) : undefined;
  if (mode) return mode;
  throw new WavepoolError(
    "unsupported",
    `The picture has ${channels} channels of type ${depth}, which cannot be read from this format. Convert it to TIFF first.`,
  );
}

/** The colour space in which sharp leaves the samples alone. In 8 bits it would drop the alpha of grey. */
function neutralSpace(mode: PictureMode): string {
  const { model, hasAlpha } = traitsOf({ mode });
  if (model === "cmyk") return "cmyk";
  if (sampleBytesOf({ mode }) === 2) return model === "gray" ? "grey16" : "rgb16";
  return model === "gray" && !hasAlpha ? "b-w" : "srgb";
}

function unchanged(pipeline: Sharp, mode: PictureMode): Sharp {
  if (traitsOf({ mode }).model === "cmyk") pipeline.pipelineColourspace("cmyk");
  return pipeline.toColourspace(neutralSpace(mode));
}

async function readSamples(
  pipeline: Sharp,
  mode: PictureMode,
  { orientation, ...attachments }: FileMetadata,
  refuse: (cause: unknown) => Promise<never>,
  call: Call,
): Promise<Image> {
  const [mirror, degrees] = ORIENTATIONS[orientation] ?? [false, 0];
  if (mirror) pipeline.flop();
  if (degrees > 0) pipeline.rotate(degrees);
  unchanged(pipeline, mode).raw({ depth: sampleBytesOf({ mode }) === 2 ? "ushort" : "uchar" });
  const { data, info } = await pipeline.toBuffer({ resolveWithObject: true }).catch(refuse);
  const { width, height } = info;
  const image: Image = { width, height, mode: mode === "graya" ? "rgba" : mode, data, ...attachments };
  if (data.length !== rawBytesOf(image, image.width, image.height)) {
    throw new WavepoolError(
      "unsupported",
      `The ${info.channels} channels of this picture cannot be read as they are. Save it as an ordinary PNG or TIFF.`,
    );
  }
  return mode === "graya" ? convert(image, mode, { method: "pick", channels: [0, 3] }, call) : image;
}

/** 10 and 12 bits arrive shifted to the top, where white would not be white, and premultiplied colours stay so. */
async function finishAvif(image: Image, bits: number, isPremultiplied: boolean, call: Call): Promise<Image> {
  const isShifted = bits > 8 && bits < 16;
  const stretched = isShifted
    ? await convert(image, image.mode as PictureMode, { method: "stretch", bits }, call)
    : image;
  if (!isPremultiplied) return stretched;
  const meaning: Meaning = {
    model: traitsOf(image).model === "gray" ? "gray" : "rgb",
    extras: ["alpha"],
    isPremultiplied,
  };
  return { ...stretched, data: await interpret(stretched, stretched, meaning, 8 * sampleBytesOf(image), call) };
}

function countFrames(bytes: Uint8Array, format: InputFormat): number {
  if (format === "png") return apngFrames(bytes);
  return format === "avif" ? avifFrames(bytes) : 1;
}

/** With `path`, sharp reads the file from there, and `bytes` need not have its pixels. */
export async function openWithSharp(
  given: Uint8Array,
  format: InputFormat,
  page: number,
  path?: string,
): Promise<PictureFile> {
  const gif = format === "gif" ? inspectGif(given) : undefined;
  const bytes = gif?.mended ?? given;
  const open = (input: Uint8Array, at: number, failOn: "warning" | "error"): Sharp =>
    sharpOf(path ?? input, { page: at, failOn, ignoreIcc: true });
  const refuse = (cause: unknown): Promise<never> => Promise.reject(readError(format, bytes, cause));
  const describe = (at: number): Promise<SharpMetadata> => open(bytes, at, "error").metadata().catch(refuse);
  if (format === "webp") checkWebpComplete(bytes);
  if (format === "jpeg") checkJpegKind(bytes, frameOf(bytes));
  const first = await describe(0);
  const readablePages = first.pages ?? 1;
  const pages = Math.max(readablePages, gif?.frames ?? countFrames(bytes, format));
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
  const mode = modeOf(header);
  const isPremultiplied = format === "avif" && header.hasAlpha && isPremultipliedAvif(bytes);
  const notes: Note[] = isPremultiplied
    ? [loss("colours", "The AVIF's premultiplied colours were divided by their alpha.")]
    : [];
  if (gif?.isUnfinished)
    notes.push(loss("pages", "The GIF goes on with data that is no frame. Any frames behind it were left out."));
  const isRowByRow = !header.isProgressive && (format === "png" || format === "jpeg");
  const isStreamed = isRowByRow && (header.orientation ?? 1) === 1 && mode !== "graya";
  const rawBytes = rawBytesOf({ mode }, header.width, header.height);
  const timingOf = (frame: number): PageLabel =>
    readablePages > 1 && first.delay ? { duration: first.delay[frame] ?? 0, loops: first.loop ?? 0 } : {};
  const readMetadata = async (call: Call): Promise<FileMetadata> => {
    const { icc, exif, xmp, iptc, density, orientation } = header;
    const given = { icc, exif, xmp, iptc, density, orientation, pages: header.pages };
    const [metadata, found] = await offloadTo(call.host, READ_METADATA, {
      bytes,
      format,
      header: given,
      mode: { mode },
    });
    notes.push(...found);
    return metadata;
  };
  const readFrames = (start: number, count: number, metadata: FileMetadata, call: Call): Promise<Image> =>
    readSamples(
      sharpOf(bytes, { page: start, pages: count, failOn: "error", ignoreIcc: true }),
      mode,
      metadata,
      refuse,
      call,
    );
  const isPlainAnimation = (format === "gif" || format === "webp") && (header.orientation ?? 1) === 1;
  const frames = new FrameBatches(readablePages, rawBytes, header.height);
  const openFrame = async (frame: number): Promise<PictureFile> => ({
    ...picture,
    workingBytes: () => frames.workingBytes,
    async read(call): Promise<Image> {
      const readBatch = async (start: number, count: number): Promise<Image> =>
        readFrames(start, count, await readMetadata(call), call);
      return { ...(await frames.take(frame, readBatch)), ...timingOf(frame) };
    },
  });
  const openLarge = async (openTemporary: OpenTemporary, call: Call): Promise<LargePicture | undefined> => {
    const [width, height] = [header.width + UNPACKED_TILE.width, header.height + UNPACKED_TILE.height];
    const temporary = await openTemporary(rawBytesOf({ mode: mode === "graya" ? "rgba" : mode }, width, height));
    if (!temporary) return undefined;
    const metadata = await readMetadata(call);
    const unpack = (input: Uint8Array, failOn: "warning" | "error"): Promise<void> =>
      unpackInto(temporary, unchanged(open(input, item, failOn), mode), refuse);
    await (format === "jpeg"
      ? readJpeg(bytes, (mended) => unpack(mended, "warning"), notes, call)
      : unpack(bytes, "error"));
    return openUnpacked(temporary, mode, metadata, call);
  };
  const readAsFile = async (call: Call): Promise<SourceFile | Declining> => {
    const metadata = await readMetadata(call);
    return (format === "jpeg" && (await noteOddities(bytes, notes, call))) || { bytes, ...metadata };
  };
  const picture: PictureFile = {
    ...(isRowByRow && { openLarge, piece: UNPACKED_TILE }),
    ...(!path && pages === 1 && { asFile: { format, read: readAsFile } }),
    width: header.width,
    height: header.height,
    pages,
    readablePages,
    openPage: isPlainAnimation ? openFrame : (other) => openWithSharp(bytes, format, other, path),
    channels: traitsOf({ mode }).channels,
    sampleBytes: sampleBytesOf({ mode }),
    // A JPEG that needs mending is copied.
    workingBytes: () => (isStreamed ? 0.25 : 2.5) * rawBytes + (format === "jpeg" ? bytes.length : 0),
    notes,
    async read(call): Promise<Image> {
      const metadata = await readMetadata(call);
      const decode = (input: Uint8Array, failOn: "warning" | "error"): Promise<Image> =>
        readSamples(open(input, item, failOn), mode, metadata, refuse, call);
      if (format === "jpeg") return readJpeg(bytes, (mended) => decode(mended, "warning"), notes, call);
      // The other decoders report damage as an error, and warn only about metadata.
      const image = await decode(bytes, "error");
      return format === "avif"
        ? finishAvif(image, header.bitsPerSample ?? 8, isPremultiplied, call)
        : { ...image, ...timingOf(item) };
    },
  };
  return picture;
}
