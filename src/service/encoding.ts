// From an upload of any kind to a compressed file.

import { codecOfBytes } from "../coding/codec-choice.js";
import { encode, settle } from "../coding/encode.js";
import { codecOptionsIn } from "../coding/fields.js";
import { OpenFile } from "../coding/open-file.js";
import type { Description } from "../core/codec/description.js";
import { invalidOption, throwIfAborted, WavepoolError } from "../core/errors.js";
import { type Size, wholeBox } from "../core/image/geometry.js";
import type { Attachments, InputImage } from "../core/image/image.js";
import { checkDataLength, checkShape, pixelSourceOf } from "../core/image/pixel-source.js";
import { range } from "../core/lists.js";
import { loss, type Note, type NoteReport, refuseLosses, remark, reportOf } from "../core/notes.js";
import { pickValues } from "../core/options/fields.js";
import type { Call } from "../core/work/call.js";
import { onlyProfile } from "../pictures/read/metadata.js";
import { openPicture } from "../pictures/read/open.js";
import { checkPage } from "../pictures/read/picture-file.js";
import type { Engine } from "./engine.js";
import { decodeFootprint, footprint, type SampleCount, samplesIn } from "./footprint.js";
import { type EncodeParameters, type MetadataChoice, RAW_FIELDS } from "./parameters.js";
import { Scope } from "./scope.js";
import type { Settings } from "./settings.js";

/** What became of an upload beyond its pixels. */
export interface UploadReport extends NoteReport {
  pages: number;
  page: number;
}

export interface Encoded extends UploadReport {
  bytes: Uint8Array;
  file: OpenFile;
  description: Description;
}

/** An upload whose header has been read. */
interface Input extends Size, SampleCount {
  pages: number;
  notes: Note[];
  /** Memory that reading it takes. */
  readingBytes: number;
  read(call: Call): Promise<InputImage>;
}

const TILED_ABOVE_PIXELS = 4_000_000;

export function chooseMetadata<Picture extends Attachments>(image: Picture, choice: MetadataChoice): Picture {
  if (choice === "keep") return image;
  return { ...image, ...(choice === "icc" ? onlyProfile(image) : { metadata: undefined, userData: undefined }) };
}

function rawShape(parameters: EncodeParameters, maxPixels: number): Omit<InputImage, "data"> | undefined {
  const { width, height, mode, palette, ...layout } = pickValues(RAW_FIELDS, parameters);
  const given = Object.keys(pickValues(RAW_FIELDS, parameters));
  if (given.length === 0) return undefined;
  if (width === undefined || height === undefined || mode === undefined) {
    throw invalidOption(
      `${given.join(" and ")} can only describe raw pixels, and those need all of width, height and mode.`,
    );
  }
  if (palette !== undefined && !/^([0-9a-f]{8})+$/i.test(palette))
    throw invalidOption("palette needs eight hexadecimal digits for each entry.");
  const shape = {
    width,
    height,
    mode,
    ...layout,
    palette: palette === undefined ? undefined : Buffer.from(palette, "hex"),
  };
  checkShape(shape, maxPixels);
  return shape;
}

/** Refuses what can be refused before the upload has arrived. */
export function checkEncodeParameters(
  parameters: EncodeParameters,
  { maxPixels, defaultCodec }: Pick<Settings, "maxPixels" | "defaultCodec">,
  uploadBytes?: number,
): void {
  const shape = rawShape(parameters, maxPixels);
  settle(codecOptionsIn({ ...parameters, codec: parameters.codec ?? defaultCodec }), shape);
  if (shape && uploadBytes) checkDataLength(shape, uploadBytes);
}

async function openInput(
  upload: Uint8Array,
  parameters: EncodeParameters,
  { settings, executor }: Engine,
): Promise<Input> {
  const { maxPixels } = settings;
  if (upload.length === 0) throw new WavepoolError("empty_input", "The input is empty. It should be a picture.");
  const shape = rawShape(parameters, maxPixels);
  if (shape)
    return {
      ...shape,
      ...samplesIn(shape, shape),
      pages: 1,
      notes: [],
      readingBytes: 0,
      read: async () => ({ ...shape, data: upload }),
    };
  if (codecOfBytes(upload)) {
    const file = await OpenFile.open(upload, maxPixels, { page: parameters.page });
    await file.buildIndex();
    const { header } = file;
    const readingBytes = decodeFootprint(file, 0, wholeBox(header));
    return {
      ...header,
      ...samplesIn(header, header),
      pages: file.pageCount,
      notes: file.userData.warnings.map((detail) => loss("metadata", detail)),
      readingBytes,
      read: (call) => file.decode(0, wholeBox(header), call),
    };
  }
  const picture = await openPicture(upload, parameters.page ?? 0, maxPixels);
  const samples = picture.width * picture.height * picture.channels;
  return {
    ...picture,
    samples,
    readingBytes: samples * picture.sampleBytes + picture.workingBytes(executor.concurrency + 1),
  };
}

