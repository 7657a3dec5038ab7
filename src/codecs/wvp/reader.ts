import { type ByteSource, type Reading, readFrom } from "../../core/bytes/byte-source.js";
import { type Description, describeLevels } from "../../core/codec/description.js";
import type {
  DecodedPixels,
  DecodeRequest,
  FileHeader,
  FileReader,
  OpenOptions,
  Paging,
  TranscodeRequest,
} from "../../core/codec/reader.js";
import { hasCode, WavepoolError } from "../../core/errors.js";
import { ADVICE_ON_LARGE_DECODES, checkPage, checkSize, countPixels } from "../../core/limits.js";
import { at, range, sum } from "../../core/lists.js";
import type { PackedWritings } from "../../core/metadata/packed-fields.js";
import { METADATA_WARNING } from "../../core/metadata/user-data.js";
import type { Warning } from "../../core/notes.js";
import type { Call } from "../../core/work/call.js";
import { offload } from "../../core/work/offload.js";
import { indexBook, tablesIn } from "./books/book-index.js";
import { CHUNK_HEAD_BYTES, CRC_BYTES, readLeaf } from "./container/chunks.js";
import type { Directory } from "./container/directory.js";
import { checkEnd, lengthOf } from "./container/directory.js";
import { type Leaves, maxErrorIn, writingsIn } from "./container/field-chunks.js";
import { RECIPE_TAG } from "./container/original-chunk.js";
import { findDirectory } from "./container/recovery.js";
import { JOIN_USER_DATA } from "./container/user-chunks.js";
import { expectChunk } from "./container/walk.js";
import type { OpenPage, PageCoding, PageKind, PageTraits } from "./pages/kind.js";
import { kindOf } from "./pages/kinds.js";
import { type PlacedPage, readAllLeaves, readLeading, tilesOf } from "./pages/open.js";
import { countSamples, SAMPLE_COST } from "./samples/sample-coding.js";
import { decodeAligned } from "./tiles/packed-pixels.js";
import { pointToPartial, type StoredTiles } from "./tiles/stored-tiles.js";

export class WvpReader implements FileReader, Paging {
  private readonly kind: PageKind;
  private readonly traits: PageTraits;
  private readonly tiles: StoredTiles;
  private leaves: Leaves;
  private userData: Uint8Array = new Uint8Array(0);
  /** Why the chunks after the pixels could not be read. A prefix never has them. */
  private trailingFault: WavepoolError | undefined;
  private built: [index: Uint8Array, blockOffsets: number[]] | undefined;
  private index: Uint8Array | undefined;
  private knownHeader: FileHeader | undefined;

  private constructor(
    readonly directory: Directory,
    private readonly page: PlacedPage,
  ) {
    this.kind = kindOf(page.head.coding);
    this.traits = this.kind.traitsOf(page.head.coding);
    this.tiles = tilesOf(page);
    this.leaves = page.leaves;
  }

  static *open(options: OpenOptions): Reading<WvpReader> {
    const directory = yield* findDirectory(options);
    let firstFault: unknown;
    for (let page = options.page ?? 0; ; page++) {
      try {
        return yield* WvpReader.openIn(directory, { ...options, page });
      } catch (error) {
        firstFault ??= error;
        if (!options.skipsLostPages || !hasCode(error, "damaged") || page + 2 === directory.offsets.length)
          throw firstFault;
      }
    }
  }

  /** A stream's metadata comes last, so looking for it at the start would hold up every level. */
  private static *openIn(directory: Directory, { isStream, page = 0 }: OpenOptions): Reading<WvpReader> {
    const reader = new WvpReader(
      directory,
      yield* readLeading(directory, checkPage(page, directory.offsets.length - 1)),
    );
    try {
      if (!isStream) yield* reader.readTrailing();
    } catch (error) {
      if (!hasCode(error, "truncated", "damaged")) throw error;
      reader.trailingFault = error;
    }
    if (isStream || reader.trailingFault) reader.userData = yield* offload(JOIN_USER_DATA, reader.page.leaves);
    return reader;
  }

  get number(): number {
    return this.page.number;
  }

  get pageCount(): number {
    return this.directory.offsets.length - 1;
  }

  get paging(): Paging {
    return this;
  }

  writings(isPartial?: boolean): PackedWritings {
    const fault = this.page.fault ?? this.trailingFault;
    if (!fault || isPartial) return writingsIn(this.leaves);
    if (fault.code !== "truncated") throw fault;
    throw new WavepoolError("truncated", `${fault.message} A decode with option partial shows what is there.`);
  }

  *openPage(page: number): Reading<WvpReader> {
    const reader = yield* WvpReader.openIn(this.directory, { page });
    if (this.index) reader.useIndex(this.index);
    return reader;
  }

  get header(): FileHeader {
    if (this.knownHeader?.userData !== this.userData) this.knownHeader = this.makeHeader();
    return this.knownHeader;
  }

  private makeHeader(): FileHeader {
    const { width, height, format, usedBits, depth, premultiplied, channelRoles, palette } = this.page.head.coding;
    const { deepestStoredLevel, previewFormat, workingBytesPerSample, details } = this.traits;
    const attachments = { usedBits, depth, premultiplied, channelRoles, palette, userData: this.userData };
    const levels = {
      deepestStoredLevel,
      deepestUsableLevel: deepestStoredLevel,
      previewFormat,
      workingBytesPerSample,
      tileSide: details.tileSide,
    };
    return {
      width,
      height,
      ...format,
      ...attachments,
      ...levels,
      original: this.directory.kept?.original,
      ...this.page.label,
    };
  }

