import { type ByteSource, type Reading, readFrom, readingAhead } from "../core/bytes/byte-source.js";
import { memoryContent } from "../core/bytes/content.js";
import type { CodecDefinition } from "../core/codec/definition.js";
import type { Description } from "../core/codec/description.js";
import type {
  DecodedPixels,
  DecodeRequest,
  FileHeader,
  FileReader,
  OpenOptions,
  TranscodeRequest,
} from "../core/codec/reader.js";
import { invalidOption, WavepoolError } from "../core/errors.js";
import { rolesFit } from "../core/image/channel-roles.js";
import {
  type Box,
  boxAtLevel,
  clipBox,
  deepestLevel,
  type Region,
  regionAtLevel,
  regionToBox,
  type Size,
  sizeAtLevel,
  sizeOf,
} from "../core/image/geometry.js";
import type { Attachments, DecodedImage } from "../core/image/image.js";
import { MAX_BYTES_CODED_WHOLE } from "../core/image/large-picture.js";
import { formatOf, type PixelFormat, rawBytesOf } from "../core/image/modes.js";
import type { PageLabel, StoredFields } from "../core/image/page-fields.js";
import {
  ADVICE_ON_LARGE_DECODES,
  checkPage,
  checkSize,
  checkStreamedSize,
  countPixels,
  type StreamLimits,
} from "../core/limits.js";
import { sum } from "../core/lists.js";
import { labelIn, writingsIn } from "../core/metadata/noted-fields.js";
import { type PackedWritings, UNPACK_WRITINGS } from "../core/metadata/packed-fields.js";
import type { PngChunk } from "../core/metadata/png-chunks.js";
import {
  notedRoles,
  notesIn,
  PARSE_USER_DATA,
  type ParsedUserData,
  parseUserData,
} from "../core/metadata/user-data.js";
import { isIntegerIn, quote } from "../core/options/checks.js";
import type { Call } from "../core/work/call.js";
import { pace } from "../core/work/event-loop.js";
import type { WorkHost } from "../core/work/executor.js";
import { offload, offloadTo } from "../core/work/offload.js";
import { checkHasChecksums, checkHasPlanes, openAny } from "./codec-choice.js";
import { shrink } from "./shrink.js";

const INDEXING_READ_BYTES = 4 * 2 ** 20;

export function checkLevel(level: unknown, picture: Size): number {
  const deepest = deepestLevel(picture);
  if (isIntegerIn(level, 0, deepest)) return level;
  if (!Number.isInteger(level))
    throw invalidOption(`level must be a whole number from 0 to ${deepest}, not ${quote(level)}.`);
  throw new WavepoolError(
    "level_out_of_range",
    `There is no level ${level}: this ${picture.width}x${picture.height} picture has levels 0 to ${deepest}.`,
  );
}

export function* describeFile(reader: FileReader, knownBytes: number): Reading<Description> {
  const description = yield* reader.describe(knownBytes);
  const notes = notesIn(reader.header.userData);
  const { title } = labelIn(notes);
  return {
    ...description,
    pageCount: reader.pageCount,
    ...notedRoles(notes, description),
    ...(title !== undefined && { title }),
  };
}

/** A codec without pages has them in its user data. */
function packedFieldsOf({ paging, header }: FileReader, isPartial?: boolean): [PageLabel, PackedWritings] {
  const notes = paging ? [] : notesIn(header.userData);
  const { title, duration, loops } = paging ? header : labelIn(notes);
  const label = { ...(title !== undefined && { title }), ...(duration !== undefined && { duration, loops }) };
  return [label, paging?.writings(isPartial) ?? writingsIn(notes)];
}

export function* readFields(reader: FileReader): Reading<StoredFields> {
  const [label, writings] = packedFieldsOf(reader);
  return { ...label, ...(yield* offload(UNPACK_WRITINGS, writings)) };
}

export type DecodeExtras = Pick<DecodeRequest, "partial" | "cache" | "tally" | "isForLossyResult">;

/** What is known of the user data `source`. */
interface Unpacked {
  source: Uint8Array;
  notes: PngChunk[];
  parsed: ParsedUserData;
}

/** A compressed file of any codec, with its header read. */
export class OpenFile {
  /** A tile asks for the header dozens of times. */
  private withRoles: { given: FileHeader; header: FileHeader } | undefined;

