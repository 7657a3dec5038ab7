import { checkBoolean, checkInteger } from "../../core/checks.js";
import { invalidOption, WavepoolError } from "../../core/errors.js";
import type { EncodedLevels } from "../../core/file-format.js";
import type { Job } from "../../core/job.js";
import { at } from "../../core/lists.js";
import type { PictureMode, PixelFormat } from "../../core/modes.js";
import type { PixelSource } from "../../core/pixel-source.js";
import { composeUserData } from "../../core/user-data.js";
import { chooseSteps, flagsToWrite, MAX_QUALITY, MAX_STEPS } from "../header.js";
import { defaultUsedBits, MODE_RULES, modeWithAlphaFile, type StoredMode, storedModeOf } from "../modes.js";
import { type RowFormat, rowFormatOf } from "../row-format.js";
import { EncodePlan } from "./plan.js";

export interface PgfOptions {
  /** 0 is lossless and the default, 4 is the customary lossy setting, 31 is the coarsest. */
  quality?: number;
  /** Wavelet steps, 1 to 30, lowered to what the picture's size allows. 0 or none: enough to get under 100 pixels. */
  levels?: number;
  /** Lets readers decode a region without the rest of its rows. */
  tiled?: boolean;
  /** libpgf's setting of that name: never run-length code the signs. */
  favorSpeed?: boolean;
}

export type PgfSettings = Required<PgfOptions>;

function pictureModeOf({ mode }: PixelFormat): PictureMode {
  if (mode !== "generic") return mode;
  throw new WavepoolError("unsupported", "PGF cannot hold signed samples, layers or extra channels. Use codec gfwx.");
}

export function settlePgf(
  { quality = 0, levels = 0, tiled = false, favorSpeed = false }: PgfOptions,
  format?: PixelFormat,
): PgfSettings {
  const scale = "PGF's scale runs from 0 (lossless) through 4 (the customary lossy setting) to 31; higher is worse.";
  const settings = {
    quality: checkInteger("quality", quality, 0, MAX_QUALITY, scale),
    levels: checkInteger("levels", levels, 0, MAX_STEPS, "0 picks the default."),
    tiled: checkBoolean("tiled", tiled),
    favorSpeed: checkBoolean("favorSpeed", favorSpeed),
  };
  const mode = format && pictureModeOf(format);
  if (quality > 0 && (mode === "indexed" || mode === "bitmap")) {
    throw invalidOption(
      `Mode ${mode} can only be lossless, because a nearby value is another colour. Use quality 0, or convert the picture.`,
    );
  }
  return settings;
}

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

export async function encodePgf(source: PixelSource, settings: PgfSettings, job: Job): Promise<EncodedLevels> {
  const mode = pictureModeOf(source);
  if (source.premultiplied || source.depth !== undefined) {
    throw new WavepoolError(
      "unsupported",
      "PGF cannot note premultiplied alpha or a low-aligned depth. Use codec gfwx, or convert the samples.",
    );
  }
  const stored = storedModeOf(mode);
  const { width, height, palette, usedBits = defaultUsedBits(stored) } = source;
  const steps = chooseSteps(source, settings.levels);
  const flags = flagsToWrite(stored, settings.tiled && steps > 0);
  const userData = composeUserData(source, mode === "graya" ? mode : undefined);
  const header = { width, height, flags, steps, quality: settings.quality, mode: stored, usedBits, palette, userData };
  const format = inputFormatOf(source, mode, stored, usedBits);
  const plans: EncodePlan[] = [];
  if (modeWithAlphaFile(stored) === mode) {
    const isTransformed = source.arrangement === "transformed";
    const colour = isTransformed ? { ...source, rasters: source.rasters.slice(0, -1) } : source;
    const alpha = isTransformed ? { ...source, rasters: source.rasters.slice(-1) } : source;
    const alphaHeader = { ...header, mode: "gray16" as const, userData: new Uint8Array(0) };
    plans.push(new EncodePlan(header, colour, format, settings.favorSpeed, job));
    plans.push(
      new EncodePlan(
        alphaHeader,
        alpha,
        { ...format, isColour: false, order: [at(format.order, 3)] },
        settings.favorSpeed,
        job,
      ),
    );
  } else {
    plans.push(new EncodePlan(header, source, format, settings.favorSpeed, job));
  }
  await job.run(plans.flatMap((plan) => plan.phases));
  const [levels = [], alphaLevels = []] = plans.map((plan) => plan.levels());
  return [...levels.slice(0, -1), [...at(levels, levels.length - 1), ...alphaLevels.flat()]];
}