/** Metadata that the caller has asked to leave out is no loss. */
function notesOn({ pages, notes }: Input, { page = 0, metadata = "keep" }: EncodeParameters): Note[] {
  const taken = `Took page ${page} of ${pages} pages, counted from 0. Choose another with page.`;
  return [
    ...(pages > 1 ? [loss("pages", taken)] : []),
    ...notes.map((note) => (note.code === "metadata" && metadata !== "keep" ? remark(note.detail) : note)),
  ];
}

async function described(bytes: Uint8Array, report: UploadReport): Promise<Encoded> {
  const file = await OpenFile.open(bytes, Number.POSITIVE_INFINITY);
  return { bytes, file, description: await file.describe(bytes.length), ...report };
}

/** With `isForStore`, large pictures are tiled unless the parameters say otherwise. */
export async function encodeUpload(
  upload: Uint8Array,
  parameters: EncodeParameters,
  scope: Scope,
  isForStore: boolean = false,
): Promise<Encoded> {
  const { maxPixels, defaultCodec } = scope.engine.settings;
  const { page = 0, metadata = "keep" } = parameters;
  checkEncodeParameters(parameters, scope.engine.settings, upload.length);
  const input = await openInput(upload, parameters, scope.engine);
  checkPage(page, input.pages);
  const pixels = input.width * input.height;
  const given = codecOptionsIn({ ...parameters, codec: parameters.codec ?? defaultCodec });
  const [codec] = settle(given);
  const options = "tiled" in codec.options ? { tiled: isForStore && pixels > TILED_ABOVE_PIXELS, ...given } : given;
  // The coded bytes lie once in the workers' memory, and once in the result.
  const { bytes } = await scope.work(input.readingBytes + footprint(codec, input, 1.5), async (call) => {
    const source = pixelSourceOf(chooseMetadata(await input.read(call), metadata), maxPixels);
    if (parameters.strict) refuseLosses(notesOn(input, parameters));
    throwIfAborted(call.options.signal);
    return encode(source, options, call);
  });
  scope.engine.megapixels.encoded += pixels / 1e6;
  return described(bytes, { pages: input.pages, page, ...reportOf(notesOn(input, parameters)) });
}

async function decodeWhole(file: OpenFile, scope: Scope): Promise<void> {
  const whole = wholeBox(file.header);
  await scope.work(decodeFootprint(file, 0, whole), (call) => file.decode(0, whole, call));
}

/** Proves that a compressed file is whole, by decoding all of it. */
export async function verifyFile(bytes: Uint8Array, scope: Scope): Promise<Encoded> {
  const file = await OpenFile.open(bytes, scope.engine.settings.maxPixels);
  await file.buildIndex();
  await decodeWhole(file, scope);
  // Each further page gives its memory back before the next.
  for (const page of range(1, file.pageCount)) {
    const other = await OpenFile.open(bytes, scope.engine.settings.maxPixels, { page });
    await Scope.run(scope.engine, scope.options, (own) => decodeWhole(other, own));
  }
  return {
    bytes,
    file,
    description: await file.describe(bytes.length),
    pages: file.pageCount,
    page: 0,
    ...reportOf(file.userData.warnings.map(remark)),
  };
}

/** A compressed upload without options is stored as it is. */
export function isKeptAsItIs(upload: Uint8Array, parameters: EncodeParameters): boolean {
  const hasOptions = Object.values({ ...parameters, strict: undefined }).some((value) => value !== undefined);
  return !hasOptions && codecOfBytes(upload) !== undefined;
}

export function prepareForStore(upload: Uint8Array, parameters: EncodeParameters, scope: Scope): Promise<Encoded> {
  return isKeptAsItIs(upload, parameters) ? verifyFile(upload, scope) : encodeUpload(upload, parameters, scope, true);
}