  private constructor(
    readonly codec: CodecDefinition,
    private readonly reader: FileReader,
    readonly source: ByteSource,
    private readonly maxPixels: number,
    private readonly host: WorkHost,
    private latest: Unpacked,
  ) {
    // Where any part can be decoded by itself, the limit is on each decode.
    checkSize(reader.header, reader.header.tileSide ? Number.POSITIVE_INFINITY : maxPixels);
  }

  /** Whether this much of it is too large for one decode, so that it can only go window by window. */
  needsWindows(box: Box): boolean {
    return countPixels({ ...this.header, ...sizeOf(box) }) > this.maxPixels;
  }

  /** Refuses such a box before any memory is set aside for it. */
  checkDecodable(level: number, box: Box): void {
    checkSize({ ...this.header, ...sizeOf(this.storedPart(level, box)[1]) }, this.maxPixels, ADVICE_ON_LARGE_DECODES);
  }

  /** Whether it had better go window by window. */
  suitsWindows(box: Box): boolean {
    const { header } = this;
    const { width, height } = sizeOf(box);
    const isLarge = this.needsWindows(box) || rawBytesOf(header, width, height) > MAX_BYTES_CODED_WHOLE;
    return isLarge && header.tileSide !== undefined;
  }

  static async open(
    input: ByteSource | Uint8Array,
    maxPixels: number,
    options: OpenOptions = {},
    host: WorkHost = {},
  ): Promise<OpenFile> {
    const source = input instanceof Uint8Array ? memoryContent(input) : input;
    return OpenFile.around(...(await readFrom(openAny(options), source, host)), source, maxPixels, host);
  }

  private static async around(
    codec: CodecDefinition,
    reader: FileReader,
    source: ByteSource,
    maxPixels: number,
    host: WorkHost,
  ): Promise<OpenFile> {
    const { userData } = reader.header;
    const unpacked = {
      source: userData,
      notes: notesIn(userData),
      parsed: await offloadTo(host, PARSE_USER_DATA, userData),
    };
    return new OpenFile(codec, reader, source, maxPixels, host, unpacked);
  }

  /** Another page of the same file, or this one. */
  async openPage(page: number, host: WorkHost = this.host): Promise<OpenFile> {
    const { codec, reader, source, maxPixels } = this;
    if (checkPage(page, this.pageCount) === this.page || !reader.paging) return this;
    await pace();
    return OpenFile.around(codec, await readFrom(reader.paging.openPage(page), source, host), source, maxPixels, host);
  }

  /** The same page for work that goes window by window. That bounds its memory, so the limits on streamed work apply. */
  inWindows(limits: StreamLimits): OpenFile {
    checkStreamedSize(this.header, limits);
    return new OpenFile(this.codec, this.reader, this.source, Number.POSITIVE_INFINITY, this.host, this.latest);
  }

  /** Unpacks the page's text and annotations. */
  readFields(host: WorkHost = this.host): Promise<StoredFields> {
    return readFrom(readFields(this.reader), this.source, host);
  }

  /** Which of them the page has. With `isPartial`, those that are damaged are passed over: decoding warns of them. */
  listFields(isPartial: boolean = false): string[] {
    const [{ title, duration }, { text, annotations }] = packedFieldsOf(this.reader, isPartial);
    return Object.entries({ title, text, annotations, timing: duration }).flatMap(([name, value]) =>
      value === undefined ? [] : name,
    );
  }

  get header(): FileHeader {
    const { header } = this.reader;
    if (this.withRoles?.given !== header)
      this.withRoles = { given: header, header: Object.assign(notedRoles(this.unpacked.notes, header), header) };
    return this.withRoles.header;
  }

  get page(): number {
    return this.reader.paging?.number ?? 0;
  }

  get pageCount(): number {
    return this.reader.pageCount;
  }

  get userData(): ParsedUserData {
    return this.unpacked.parsed;
  }

  /** The memory that the page's metadata takes, packed and unpacked. */
  get metadataBytes(): number {
    const { source, parsed } = this.unpacked;
    const { icc, exif, xmp, iptc } = parsed.metadata ?? {};
    return 2 * source.length + sum([icc, exif, xmp, iptc].map((field) => field?.length ?? 0));
  }

  private get unpacked(): Unpacked {
    // A stream's user data may grow once its last level is in.
    const { userData } = this.reader.header;
    if (this.latest.source !== userData)
      this.latest = { source: userData, notes: notesIn(userData), parsed: parseUserData(userData) };
    return this.latest;
  }

  describe(knownBytes: number): Promise<Description> {
    return readFrom(describeFile(this.reader, knownBytes), this.source);
  }

