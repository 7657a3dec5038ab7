import type { ByteSource, Reading } from "../../../core/bytes/byte-source.js";
import { need, readFrom } from "../../../core/bytes/byte-source.js";
import { concat } from "../../../core/bytes/bytes.js";
import type {
  DecodedPixels,
  DecodeRequest,
  FileHeader,
  FileReader,
  OpenOptions,
} from "../../../core/codec/definition.js";
import type { Description } from "../../../core/codec/description.js";
import { describeLevels } from "../../../core/codec/description.js";
import { damaged, hasCode, type WavepoolError } from "../../../core/errors.js";
import { at, range, sum } from "../../../core/lists.js";
import { METADATA_WARNING } from "../../../core/metadata/user-data.js";
import { checkInteger } from "../../../core/options/checks.js";
import type { Call } from "../../../core/work/call.js";
import type { Directory, PlacedPage } from "../container/file.js";
import { readDirectory, readPage, readUserData } from "../container/file.js";
import { joinUserData } from "../container/user-chunks.js";
import { previewFormatOf } from "../page.js";
import { PageDecoder } from "./page-decoder.js";

export class WvpReader implements FileReader {
  private readonly decoder: PageDecoder;
  private userData: Uint8Array;
  /** Why the metadata after the pixels could not be read. A prefix never has it. */
  private trailingFault: WavepoolError | undefined;
  private allOffsets: number[] = [];

  private constructor(
    private readonly directory: Directory,
    private readonly page: PlacedPage,
  ) {
    this.decoder = new PageDecoder(page);
    this.userData = joinUserData(page, undefined);
  }

  /** A stream's metadata comes last, so looking for it at the start would hold up every level. */
  static *open({ isStream, page = 0 }: OpenOptions): Reading<WvpReader> {
    const directory = yield* readDirectory();
    checkInteger("page", page, 0, directory.length - 2);
    const reader = new WvpReader(directory, yield* readPage(directory, page));
    if (!isStream) yield* reader.readTrailing();
    return reader;
  }

  get pageCount(): number {
    return this.directory.length - 1;
  }

  get header(): FileHeader {
    const { coding, usedBits, depth, premultiplied, channelRoles } = this.page.head;
    const { width, height, format, palette } = coding;
    const { deepestLevel } = this.decoder;
    const levels = {
      deepestStoredLevel: deepestLevel,
      deepestUsableLevel: deepestLevel,
      previewFormat: previewFormatOf(format),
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
    };
  }

  *describe(knownBytes: number): Reading<Description> {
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
      quality: 0,
      lossless: true,
      tiled: true,
      bytes: Math.max(knownBytes, at(this.directory, this.pageCount)),
      userDataBytes: this.userData.length,
      levels: describeLevels(coding, ends),
      details: {
        coding: coding.directTileBits === undefined ? "pyramid" : "direct",
        tileSide: 2 ** at(decoder.tiers, decoder.tiers.length - 1).tileBits,
        sampleSum,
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
    return { warnings: faults.map(({ message }) => `${METADATA_WARNING} ${message}`), ...pixels };
  }

  async *decodeLevels(source: ByteSource, call: Call): AsyncGenerator<DecodedPixels> {
    if (this.page.fault) throw this.page.fault;
    yield* this.decoder.decodeTiers(source, call, async () => {
      this.userData = await readFrom(readUserData(this.page), source);
    });
  }

  /** Every page's tables, one after the other. */
  *buildIndex(): Reading<Uint8Array> {
    const end = at(this.directory, this.pageCount);
    const tables: Uint8Array[] = [];
    const offsets: number[][] = [];
    for (const number of range(0, this.pageCount)) {
      const page = yield* readPage(this.directory, number);
      if (page.fault) throw page.fault;
      for (const table of new PageDecoder(page).tables) {
        tables.push(yield* table.readAll());
        offsets.push(table.allOffsets);
      }
      yield* readUserData(page);
      offsets.push([at(page.tierOffsets, page.tierOffsets.length - 1), page.end]);
    }
    yield* need(end - 1, 1, "inside its pixel data");
    if ((yield { offset: end, length: 1 }).length > 0) throw damaged("it goes on after its last page");
    this.allOffsets = [...new Set(offsets.flat())];
    return concat(tables);
  }

  *checkBytes(): Reading<void> {
    yield* this.buildIndex();
    for (const number of range(0, this.pageCount))
      yield* new PageDecoder(yield* readPage(this.directory, number)).checkTiles();
  }

  blockOffsets(): Float64Array {
    return Float64Array.from(this.allOffsets);
  }

  /** Only the first page's tables are taken from it. */
  useIndex(index: Uint8Array): boolean {
    const { tables } = this.decoder;
    if (this.page.number > 0 || index.length < sum(tables.map(({ byteLength }) => byteLength))) return false;
    let offset = 0;
    for (const table of tables) {
      table.useIndex(index.subarray(offset, offset + table.byteLength));
      offset += table.byteLength;
    }
    return true;
  }

  private *readTrailing(): Reading<void> {
    try {
      this.userData = yield* readUserData(this.page);
    } catch (error) {
      if (!hasCode(error, "truncated", "damaged")) throw error;
      this.trailingFault = error;
    }
  }
}
