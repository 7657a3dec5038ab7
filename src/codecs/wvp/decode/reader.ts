import type { ByteSource, Reading } from "../../../core/bytes/byte-source.js";
import { readFrom } from "../../../core/bytes/byte-source.js";
import type {
  DecodedPixels,
  DecodeRequest,
  FileHeader,
  FileReader,
  OpenOptions,
  Paging,
} from "../../../core/codec/definition.js";
import type { Description, PageSummary } from "../../../core/codec/description.js";
import { describeLevels } from "../../../core/codec/description.js";
import { hasCode, type WavepoolError } from "../../../core/errors.js";
import type { PageFields } from "../../../core/image/page-fields.js";
import { checkPage } from "../../../core/limits.js";
import { at, range, sum } from "../../../core/lists.js";
import { METADATA_BEYOND_PREFIX, METADATA_WARNING } from "../../../core/metadata/user-data.js";
import type { Call } from "../../../core/work/call.js";
import type { Directory } from "../container/directory.js";
import { readDirectory } from "../container/directory.js";
import type { Leaves } from "../container/field-chunks.js";
import { writingsIn } from "../container/field-chunks.js";
import type { PlacedPage } from "../container/page-chunks.js";
import { readAllLeaves, readLeading } from "../container/page-chunks.js";
import { joinUserData } from "../container/user-chunks.js";
import { previewKindOf } from "../even-map.js";
import { isBilevel, previewFormatOf } from "../page.js";
import { indexBook, summariesIn, tablesIn } from "./book-index.js";
import { PageDecoder } from "./page-decoder.js";

export class WvpReader implements FileReader, Paging {
  private readonly decoder: PageDecoder;
  private leaves: Leaves;
  private userData: Uint8Array;
  /** Why the chunks after the pixels could not be read. A prefix never has them. */
  private trailingFault: WavepoolError | undefined;
  private allOffsets: number[] = [];
  private index: Uint8Array | undefined;

  private constructor(
    private readonly directory: Directory,
    private readonly page: PlacedPage,
  ) {
    this.decoder = new PageDecoder(page);
    this.leaves = page.leaves;
    this.userData = joinUserData(page.leaves);
  }

  static *open(options: OpenOptions): Reading<WvpReader> {
    return yield* WvpReader.openIn(yield* readDirectory(), options);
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
    return reader;
  }

  get pageCount(): number {
    return this.directory.offsets.length - 1;
  }

  get paging(): Paging {
    return this;
  }

  fields(): PageFields {
    const fault = this.page.fault ?? this.trailingFault;
    if (fault) throw fault;
    return { ...this.page.label, ...writingsIn(this.leaves) };
  }

  *listPages(): Reading<PageSummary[]> {
    return summariesIn(this.index ?? (yield* this.buildIndex()));
  }

  *openPage(page: number): Reading<WvpReader> {
    const reader = yield* WvpReader.openIn(this.directory, { page });
    if (this.index) reader.useIndex(this.index);
    return reader;
  }

  get header(): FileHeader {
    const { coding, usedBits, depth, premultiplied, channelRoles } = this.page.head;
    const { width, height, format, palette } = coding;
    const { deepestLevel } = this.decoder;
    const levels = {
      deepestStoredLevel: deepestLevel,
      deepestUsableLevel: deepestLevel,
      previewFormat: previewFormatOf(format),
      tileSide: 2 ** (coding.directTileBits ?? coding.tileBits),
    };
    return {
      width,
      height,
      ...format,
      usedBits,
      depth,
      premultiplied,
      channelRoles,
      palette,
      userData: this.userData,
      ...levels,
      ...this.page.label,
    };
  }

  *describe(knownBytes: number): Reading<Omit<Description, "pageCount">> {
    const { decoder, page } = this;
    const { coding, usedBits, depth, premultiplied, channelRoles, sampleSum } = page.head;
    const ends = range(0, decoder.deepestLevel + 1).map((level) =>
      at(decoder.tiers, decoder.tierFor(level)).level === 0
        ? page.end
        : at(page.tierOffsets, decoder.tierFor(level) + 1),
    );
    return {
      codec: "wvp",
      width: coding.width,
      height: coding.height,
      ...coding.format,
      usedBits,
      depth,
      premultiplied,
      ...(channelRoles && { channelRoles }),
      ...page.label,
      quality: 0,
      lossless: true,
      tiled: true,
      bytes: Math.max(knownBytes, at(this.directory.offsets, this.pageCount)),
      userDataBytes: this.userData.length,
      levels: describeLevels(coding, ends),
      details: {
        coding: coding.isHistogramPacked ? "histogram" : coding.directTileBits === undefined ? "pyramid" : "direct",
        previews: previewKindOf(page.head),
        tileSide: 2 ** (coding.directTileBits ?? coding.tileBits),
        sampleSum,
        bilevel: isBilevel(coding),
        pageStart: page.start,
        pageEnd: page.end,
      },
    };
  }

  async decode(source: ByteSource, request: DecodeRequest, call: Call): Promise<DecodedPixels> {
    if (!request.partial && this.page.fault) throw this.page.fault;
    const pixels = await this.decoder.decode(source, request, call);
    // A preview's prefix ends before the metadata, which is worth a warning but is no fault.
    if (!request.partial && request.level === 0 && this.trailingFault) throw this.trailingFault;
    const faults = [this.page.fault, this.trailingFault].filter((fault) => fault !== undefined);
    if (faults.length === 0) return pixels;
    const warnings = faults.map((fault) =>
      fault === this.trailingFault && fault.code === "truncated"
        ? METADATA_BEYOND_PREFIX
        : `${METADATA_WARNING} ${fault.message}`,
    );
    return { warnings, ...pixels };
  }

  async *decodeLevels(source: ByteSource, call: Call, maxPixels: number): AsyncGenerator<DecodedPixels> {
    if (this.page.fault) throw this.page.fault;
    yield* this.decoder.decodeTiers(source, call, maxPixels, () => readFrom(this.readTrailing(), source));
  }

  *buildIndex(): Reading<Uint8Array> {
    const [index, offsets] = yield* indexBook(this.directory);
    this.allOffsets = offsets;
    return index;
  }

  *checkBytes(): Reading<void> {
    yield* this.buildIndex();
    for (const number of range(0, this.pageCount))
      yield* new PageDecoder(yield* readLeading(this.directory, number)).checkTiles();
  }

  blockOffsets(): Float64Array {
    return Float64Array.from(this.allOffsets);
  }

  useIndex(index: Uint8Array): boolean {
    const { tables } = this.decoder;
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

  private *readTrailing(): Reading<void> {
    this.leaves = yield* readAllLeaves(this.page);
    this.userData = joinUserData(this.leaves);
  }
}
