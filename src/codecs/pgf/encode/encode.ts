import { totalLength } from "../../../core/bytes/bytes.js";
import { concatInto } from "../../../core/bytes/copy.js";
import type { EncodedFile } from "../../../core/codec/definition.js";
import { WavepoolError } from "../../../core/errors.js";
import type { PictureMode } from "../../../core/image/modes.js";
import type { PixelSource } from "../../../core/image/pixel-source.js";
import { checkRawBytes } from "../../../core/limits.js";
import { at, range } from "../../../core/lists.js";
import { userDataFor } from "../../../core/metadata/user-data.js";
import type { Call } from "../../../core/work/call.js";
import type { Planner } from "../../../core/work/plan.js";
import { stageRows } from "../../../core/work/staging.js";
import { chooseSteps, flagsToWrite, type Header, headerBytesOf, writeHeader } from "../header.js";
import { checkTileCount, type Geometry, geometryOf } from "../layout.js";
import { defaultUsedBits, MODE_RULES, modeWithAlphaFile, type StoredMode, storedModeOf } from "../modes.js";
import { needsOf } from "../needs.js";
import { pictureModeOf, type ResolvedPgfOptions } from "../options.js";
import { type RowFormat, rowFormatOf } from "../row-format.js";
import { EncodePlan } from "./plan.js";
import type { PixelInput } from "./row-import.js";

/** Noise takes a little more room coded than raw. */
const LIKELY_MAX_GROWTH = 1.25;

interface PartToEncode {
  geometry: Geometry;
  pixels: PixelInput;
  /** Room for its header, which the calling thread fills in. */
  headerBytes: number;
}

/** One file, and a second where there is 16-bit alpha. */
interface EncodeOrder {
  kind: "pgf.encode";
  parts: PartToEncode[];
  favorSpeed: boolean;
}

interface EncodedParts {
  bytes: Uint8Array;
  /** Of each part's levels, coarsest first. */
  lengths: number[][];
}

export const planEncode: Planner<EncodeOrder> = ({ parts, favorSpeed }, plan) => {
  const plans = parts.map(({ geometry, pixels }) => new EncodePlan(plan, geometry, pixels, favorSpeed));
  return (outputs, allocateResult): EncodedParts => {
    const levels = plans.map((each) => each.levels(outputs));
    const pieces = parts.flatMap(({ headerBytes }, part) => [new Uint8Array(headerBytes), ...at(levels, part).flat()]);
    checkRawBytes(totalLength(pieces));
    return { bytes: concatInto(pieces, allocateResult), lengths: levels.map((ofPart) => ofPart.map(totalLength)) };
  };
};

function inputFormatOf(source: PixelSource, mode: PictureMode, stored: StoredMode, usedBits: number): RowFormat {
  const format = rowFormatOf(mode, stored, usedBits);
  if (source.arrangement === "transformed") {
    const planes = MODE_RULES[stored].order.length + (modeWithAlphaFile(stored) === mode ? 1 : 0);
    if (source.rasters.length !== planes)
      throw new WavepoolError("invalid_image", `Mode ${mode} has ${planes} planes, not ${source.rasters.length}.`);
    return { ...format, packing: "integers" };
  }
  return source.isBgr ? { ...format, order: format.order.map((sample) => (sample < 3 ? 2 - sample : sample)) } : format;
}

export async function encodePgf(source: PixelSource, options: ResolvedPgfOptions, call: Call): Promise<EncodedFile> {
  const mode = pictureModeOf(source);
  if (source.premultiplied || source.depth !== undefined) {
    throw new WavepoolError(
      "unsupported",
      "PGF cannot note premultiplied alpha or a low-aligned depth. Use codec gfwx, or convert the samples.",
    );
  }
  const stored = storedModeOf(mode);
  const { width, height, palette, usedBits = defaultUsedBits(stored) } = source;
  const steps = chooseSteps(source, options.levels);
  const flags = flagsToWrite(stored, options.tiled && steps > 0);
  const userData = await userDataFor(source, mode === "graya" ? mode : undefined, call.host);
  const levelLengths = range(0, steps).fill(0);
  const { quality } = options;
  const header: Header = {
    width,
    height,
    flags,
    steps,
    quality,
    mode: stored,
    usedBits,
    palette,
    userData,
    levelLengths,
  };
  const format = inputFormatOf(source, mode, stored, usedBits);
  // Refuses a picture of too many tiles before its pixels are copied.
  checkTileCount(geometryOf(header));
  const { rowBytes } = source;
  const { rasters, feed } = stageRows(call, source.rasters, rowBytes, height);
  const files: [Header, PixelInput][] = [[header, { rasters, rowBytes, format }]];
  if (modeWithAlphaFile(stored) === mode) {
    const [colours, alpha] =
      source.arrangement === "transformed" ? [rasters.slice(0, -1), rasters.slice(-1)] : [rasters, rasters];
    files[0] = [header, { rasters: colours, rowBytes, format }];
    files[1] = [
      { ...header, mode: "gray16", userData: new Uint8Array(0) },
      { rasters: alpha, rowBytes, format: { ...format, isColour: false, order: [at(format.order, 3)] } },
    ];
  }
  const parts = files.map(([each, pixels]) => ({
    geometry: geometryOf(each),
    pixels,
    headerBytes: headerBytesOf(each),
  }));
  const order: EncodeOrder = { kind: "pgf.encode", parts, favorSpeed: options.favorSpeed };
  const needs = needsOf(
    parts.map(({ geometry }) => geometry),
    source,
  );
  const outputBytes = Math.ceil(needs.cost * (LIKELY_MAX_GROWTH * format.sampleBytes));
  const { bytes, lengths } = await call.run<EncodedParts>(order, { outputBytes, feed, ...needs });
  const headers = files.map(([each]) => each);
  return { bytes, levelEnds: fillInHeaders(bytes, headers, lengths) };
}

/** Returns where each level of the first part ends. The last one takes in the alpha. */
function fillInHeaders(bytes: Uint8Array, headers: readonly Header[], lengths: readonly number[][]): number[] {
  const ends: number[] = [];
  for (const [part, header] of headers.entries()) {
    const written = writeHeader({ ...header, levelLengths: at(lengths, part).slice(0, header.steps) });
    let end = ends.at(-1) ?? 0;
    bytes.set(written, end);
    end += written.length;
    for (const length of at(lengths, part)) {
      end += length;
      ends.push(end);
    }
  }
  return [...ends.slice(0, at(lengths, 0).length - 1), bytes.length];
}
