import { type ByteSource, need, type Reading, readFrom } from "../core/byte-source.js";
import { hasCode, WavepoolError } from "../core/errors.js";
import {
  type DecodedPixels,
  type Description,
  describeLevels,
  type FileHeader,
  type FileReader,
} from "../core/file-format.js";
import { type Box, sizeAtLevel, wholeBox } from "../core/geometry.js";
import type { Job } from "../core/job.js";
import { range } from "../core/lists.js";
import { formatOf } from "../core/modes.js";
import { notedMode } from "../core/user-data.js";
import { BlockTables } from "./block-tables.js";
import { DecodePlan } from "./decode-plan.js";
import { type Coding, type Header, readHeader } from "./header.js";
import { isPremultiplied, pixelFormatOf, sampleBytesOfCoding } from "./pixel-format.js";
import { programNumbers } from "./program.js";
import { checkBlockCount, isLossless, isTrueToLevel, topLevelOf } from "./pyramid.js";

export class GfwxReader implements FileReader {
  readonly header: FileHeader;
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

  *describe(knownBytes: number): Reading<Description> {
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

  async decode(
    source: ByteSource,
    level: number,
    box: Box,
    job: Job,
    asPlanes: boolean = false,
  ): Promise<DecodedPixels> {
    if (asPlanes)
      throw new WavepoolError(
        "unsupported",
        "Planes without the colour transform are a PGF matter; this file is GFWX.",
      );
    await readFrom(this.findBlocks(level), source);
    const decodeFrom = async (baseLevel: number): Promise<DecodedPixels> => {
      const plan = new DecodePlan(this.coding, this.tables, { level, box, baseLevel, keepsPictures: false }, job);
      const phases = await plan.phasesFor(this.levelsDownTo(level), source);
      const [pixels, painting] = plan.paint(level, box, formatOf(this.header));
      await job.run([...phases, painting]);
      return pixels;
    };
    try {
      return await decodeFrom(level);
    } catch (error) {
      // Where its sizes make the reference refuse a sound file, the true ones are free to be used.
      if (!hasCode(error, "damaged") || isTrueToLevel(this.coding, level)) throw error;
      return decodeFrom(0);
    }
  }

  async *decodeLevels(source: ByteSource, job: Job): AsyncGenerator<DecodedPixels> {
    const { coding } = this;
    await readFrom(this.findBlocks(this.header.deepestStoredLevel), source);
    const plan = new DecodePlan(
      coding,
      this.tables,
      { level: 0, box: wholeBox(coding), baseLevel: 0, keepsPictures: true },
      job,
    );
    job.expect(6.5 * coding.width * coding.height * coding.layers * coding.channels);
    for (const level of this.levelsDownTo(0)) {
      await readFrom(this.findBlocks(level), source);
      const phases = await plan.phasesFor([level], source);
      const [pixels, painting] = plan.paint(level, wholeBox(sizeAtLevel(coding, level)), formatOf(this.header));
      await job.run([...phases, painting]);
      yield pixels;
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

  private *findBlocks(level: number): Reading<void> {
    checkBlockCount(this.coding);
    yield* this.tables.find(level);
  }

  private levelsDownTo(finest: number): number[] {
    return range(finest, this.header.deepestStoredLevel + 1).reverse();
  }
}
