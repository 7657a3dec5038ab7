// An upload of any kind, opened: raw pixels, a compressed file or an ordinary picture.

import { codecOfBytes } from "../../coding/codec-choice.js";
import { OpenFile } from "../../coding/open-file.js";
import { HEADER_READ_BYTES, readingAhead } from "../../core/bytes/byte-source.js";
import type { LocalContent } from "../../core/bytes/content.js";
import type { CodecDefinition } from "../../core/codec/definition.js";
import type { OriginalFormat } from "../../core/codec/original.js";
import { invalidOption, WavepoolError } from "../../core/errors.js";
import { type Size, wholeBox } from "../../core/image/geometry.js";
import type { InputImage } from "../../core/image/image.js";
import type { LargePicture } from "../../core/image/large-picture.js";
import { formatOf, rowBytesOf, sampleBytesOf } from "../../core/image/modes.js";
import type { StoredFields } from "../../core/image/page-fields.js";
import { checkShape } from "../../core/image/pixel-source.js";
import type { Raster } from "../../core/image/raster.js";
import { checkPage, type StreamLimits } from "../../core/limits.js";
import { loss, type Note, remark } from "../../core/notes.js";
import { pickValues } from "../../core/options/fields.js";
import type { Call } from "../../core/work/call.js";
import { type InputFormat, SNIFFED_BYTES, sniffFormat } from "../../pictures/formats.js";
import { openPicture } from "../../pictures/read/open.js";
import type { PictureFile } from "../../pictures/read/picture-file.js";
import { type EncodeParameters, RAW_FIELDS } from "../parameters.js";
import { decodeFootprint, type SampleCount, samplesIn } from "../runtime/footprint.js";
import type { Scope } from "../runtime/scope.js";

export type Upload = Uint8Array | LocalContent;

/** One page of an upload, whose header has been read. */
export interface Input
  extends Size,
    SampleCount,
    Pick<PictureFile, "pages" | "readablePages" | "notes" | "asFile" | "openLarge" | "piece" | "hintsFor"> {
  format: OriginalFormat;
  /** Set where its format is known to have lost something. */
  isLossy?: boolean;
  /** Where there are more than four, they count toward the limit on pixels. */
  channels?: number;
  /** Of a compressed file. */
  fields?: StoredFields;
  /** Memory that reading it takes. */
  readingBytes: number;
  read(call: Call): Promise<InputImage>;
  openPage(page: number): Promise<Input>;
}

const LONGEST_SIGNATURE = 16;

export function codecOfUpload(upload: LocalContent): CodecDefinition | undefined {
  return codecOfBytes(upload.readNow(0, LONGEST_SIGNATURE));
}

export function rawShape(parameters: EncodeParameters, maxPixels: number): Omit<InputImage, "data"> | undefined {
  const raw = pickValues(RAW_FIELDS, parameters);
  const [{ width, height, mode, palette, ...layout }, given] = [raw, Object.keys(raw)];
  if (given.length === 0) return undefined;
  if (width === undefined || height === undefined || mode === undefined) {
    throw invalidOption(
      `${given.join(" and ")} can only describe raw pixels, and those need all of width, height and mode.`,
    );
  }
  if (typeof palette === "string" && !/^([0-9a-f]{8})+$/i.test(palette))
    throw invalidOption("palette needs eight hexadecimal digits for each entry.");
  const colours = typeof palette === "string" ? Buffer.from(palette, "hex") : palette;
  const shape = { width, height, mode, ...layout, palette: colours };
  checkShape(shape, maxPixels);
  return shape;
}

function rawInput(shape: Omit<InputImage, "data">, data: Uint8Array): Input {
  const input: Input = {
    ...shape,
    ...samplesIn(shape, shape),
    format: "raw",
    pages: 1,
    notes: [],
    readingBytes: 0,
    read: async () => ({ ...shape, data }),
    openPage: async () => input,
  };
  return input;
}

function largePictureOf(file: OpenFile, piece: Size, fields: StoredFields): LargePicture {
  const { header } = file;
  return {
    ...file.withAttachments({ width: header.width, height: header.height, ...formatOf(header) }),
    fields,
    piece,
    async read(box, call): Promise<Raster> {
      const { data, width } = await file.decode(0, box, call);
      return { data: await call.reachable(data), offset: 0, pitch: rowBytesOf(header, width) };
    },
  };
}

async function compressedInput(file: OpenFile, limits: StreamLimits): Promise<Input> {
  const [{ header }, fields] = [file, await file.readFields()];
  const notes: Note[] = file.userData.warnings.map((detail) => loss("metadata", detail));
  if (header.original)
    notes.push(
      loss("original", "The original that the file keeps is not in the result. Restore it first, and encode that."),
    );
  const [{ tileSide = 0, mode, layers = 1 }, { lossless, details }] = [header, await file.describe(0)];
  if (details.coding === "jpeg")
    notes.push(
      remark(
        "The file holds a JPEG's coefficients, and was coded again from its pixels. Without loss, those take far more room.",
      ),
    );
  const piece = { width: tileSide, height: tileSide };
  const isPlain = tileSide > 0 && sampleBytesOf(header) > 0 && mode !== "indexed" && layers === 1;
  return {
    ...header,
    ...samplesIn(header, header),
    format: file.codec.name,
    isLossy: !lossless || details.coding === "jpeg",
    pages: file.pageCount,
    notes,
    readingBytes: decodeFootprint(file, 0, wholeBox(header)),
    fields,
    read: (call) => file.decode(0, wholeBox(header), call),
    ...(isPlain && { piece, openLarge: async () => largePictureOf(file.inWindows(limits), piece, fields) }),
    openPage: async (page) => compressedInput(await file.openPage(page), limits),
  };
}

function pictureInput(picture: PictureFile, format: InputFormat, tasks: number): Input {
  const samples = picture.width * picture.height * picture.channels;
  return {
    ...picture,
    format,
    isLossy: format === "jpeg",
    samples,
    readingBytes: samples * picture.sampleBytes + picture.workingBytes(tasks),
    openPage: async (page) => pictureInput((await picture.openPage?.(page)) ?? picture, format, tasks),
  };
}

export async function openInput(
  upload: LocalContent,
  page: number,
  parameters: EncodeParameters,
  scope: Scope,
): Promise<Input> {
  const { settings, executor } = scope.engine;
  if (upload.length === 0) throw new WavepoolError("empty_input", "The input is empty. It should be a picture.");
  const shape = rawShape(parameters, settings.maxPixels);
  if (!shape && codecOfUpload(upload)) {
    const file = await OpenFile.open(readingAhead(upload, HEADER_READ_BYTES), settings.maxPixels, { page }, scope.host);
    await file.buildIndex();
    return compressedInput(file, settings);
  }
  const input = shape
    ? rawInput(shape, await scope.load(upload))
    : pictureInput(
        await openPicture(upload, page, settings, (whole) => scope.load(whole)),
        sniffFormat(upload.readNow(0, SNIFFED_BYTES)),
        executor.concurrency + 1,
      );
  checkPage(page, input.pages);
  return input;
}
