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
import type { Description } from "../../../core/codec/description.js";
import { describeLevels } from "../../../core/codec/description.js";
import { hasCode, type WavepoolError } from "../../../core/errors.js";
import { checkPage } from "../../../core/limits.js";
import { at, range, sum } from "../../../core/lists.js";
import type { PackedWritings } from "../../../core/metadata/packed-fields.js";
import { METADATA_BEYOND_PREFIX, METADATA_WARNING } from "../../../core/metadata/user-data.js";
import type { Call } from "../../../core/work/call.js";
import { offload } from "../../../core/work/offload.js";
import type { Directory } from "../container/directory.js";
import type { Leaves } from "../container/field-chunks.js";
import { writingsIn } from "../container/field-chunks.js";
import type { PlacedPage } from "../container/page-chunks.js";
import { readAllLeaves, readLeading } from "../container/page-chunks.js";
import { findDirectory } from "../container/recovery.js";
import { JOIN_USER_DATA } from "../container/user-chunks.js";
import { previewKindOf } from "../even-map.js";
import { isBilevel, previewFormatOf } from "../page.js";
import { indexBook, tablesIn } from "./book-index.js";
import { PageDecoder } from "./page-decoder.js";

export class WvpReader implements FileReader, Paging {
  private readonly decoder: PageDecoder;
  private leaves: Leaves;
  private userData: Uint8Array = new Uint8Array(0);
  /** Why the chunks after the pixels could not be read. A prefix never has them. */
  private trailingFault: WavepoolError | undefined;
  private built: [index: Uint8Array, blockOffsets: number[]] | undefined;
  private index: Uint8Array | undefined;

  private constructor(
    private readonly directory: Directory,
    private readonly page: PlacedPage,
  ) {
    this.decoder = new PageDecoder(page);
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

  writings(): PackedWritings {
    const fault = this.page.fault ?? this.trailingFault;
    if (fault) throw fault;
    return writingsIn(this.leaves);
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
    const warnings = faults.map((fault) =>
      fault === this.trailingFault && fault.code === "truncated"
        ? METADATA_BEYOND_PREFIX
        : `${METADATA_WARNING} ${fault.message}`,
    );
    if (this.directory.warning) warnings.push(this.directory.warning);
    return warnings.length > 0 ? { warnings, ...pixels } : pixels;
  }

  async *decodeLevels(source: ByteSource, call: Call, maxPixels: number): AsyncGenerator<DecodedPixels> {
    if (this.page.fault) throw this.page.fault;
    yield* this.decoder.decodeTiers(source, call, maxPixels, () => readFrom(this.readTrailing(), source, call.host));
  }

  *buildIndex(): Reading<Uint8Array> {
    this.built ??= yield* indexBook(this.directory);
    return this.built[0];
  }

  *checkBytes(): Reading<void> {
    yield* this.buildIndex();
    for (const number of range(0, this.pageCount))
      yield* new PageDecoder(yield* readLeading(this.directory, number)).checkTiles();
  }

  blockOffsets(): Float64Array {
    return new Float64Array(this.built?.[1] ?? []);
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
    this.userData = yield* offload(JOIN_USER_DATA, this.leaves);
  }
}
