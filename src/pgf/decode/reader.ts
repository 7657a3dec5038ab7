import { type ByteSource, need, type Reading, readFrom } from "../../core/byte-source.js";
import { hasText } from "../../core/bytes.js";
import { damaged, hasCode, truncated } from "../../core/errors.js";
import {
  type DecodedPixels,
  type Description,
  describeLevels,
  type FileHeader,
  type FileReader,
} from "../../core/file-format.js";
import { areaOf, type Box, sizeAtLevel, wholeBox } from "../../core/geometry.js";
import type { Job } from "../../core/job.js";
import { sum } from "../../core/lists.js";
import type { PictureMode } from "../../core/modes.js";
import { bytesOf } from "../../core/raster.js";
import { notedMode } from "../../core/user-data.js";
import { SIGNATURE } from "../header.js";
import { defaultUsedBits, modeWithAlphaFile } from "../modes.js";
import { decodeAlpha, decodePixels, paintPixels, runStages, type Target } from "./decode.js";
import { Part } from "./part.js";
import { DecodePlan } from "./plan.js";

const NO_ALPHA_WARNING = "The bytes end inside the picture's alpha, which follows its colours, so this level has none.";

export class PgfReader implements FileReader {
  private alpha: Part | "cut" | undefined;

  private constructor(private readonly colour: Part) {}

  /** A stream's alpha comes last, so looking for it at the start would hold up every level. */
  static *open(isStream: boolean): Reading<PgfReader> {
    const reader = new PgfReader(yield* Part.open(0));
    if (!isStream) yield* reader.findAlpha();
    return reader;
  }

  get header(): FileHeader {
    const { width, height, mode, usedBits, palette, userData } = this.colour.header;
    return {
      width,
      height,
      mode: this.modeOf(this.alpha !== undefined),
      usedBits: usedBits < defaultUsedBits(mode) ? usedBits : undefined,
      palette,
      userData,
      deepestStoredLevel: this.colour.deepestLevel,
      deepestUsableLevel: mode === "bitmap" || mode === "indexed" ? 0 : this.colour.deepestLevel,
    };
  }

  *describe(knownBytes: number): Reading<Description> {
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
    level: number,
    box: Box,
    job: Job,
    asPlanes: boolean = false,
  ): Promise<DecodedPixels> {
    const alpha = await this.decodeAlpha(source, level, box, job);
    const pixels = await decodePixels(
      this.colour,
      source,
      { mode: this.modeOf(alpha !== undefined), level, box, alpha, asPlanes },
      job,
    );
    return this.alpha && !alpha ? { ...pixels, warnings: [NO_ALPHA_WARNING] } : pixels;
  }

  async *decodeLevels(source: ByteSource, job: Job): AsyncGenerator<DecodedPixels> {
    const { colour } = this;
    await readFrom(colour.findBlocks(colour.deepestLevel), source);
    const plan = new DecodePlan(colour, 0, wholeBox(colour.header), job, { eachLevel: true });
    job.expect(1.75 * colour.header.width * colour.header.height * colour.layout.geometry.channels);
    for (let level = colour.deepestLevel; level >= 0; level--) {
      await readFrom(colour.findBlocks(level), source);
      await runStages(
        plan,
        plan.stages.filter((stage) => stage.level === level),
        source,
        job,
      );
      const box = wholeBox(sizeAtLevel(colour.header, level));
      if (level === 0) await readFrom(this.findAlpha(), source);
      const alpha = await this.decodeAlpha(source, level, box, job);
      const target = { mode: this.modeOf(alpha !== undefined), level, box, alpha };
      yield await paintPixels(colour, target, job, (painted, canvas) => job.run([plan.paint(level, painted, canvas)]));
    }
  }

  *buildIndex(): Reading<Uint8Array> {
    yield* this.colour.findBlocks(0);
    yield* this.findAlpha();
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
  }

  /** A prefix may preview without its alpha, but the full picture must have it. */
  private async decodeAlpha(source: ByteSource, level: number, box: Box, job: Job): Promise<Target["alpha"]> {
    if (!this.alpha) return undefined;
    try {
      if (this.alpha === "cut") throw truncated("inside its alpha");
      job.expect(1.5 * areaOf(box) * (this.colour.layout.geometry.channels + 1));
      return await decodeAlpha(this.alpha, source, level, box, job);
    } catch (error) {
      if (level === 0 || !hasCode(error, "truncated")) throw error;
      return undefined;
    }
  }
}
