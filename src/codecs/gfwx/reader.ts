import { type ByteSource, need, type Reading, readFrom } from "../../core/bytes/byte-source.js";
import { type Description, describeLevels } from "../../core/codec/description.js";
import type { DecodedPixels, DecodeRequest, FileHeader, FileReader } from "../../core/codec/reader.js";
import { hasCode } from "../../core/errors.js";
import { boxAtLevel, clipBox, sizeAtLevel, sizeOf, wholeBox } from "../../core/image/geometry.js";
import { formatOf, rawBytesOf } from "../../core/image/modes.js";
import { checkRawBytes } from "../../core/limits.js";
import { at, range } from "../../core/lists.js";
import { notedMode } from "../../core/metadata/user-data.js";
import type { Call } from "../../core/work/call.js";
import { type NumberedRange, stagePieces } from "../../core/work/staging.js";
import { BlockTables } from "./block-tables.js";
import { needsOf } from "./cuts.js";
import { type DecodeOrder, keptBytesFor, type LevelBlocks } from "./decode-plan.js";
import { type DecodeTarget, decodeWindows } from "./decode-windows.js";
import { type Coding, type Header, readHeader } from "./header.js";
import { isPremultiplied, pixelFormatOf, sampleBytesOfCoding } from "./pixel-format.js";
import { programNumbers } from "./program.js";
import { blockGridOf, checkBlockCount, isLossless, isTrueToLevel, topLevelOf } from "./pyramid.js";

export class GfwxReader implements FileReader {
  readonly header: FileHeader;
  readonly pageCount: number = 1;
  private readonly coding: Coding;
  private readonly tables: BlockTables;

  private constructor(header: Header) {
    const { coding, userData } = header;
    const format = pixelFormatOf(coding, notedMode(userData));
    const top = topLevelOf(coding);
    this.coding = coding;
    this.tables = new BlockTables(header);
    this.header = {
      width: coding.width,
      height: coding.height,
      ...format,
      depth: coding.depth + Number(coding.isSigned) < 8 * sampleBytesOfCoding(coding) ? coding.depth : undefined,
      premultiplied: (format.mode !== "generic" && isPremultiplied(coding.intent)) || undefined,
      userData,
      deepestStoredLevel: top,
      deepestUsableLevel: range(0, top).find((level) => !isTrueToLevel(coding, level + 1)) ?? top,
    };
  }

  static *open(): Reading<GfwxReader> {
    return new GfwxReader(yield* readHeader());
  }

  *describe(knownBytes: number): Reading<Omit<Description, "pageCount">> {
    const { coding, header } = this;
    const { width, height, quality, chromaScale, blockSize, filter, coder, intent } = coding;
    const ends: (number | null)[] = range(0, header.deepestStoredLevel + 1).map(() => null);
    try {
      for (const level of this.levelsDownTo(0)) {
        yield* this.findBlocks(level);
        ends[level] = this.tables.endOfLevel(level);
      }
    } catch (error) {
      if (!hasCode(error, "truncated")) throw error;
    }
    return {
      codec: "gfwx",
      width,
      height,
      ...formatOf(header),
      depth: header.depth,
      premultiplied: header.premultiplied,
      quality,
      lossless: isLossless(coding),
      tiled: true,
      bytes: Math.max(knownBytes, ends[0] ?? 0),
      userDataBytes: header.userData.length,
      levels: describeLevels(coding, ends),
      details: { chromaScale, blockSize, filter, coder, intent, program: programNumbers(coding.program) },
    };
  }

  async decode(source: ByteSource, { level, box }: DecodeRequest, call: Call): Promise<DecodedPixels> {
    await readFrom(this.findBlocks(level), source);
    const decodeFrom = (baseLevel: number): Promise<DecodedPixels> =>
      this.paint(source, { level, box, baseLevel }, call);
    try {
      return await decodeFrom(level);
    } catch (error) {
      // Where its sizes make the reference refuse a sound file, the true ones are free to be used.
      if (!hasCode(error, "damaged") || isTrueToLevel(this.coding, level)) throw error;
      return decodeFrom(0);
    }
  }

  async *decodeLevels(source: ByteSource, call: Call): AsyncGenerator<DecodedPixels> {
    const { coding } = this;
    await readFrom(this.findBlocks(this.header.deepestStoredLevel), source);
    const keptBytes = keptBytesFor(coding);
    checkRawBytes(keptBytes);
    const kept = call.allocate(keptBytes);
    call.expect((4 / 3) * needsOf(coding, coding).cost);
    for (const level of this.levelsDownTo(0)) {
      await readFrom(this.findBlocks(level), source);
      yield await this.paint(source, { level, box: wholeBox(sizeAtLevel(coding, level)), baseLevel: 0 }, call, kept);
    }
  }

  *buildIndex(): Reading<Uint8Array> {
    yield* this.findBlocks(0);
    yield* need(this.tables.endOfLevel(0) - 1, 1, "inside its pixel data");
    return this.tables.serialise();
  }

  blockOffsets(): Float64Array {
    return this.tables.allOffsets();
  }

  useIndex(index: Uint8Array): boolean {
    return this.tables.restore(index);
  }

  /** With `kept`, the coarser levels are there already. */
  private paint(source: ByteSource, target: DecodeTarget, call: Call, kept?: Uint8Array): Promise<DecodedPixels> {
    const { coding } = this;
    const { level, box } = target;
    const [format, size] = [formatOf(this.header), sizeOf(box)];
    const pixelBytes = rawBytesOf(format, size.width, size.height);
    checkRawBytes(pixelBytes);
    const { blocks } = decodeWindows(coding, target);
    const ranges: NumberedRange[] = [];
    const levels = (kept ? [level] : this.levelsDownTo(level)).map((each): LevelBlocks => {
      const { lengths, rows } = this.tables.locate(each, kept ? wholeBox(blockGridOf(coding, each)) : at(blocks, each));
      const firstPiece = ranges.length;
      for (const row of rows) ranges.push({ number: ranges.length, ...row });
      return { level: each, lengths, firstPiece };
    });
    // Blocks are decoded whole.
    const decoded = sizeOf(clipBox(boxAtLevel(at(blocks, level), -coding.blockSize), sizeAtLevel(coding, level)));
    return call.subcall(async ({ allocate: borrow }) => {
      const [pieces, feed] = await stagePieces(call, source, ranges, borrow);
      const order: DecodeOrder = { kind: "gfwx.decode", ...target, coding, format, pieces, levels, kept };
      return {
        ...size,
        ...format,
        level,
        data: await call.paint(order, { feed, ...needsOf(coding, decoded) }, pixelBytes),
      };
    });
  }

  private *findBlocks(level: number): Reading<void> {
    checkBlockCount(this.coding);
    yield* this.tables.find(level);
  }

  private levelsDownTo(finest: number): number[] {
    return range(finest, this.header.deepestStoredLevel + 1).reverse();
  }
}
