// From one page of an upload to a compressed file.

import { CODECS } from "../../coding/codec-choice.js";
import { encode, resolveOptions } from "../../coding/encode.js";
import { OpenFile } from "../../coding/open-file.js";
import type { EncodeOptions } from "../../coding/options.js";
import { type Content, memoryContent } from "../../core/bytes/content.js";
import type { CodecDefinition, Declining } from "../../core/codec/definition.js";
import { throwIfAborted } from "../../core/errors.js";
import { MAX_BYTES_CODED_WHOLE, windowedFootprint } from "../../core/image/large-picture.js";
import { pixelSourceOf } from "../../core/image/pixel-source.js";
import { checkRawBytes, checkSize, checkStreamedSize, countPixels } from "../../core/limits.js";
import { chooseMetadata, type MetadataChoice } from "../../core/metadata/edits.js";
import { noDataIn } from "../../core/metadata/no-data.js";
import type { Note } from "../../core/notes.js";
import { remark } from "../../core/notes.js";
import { wantedBytesOf } from "../../core/options/wanted-size.js";
import { IN_BACKGROUND } from "../../core/work/call.js";
import type { CallOptions } from "../../core/work/executor.js";
import type { OpenTemporary } from "../../pictures/read/picture-file.js";
import { footprint } from "../runtime/footprint.js";
import { Scope } from "../runtime/scope.js";
import { checkLargeResult, checkResult } from "./checking.js";
import type { Input } from "./input.js";

/** How every page of an upload is to be coded. */
export interface PageSettings {
  codec: CodecDefinition;
  options: EncodeOptions;
  metadata: MetadataChoice;
  verify: boolean;
  /** As the caller has given it. */
  exact?: boolean;
  /** Of an upload in an ordinary format, which bounds the pixels that it may claim. */
  uploadBytes?: number;
  /** Set once the codec has taken the file as it is. */
  findings?: unknown;
  /** Takes what reading has found to say. It throws if that is more than the caller will accept. */
  note(notes: readonly Note[]): void;
}

/** The tiles that most pictures get, which an estimate of memory may assume. */
const USUAL_TILE_SIDE = 512;
/** Verifying takes about this share of the time. */
const VERIFYING_SHARE = 0.5;

const KEPT_AS_FILE = remark(
  "The picture was stored without loss, from the file's own coefficients, since that is no larger than what was asked for. To let restore give the file itself back, leave out the lossy option.",
);

function adviceOnSize(codec: CodecDefinition): string {
  const able = CODECS.filter(({ encodeLarge }) => encodeLarge).map(({ name }) => name);
  return codec.encodeLarge
    ? " Larger ones are read piece by piece, which needs a place for temporary files, and a TIFF in tiles or short strips, a PNG that is not interlaced or a JPEG that is not progressive."
    : ` Codec ${able.join(" or ")} takes larger ones, piece by piece.`;
}

function suitsWindows(input: Input, maxPixels: number): boolean {
  const { piece, samples, sampleBytes, width, height } = input;
  const isLarge = samples * sampleBytes > MAX_BYTES_CODED_WHOLE || countPixels(input) > maxPixels;
  return isLarge && piece !== undefined && piece.width * piece.height <= Math.min(maxPixels, (width * height) / 4);
}

/** Gives nothing if the picture cannot be read in parts after all. */
async function encodeInWindows(input: Input, how: PageSettings, scope: Scope): Promise<Content | undefined> {
  const { codec, options, metadata, verify, note, uploadBytes } = how;
  const { width, height, piece, samples, sampleBytes } = input;
  checkStreamedSize(input, scope.engine.settings, uploadBytes);
  const format = { mode: "generic", sampleType: "u8", channels: (samples * sampleBytes) / (width * height) } as const;
  const openTemporary: OpenTemporary = async (bytes) => {
    const file = await scope.openSpoolFile();
    await file?.expect(bytes);
    return file;
  };
  return scope.work(windowedFootprint({ width, height, piece, ...format }, USUAL_TILE_SIDE), async (call) => {
    const opened = await call.subcall(async (own) => input.openLarge?.(openTemporary, own), IN_BACKGROUND);
    const { encodeLarge } = codec;
    if (!opened || !encodeLarge) return undefined;
    const picture = { ...chooseMetadata(opened, metadata), noData: noDataIn(opened) };
    note(input.notes);
    const coded = verify ? 1 - VERIFYING_SHARE : 1;
    const content = await call.subcall(
      (own) => encodeLarge(picture, resolveOptions(options, picture)[1], scope.keep, own),
      { progress: [0, coded] },
    );
    if (verify) note(await call.subcall((own) => checkLargeResult(picture, content, own), { progress: [coded, 1] }));
    return content;
  });
}

async function encodeWhole(
  input: Input,
  { codec, options, metadata, verify, note }: PageSettings,
  scope: Scope,
): Promise<Content> {
  const { maxPixels } = scope.engine.settings;
  checkSize(input, maxPixels, adviceOnSize(codec));
  checkRawBytes(input.samples * input.sampleBytes);
  // The coded bytes lie once in the workers' memory, and once in the result. Verifying adds a decode.
  const bytes = await scope.work(input.readingBytes + footprint(codec, input, verify ? 3.5 : 1.5), async (call) => {
    const given = await input.read(call);
    const read = pixelSourceOf(chooseMetadata(given, metadata), maxPixels);
    const source = { ...read, fields: input.fields ?? read.fields, noData: noDataIn(given) };
    note(input.notes);
    throwIfAborted(call.options.signal);
    const { bytes: coded } = await encode(source, options, call);
    note(
      await checkResult(source, coded, { verify, hasWantedSize: wantedBytesOf(options, input) !== undefined }, call),
    );
    return coded;
  });
  return memoryContent(bytes);
}

