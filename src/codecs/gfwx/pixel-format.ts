// How wavepool's modes relate to GFWX's samples and intents.

import { type ColourModel, findMode, type Mode, type PixelFormat, traitsOf } from "../../core/image/modes.js";
import { integerSampleType } from "../../core/image/sample-types.js";
import { range } from "../../core/lists.js";
import type { Coding, Intent } from "./header.js";

export function sampleBytesOfCoding({ depth, isSigned }: Coding): number {
  return depth + Number(isSigned) <= 8 ? 1 : 2;
}

export function isBayer(intent: Intent): boolean {
  return intent.startsWith("bayer");
}

export function isPremultiplied(intent: Intent): boolean {
  return intent.endsWith("premultiplied");
}

/** Intents without a colour model of their own leave it to the number of channels. */
function pictureOf(intent: Intent, channels: number): [model: ColourModel, hasAlpha: boolean] {
  if (intent === "generic") return ["none", false];
  if (intent === "cmyk") return ["cmyk", false];
  if (intent === "mono" || isBayer(intent)) return ["gray", intent === "mono" && channels === 2];
  return ["rgb", intent.length > 3];
}

/** `noted` is the mode that the metadata names, for those that GFWX has no intent for. */
export function pixelFormatOf(coding: Coding, noted?: Mode): PixelFormat {
  const { channels, layers, isSigned, intent } = coding;
  const sampleBytes = sampleBytesOfCoding(coding);
  const mode = intent === "generic" && noted ? noted : findMode(...pictureOf(intent, channels), sampleBytes);
  const fits =
    mode &&
    mode !== "generic" &&
    mode !== "indexed" &&
    traitsOf({ mode }).channels === channels &&
    traitsOf({ mode }).bitsPerPixel === 8 * sampleBytes * channels;
  if (fits && layers === 1 && !isSigned) return { mode };
  return { mode: "generic", sampleType: integerSampleType(sampleBytes, isSigned), channels, layers };
}

export function defaultIntent(format: PixelFormat, premultiplied: boolean): Intent {
  const { model, hasAlpha } = traitsOf(format);
  if (model === "rgb") return premultiplied ? "rgba-premultiplied" : hasAlpha ? "rgba" : "rgb";
  if (model === "gray") return "mono";
  return model === "cmyk" ? "cmyk" : "generic";
}

/** For each plane of a layer, its sample in a pixel. Raw pixels are red first whatever the file has. */
export function sampleOrder(coding: Coding, format: PixelFormat, isDataBgr: boolean = false): number[] {
  const isSwapped = format.mode !== "generic" && coding.intent.startsWith("bgr") !== isDataBgr;
  return range(0, coding.channels).map((plane) => (isSwapped && plane < 3 ? 2 - plane : plane));
}
