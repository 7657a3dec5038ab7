import { type ByteSource, need, type Reading, readFrom } from "../../../core/bytes/byte-source.js";
import { hasText } from "../../../core/bytes/bytes.js";
import { bytesOf } from "../../../core/bytes/views.js";
import { type Description, describeLevels } from "../../../core/codec/description.js";
import type { DecodedPixels, DecodeRequest, FileHeader, FileReader, OpenOptions } from "../../../core/codec/reader.js";
import { damaged, hasCode, truncated } from "../../../core/errors.js";
import { sizeAtLevel, wholeBox } from "../../../core/image/geometry.js";
import type { PictureMode } from "../../../core/image/modes.js";
import { checkRawBytes } from "../../../core/limits.js";
import { sum } from "../../../core/lists.js";
import { notedMode } from "../../../core/metadata/user-data.js";
import type { Warning } from "../../../core/notes.js";
import type { Call } from "../../../core/work/call.js";
import { SIGNATURE } from "../header.js";
import { defaultUsedBits, modeWithAlphaFile } from "../modes.js";
import { needsOf } from "../needs.js";
import { decodePixels, partToDecode, type Target } from "./decode.js";
import { keptBytesFor } from "./order.js";
import { Part } from "./part.js";

const NO_ALPHA_WARNING: Warning = {
  code: "alpha",
  detail: "The bytes end inside the picture's alpha, which follows its colours, so this level has none.",
};

export class PgfReader implements FileReader {
  readonly pageCount: number = 1;
  private alpha: Part | "cut" | undefined;
  private knownHeader: FileHeader | undefined;

  private constructor(private readonly colour: Part) {}

  /** A stream's alpha comes last, so looking for it at the start would hold up every level. */
  static *open({ isStream }: OpenOptions): Reading<PgfReader> {
    const reader = new PgfReader(yield* Part.open(0));
    if (!isStream) yield* reader.findAlpha();
    return reader;
  }

  get header(): FileHeader {
    const { width, height, mode, usedBits, palette, userData } = this.colour.header;
    this.knownHeader ??= {
      width,
      height,
      mode: this.modeOf(this.alpha !== undefined),
      usedBits: usedBits < defaultUsedBits(mode) ? usedBits : undefined,
      palette,
      userData,
      deepestStoredLevel: this.colour.deepestLevel,
      deepestUsableLevel: mode === "bitmap" || mode === "indexed" ? 0 : this.colour.deepestLevel,
    };
    return this.knownHeader;
  }

  *describe(knownBytes: number): Reading<Omit<Description, "pageCount">> {
    const { quality, steps, flags } = this.colour.header;
    const { isTiled, isHalved } = this.colour.layout.geometry;
    const ends = this.alpha === "cut" ? [null] : yield* (this.alpha ?? this.colour).endsOfLevels();
    const { width, height, mode, usedBits, userData } = this.header;
    return {
      codec: "pgf",
      width,
      height,
      mode,
      usedBits,
      quality,
      lossless: quality === 0 || (steps === 0 && !isHalved),
      tiled: isTiled,
      bytes: Math.max(knownBytes, ends[0] ?? 0),
      userDataBytes: userData.length,
      levels: describeLevels({ width, height }, ends),
      details: { steps, flags },
    };
  }

  async decode(
    source: ByteSource,
    request: DecodeRequest & Pick<Target, "progression">,
    call: Call,
  ): Promise<DecodedPixels> {
    const decodeWith = (alpha?: Part): Promise<DecodedPixels> =>
      decodePixels(this.colour, alpha, source, { mode: this.modeOf(alpha !== undefined), ...request }, call);
    if (!this.alpha) return decodeWith();
    try {
      if (this.alpha === "cut") throw truncated("inside its alpha");
      return await decodeWith(this.alpha);
    } catch (error) {
      // A prefix may preview without its alpha, but the full picture must have it.
      if (request.level === 0 || !hasCode(error, "truncated")) throw error;
      return { ...(await decodeWith()), warnings: [NO_ALPHA_WARNING] };
    }
  }

  async *decodeLevels(source: ByteSource, call: Call): AsyncGenerator<DecodedPixels> {
    const { colour } = this;
    await readFrom(colour.findBlocks(colour.deepestLevel), source);
    const threads = call.executor.concurrency;
    const keptBytes = keptBytesFor(partToDecode(colour), threads);
    checkRawBytes(keptBytes);
    const progression = { kept: call.allocate(keptBytes), threads };
    call.expect((4 / 3) * needsOf([colour.layout.geometry], colour.header).cost);
    for (let level = colour.deepestLevel; level >= 0; level--) {
      if (level === 0) await readFrom(this.findLastBlocksAndAlpha(), source);
      yield await this.decode(source, { level, box: wholeBox(sizeAtLevel(colour.header, level)), progression }, call);
    }
  }

  *buildIndex(): Reading<Uint8Array> {
    yield* this.findLastBlocksAndAlpha();
    if (this.alpha === "cut") throw truncated("inside its alpha");
    const lengths: Uint16Array[] = [];
    for (const part of this.parts()) {
      yield* part.findBlocks(0);
      yield* need((yield* part.endOfLevel(0)) - 1, 1, "inside its pixel data");
      lengths.push(part.index.serialise());
    }
    const index = new Uint16Array(sum(lengths.map(({ length }) => length)));
    for (const [number, each] of lengths.entries()) index.set(each, number === 0 ? 0 : index.length - each.length);
    return bytesOf(index);
  }

  blockOffsets(): Float64Array {
    return Float64Array.from(this.parts().flatMap((part) => part.index.allOffsets));
  }

  useIndex(index: Uint8Array): boolean {
    const parts = this.parts();
    const counts = parts.map((part) => (part.valueBytes > 0 ? 0 : part.layout.blocksForLevel(0)));
    if (index.length !== 2 * sum(counts)) return false;
    const lengths = new Uint16Array(new Uint8Array(index).buffer);
    for (const [number, part] of parts.entries())
      part.index.restore(lengths.subarray(sum(counts.slice(0, number)), sum(counts.slice(0, number + 1))));
    return true;
  }

  private parts(): Part[] {
    return this.alpha instanceof Part ? [this.colour, this.alpha] : [this.colour];
  }

  private modeOf(hasAlphaFile: boolean): PictureMode {
    const { mode, userData } = this.colour.header;
    if (mode === "rgba" && notedMode(userData) === "graya") return "graya";
    return (hasAlphaFile && modeWithAlphaFile(mode)) || mode;
  }

  private *findLastBlocksAndAlpha(): Reading<void> {
    yield* this.colour.findBlocks(0);
    yield* this.findAlpha();
  }

  private *findAlpha(): Reading<void> {
    const { header } = this.colour;
    if (this.alpha || !modeWithAlphaFile(header.mode)) return;
    const [end] = yield* this.colour.endsOfLevels();
    if (!end) return;
    const lead = yield { offset: end, length: SIGNATURE.length };
    if (lead.length === 0 || !hasText(lead, SIGNATURE.slice(0, lead.length))) return;
    try {
      const part = yield* Part.open(end);
      const { mode, width, height, steps } = part.header;
      if (mode === "gray16" && width === header.width && height === header.height && steps === header.steps)
        this.alpha = part;
    } catch (error) {
      if (!hasCode(error, "truncated"))
        throw hasCode(error, "unsupported") ? damaged("the header of its alpha names no mode") : error;
      this.alpha = "cut";
    }
    this.knownHeader = undefined;
  }
}