  /** Also proves that the whole file is there. */
  buildIndex(): Promise<Uint8Array> {
    return readFrom(this.reader.buildIndex(), readingAhead(this.source, INDEXING_READ_BYTES), this.host);
  }

  async checkBytes(): Promise<void> {
    const checking = this.reader.checkBytes?.();
    if (checking) await readFrom(checking, readingAhead(this.source, INDEXING_READ_BYTES));
  }

  blockOffsets(): Float64Array {
    return this.reader.blockOffsets();
  }

  useIndex(index: Uint8Array): boolean {
    return this.reader.useIndex(index);
  }

  /** Checks a level and a region, and gives the pixels of that level that the region covers. */
  boxOf(level: number, region?: Region): Box {
    return boxAtLevel(regionToBox(region, this.header), checkLevel(level, this.header));
  }

  /** The stored level that a level comes from, and its part that covers `box`. */
  storedPart(level: number, box: Box): [level: number, box: Box] {
    const stored = Math.min(level, this.header.deepestStoredLevel);
    return [stored, clipBox(boxAtLevel(box, stored - level), sizeAtLevel(this.header, stored))];
  }

  /** The mode of a level's pixels. */
  formatAt(level: number): PixelFormat {
    const { header } = this;
    return (level > 0 && header.previewFormat) || formatOf(header);
  }

  async decode(
    level: number,
    box: Box,
    call: Call,
    { partial, cache, tally, isForLossyResult }: DecodeExtras = {},
  ): Promise<DecodedImage> {
    if (partial) checkHasChecksums(this.codec);
    const { maxPixels } = this;
    const [stored, storedBox] = this.storedPart(level, box);
    if (stored === level)
      return this.withAttachments(
        await this.reader.decode(this.source, { level, box, partial, cache, tally, isForLossyResult, maxPixels }, call),
      );
    const pixels = await this.reader.decode(this.source, { level: stored, box: storedBox, partial, maxPixels }, call);
    const small = { ...(await shrink(pixels, level - stored, call)), level };
    if (pixels.estimated) small.estimated = pixels.estimated.map((region) => regionAtLevel(region, level - stored));
    return this.withAttachments(small);
  }

  /** A box of level 0 as a JPEG without metadata, if that can be had without decoding its pixels. */
  async transcode(request: TranscodeRequest, call: Call): Promise<Uint8Array | undefined> {
    return this.reader.transcode?.(this.source, request, call);
  }

  /** The data holds one int32 plane after the other. */
  async decodePlanes(level: number, box: Box, call: Call): Promise<DecodedImage> {
    checkHasPlanes(this.codec);
    const deepest = this.header.deepestStoredLevel;
    if (level > deepest)
      throw new WavepoolError("level_out_of_range", `Planes exist only for the stored levels, 0 to ${deepest}.`);
    return this.withAttachments(await this.reader.decode(this.source, { level, box, asPlanes: true }, call));
  }

  async *decodeLevels(call: Call): AsyncGenerator<DecodedImage> {
    for await (const pixels of this.reader.decodeLevels(this.source, call, this.maxPixels))
      yield this.withAttachments(pixels);
  }

  /** What a decoded picture has beside its pixels. */
  withAttachments<Part extends Size & PixelFormat & Pick<DecodedPixels, "warnings">>(
    pixels: Part,
  ): Omit<Part, "warnings"> & Attachments {
    const { usedBits, depth, premultiplied, channelRoles, palette, userData, mode } = this.header;
    const ofSamples =
      pixels.mode === mode || !this.header.previewFormat ? { usedBits, depth, premultiplied, palette } : {};
    const attachments: Attachments = {
      channelRoles: channelRoles && rolesFit(channelRoles, pixels) ? channelRoles : undefined,
      ...ofSamples,
      ...notedRoles(this.unpacked.notes, pixels),
      metadata: this.userData.metadata,
      userData: userData.length > 0 ? userData : undefined,
    };
    const warnings = [
      ...(pixels.warnings ?? []),
      ...this.userData.warnings.map((detail) => ({ code: "metadata", detail })),
    ];
    const { title, duration, loops } = this.reader.paging ? this.header : labelIn(this.unpacked.notes);
    const ofPage = { title, duration, loops, pageCount: this.pageCount > 1 ? this.pageCount : undefined };
    const present = Object.entries(Object.assign(attachments, ofPage)).filter(([, value]) => value !== undefined);
    const warned = { warnings: warnings.map(({ detail }) => detail), warningCodes: warnings.map(({ code }) => code) };
    return Object.assign({}, pixels, Object.fromEntries(present), warnings.length > 0 && warned);
  }
}