  *describe(knownBytes: number): Reading<Omit<Description, "pageCount">> {
    const { head, label, levelOffsets, start, end } = this.page;
    const { width, height, format, usedBits, depth, premultiplied, channelRoles } = head.coding;
    // A level that is not stored is reduced from level 0.
    const ends = range(0, this.traits.deepestStoredLevel + 1).map((level) => {
      const index = head.grids.findIndex((grid) => grid.level === level);
      return level > 0 && index >= 0 ? at(levelOffsets, index + 1) : end;
    });
    const { bilevel = false, ...details } = this.traits.details;
    const [{ quality = 0 }, maxError] = [this.traits, maxErrorIn(this.leaves)];
    return {
      codec: "wvp",
      ...{ width, height, ...format, usedBits, depth, premultiplied },
      ...(channelRoles && { channelRoles }),
      ...label,
      quality,
      lossless: quality === 0 && maxError === undefined,
      tiled: true,
      bytes: Math.max(knownBytes, lengthOf(this.directory)),
      ...(this.directory.kept && { original: this.directory.kept.original }),
      userDataBytes: this.userData.length,
      levels: describeLevels(head.coding, ends),
      details: {
        ...details,
        ...(maxError !== undefined && { maxError }),
        ...(head.sampleSum >= 0 && { sampleSum: head.sampleSum }),
        bilevel,
        pageStart: start,
        pageEnd: end,
      },
    };
  }

  async decode(source: ByteSource, request: DecodeRequest, call: Call): Promise<DecodedPixels> {
    if (!request.partial && this.page.fault) throw this.page.fault;
    const format = (request.level > 0 && this.traits.previewFormat) || this.page.head.coding.format;
    const pixels = await decodeAligned(format, request, call, (aligned, own) =>
      this.kind.decode(this.opened(source), aligned, own),
    );
    // A preview's prefix ends before the metadata, which is worth a warning but is no fault.
    if (!request.partial && request.level === 0 && this.trailingFault) pointToPartial(this.trailingFault);
    const faults = [this.page.fault, this.trailingFault].filter((fault) => fault !== undefined);
    const warnings = faults.map(
      (fault): Warning =>
        fault === this.trailingFault && fault.code === "truncated"
          ? {
              code: "metadata_beyond_prefix",
              detail: `${METADATA_WARNING} It lies behind the pixels, and these bytes end before it.`,
            }
          : { code: "metadata", detail: `${METADATA_WARNING} ${fault.message}` },
    );
    if (this.directory.warning) warnings.push(this.directory.warning);
    return warnings.length > 0 ? { warnings, ...pixels } : pixels;
  }

  async transcode(source: ByteSource, request: TranscodeRequest, call: Call): Promise<Uint8Array | undefined> {
    // Only `decode` reports these.
    if (this.page.fault || this.trailingFault || this.directory.warning) return undefined;
    return this.kind.transcode?.(this.opened(source), request, call);
  }

  async *decodeLevels(source: ByteSource, call: Call, maxPixels: number): AsyncGenerator<DecodedPixels> {
    if (this.page.fault) throw this.page.fault;
    const { coding, grids: all } = this.page.head;
    const grids = all.filter((grid) => countPixels({ ...grid, ...coding.format }) <= maxPixels);
    // Nothing large is allocated before the stream has shown some tiles.
    await readFrom(at(this.tiles.tables, 0).rangeOf(0), source);
    call.expect(SAMPLE_COST * sum(grids.map((grid) => countSamples(grid, coding.format))));
    for await (const pixels of this.kind.decodeLevels(this.opened(source), grids, call)) {
      if (pixels.level === 0) await readFrom(this.readTrailing(), source, call.host);
      yield pixels;
    }
    checkSize({ ...coding, ...coding.format }, maxPixels, ADVICE_ON_LARGE_DECODES);
  }

  *buildIndex(): Reading<Uint8Array> {
    this.built ??= yield* indexBook(this.directory);
    return this.built[0];
  }

  *checkBytes(): Reading<void> {
    yield* this.buildIndex();
    yield* checkEnd(this.directory);
    for (let offset = at(this.directory.offsets, this.pageCount); offset < lengthOf(this.directory); )
      offset +=
        CHUNK_HEAD_BYTES +
        CRC_BYTES +
        (yield* readLeaf(yield* expectChunk([RECIPE_TAG], offset, lengthOf(this.directory)))).length;
    for (const number of range(0, this.pageCount)) yield* tilesOf(yield* readLeading(this.directory, number)).check();
  }

  blockOffsets(): Float64Array {
    return new Float64Array(this.built?.[1] ?? []);
  }

  useIndex(index: Uint8Array): boolean {
    const { tables } = this.tiles;
    const own = tablesIn(index, this.page.number, this.pageCount);
    if (own?.length !== sum(tables.map(({ byteLength }) => byteLength))) return false;
    let offset = 0;
    for (const table of tables) {
      table.useIndex(own.subarray(offset, offset + table.byteLength));
      offset += table.byteLength;
    }
    this.index = index;
    return true;
  }

  opened(source: ByteSource): OpenPage<PageCoding> {
    const { coding, models, sampleSum } = this.page.head;
    return { coding, models, sampleSum, tiles: this.tiles, source };
  }

  private *readTrailing(): Reading<void> {
    this.leaves = yield* readAllLeaves(this.page);
    this.userData = yield* offload(JOIN_USER_DATA, this.leaves);
  }
}