/** Gives nothing if the codec makes no offer for such a file. */
async function encodeAsFile(
  input: Input,
  how: PageSettings,
  scope: Scope,
  callOptions: CallOptions = scope.options,
): Promise<Content | Declining | undefined> {
  const { codec, options, metadata, verify, note } = how;
  const [{ asFile }, { fileEncoder }, { maxPixels }] = [input, codec, scope.engine.settings];
  const [, resolved] = resolveOptions(options);
  if (!asFile || !fileEncoder?.takes(asFile.format, resolved)) return undefined;
  const bytes = footprint(codec, input, 1.5) + (verify ? input.readingBytes + 2 * input.samples : 0);
  if (countPixels(input) > maxPixels || !scope.canEverHold(bytes))
    return { reason: "it is too large to be held in memory whole" };
  // Its memory is given back at once, since the pixels may yet be needed.
  return Scope.run(scope.engine, callOptions, (own) =>
    own.work(bytes, async (call) => {
      const noted = input.notes.length;
      const file = await asFile.read(call);
      const coded = "reason" in file ? file : await fileEncoder.encode(chooseMetadata(file, metadata), resolved, call);
      if ("reason" in coded) {
        // Reading its pixels will find the same again.
        input.notes.splice(noted);
        return coded;
      }
      how.findings = coded.findings;
      note(input.notes);
      const source = verify && pixelSourceOf(chooseMetadata(await input.read(call), metadata), maxPixels);
      if (source) note(await checkResult(source, coded.bytes, { verify }, call));
      return memoryContent(coded.bytes);
    }),
  );
}

/** For a codec that was free to lose something. */
async function notesOnLoss({ isLossy, format }: Input, content: Content, scope: Scope): Promise<Note[]> {
  const file = await OpenFile.open(content, Number.POSITIVE_INFINITY, {}, scope.host);
  if ((await file.describe(content.length)).lossless)
    return [
      remark(
        "The picture was stored without loss, since that is no larger than what was asked for, or since its kind of samples allows no loss.",
      ),
    ];
  const advice =
    format === "jpeg" ? " Without a lossy option, a JPEG gets about a quarter smaller and loses nothing." : "";
  return isLossy ? [remark(`The source is lossy already, and coding it with loss again adds to that.${advice}`)] : [];
}

/** Its user may count on the original, which other files of its kind keep by default. */
function noteOnDeclining(reason: string, { exact, metadata }: PageSettings): Note {
  const warning =
    exact === undefined && metadata === "keep"
      ? " The original is not kept, so restore cannot give it back. Use exact to keep it."
      : "";
  return remark(`The file's pixels were stored, which takes far more room, because ${reason}.${warning}`);
}

async function encodePixels(input: Input, how: PageSettings, scope: Scope): Promise<Content> {
  const isInWindows = how.codec.encodeLarge && suitsWindows(input, scope.engine.settings.maxPixels);
  return (isInWindows ? await encodeInWindows(input, how, scope) : undefined) ?? encodeWhole(input, how, scope);
}

async function encodeAsFileOrPixels(input: Input, how: PageSettings, scope: Scope): Promise<Content> {
  const asFile = await encodeAsFile(input, how, scope);
  if (asFile && !("reason" in asFile)) return asFile;
  if (asFile) how.note([noteOnDeclining(asFile.reason, how)]);
  return encodePixels(input, how, scope);
}

/** A file that the codec takes as it is may be smaller that way than with the loss that the options allow. */
async function encodeAllowingLoss(input: Input, how: PageSettings, scope: Scope): Promise<Content> {
  const [fileNotes, pixelNotes]: [Note[], Note[]] = [[], []];
  const noting = (notes: Note[]): PageSettings => ({ ...how, note: (found) => void notes.push(...found) });
  const offer = await encodeAsFile(input, noting(fileNotes), scope, { ...scope.options, onProgress: undefined });
  const asFile = offer && !("reason" in offer) ? offer : undefined;
  if (!asFile || asFile.length > (wantedBytesOf(how.options, input) ?? 0)) {
    const content = await encodePixels(input, asFile ? noting(pixelNotes) : how, scope);
    if (!asFile || content.length < asFile.length) {
      how.note([...pixelNotes, ...(await notesOnLoss(input, content, scope))]);
      return content;
    }
  }
  how.note([...fileNotes, KEPT_AS_FILE]);
  scope.options.onProgress?.(1);
  return asFile;
}

export async function encodePage(input: Input, how: PageSettings, scope: Scope): Promise<Content> {
  const allowsLoss = how.codec.allowsLoss?.(resolveOptions(how.options)[1]);
  const content = await (allowsLoss ? encodeAllowingLoss : encodeAsFileOrPixels)(input, how, scope);
  scope.engine.megapixels.encoded += (input.width * input.height) / 1e6;
  return content;
}
