// Which channels are shown, and which of their samples become black and white.

import { invalidOption } from "../core/errors.js";
import { showsAlpha } from "../core/image/channel-roles.js";
import type { Image } from "../core/image/image.js";
import {
  findMode,
  type PictureMode,
  type PixelFormat,
  rowBytesOf,
  sampleBytesOf,
  traitsOf,
} from "../core/image/modes.js";
import { hasFloatSamples, hasSignedSamples } from "../core/image/sample-types.js";
import { samplesOf } from "../core/image/samples.js";
import { loss, type Note } from "../core/notes.js";
import type { Call } from "../core/work/call.js";
import { convert, type SampleWindow } from "./convert.js";
import { channelLosses, ordinaryModeOf, rangeChangesOf, type SampleKind, toMode } from "./ordinary.js";
import { withOtherValues } from "./place.js";

export interface Display {
  window?: SampleWindow;
  /** One as grey, or three as red, green and blue. */
  channels?: number[];
}

/** A few stray samples must not set the window. */
const CLIPPED_SHARE = 1 / 1000;
/** Floats beyond this stand for "no data". */
const LARGEST_MEASUREMENT = 1e30;

/** Whether a picture's samples have no range that could be taken for black to white. */
export function needsWindow(format: PixelFormat): boolean {
  return hasSignedSamples(format);
}

/** CMYK and Lab have no channels that run from black to white, unless some are picked. */
export function canHaveWindow(format: SampleKind): boolean {
  return ["gray", "rgb"].includes(traitsOf({ mode: ordinaryModeOf(format, false) }).model);
}

/** Palette numbers and the like are no amounts, and become colours first. */
export function withPlainSamples(image: Image, call: Call): Promise<Image> | Image {
  const isCoded = ["indexed", "hsl", "hsb"].includes(image.mode) || sampleBytesOf(image) === 0 || image.premultiplied;
  return isCoded ? toMode(image, ordinaryModeOf(image, true), [], call) : image;
}

function coloursShown(image: Image, asked: readonly number[] | undefined): number[] {
  const { channels } = traitsOf(image);
  const missing = asked?.find((channel) => channel >= channels);
  if (missing !== undefined)
    throw invalidOption(`There is no channel ${missing}: channels count from 0, and this picture has ${channels}.`);
  if (asked) return [...asked];
  if (!canHaveWindow(image))
    throw invalidOption("A window has no meaning for CMYK or Lab. Pick what to show with channels.");
  return traitsOf({ mode: ordinaryModeOf(image, false) }).model === "gray" ? [0] : [0, 1, 2];
}

/** Up to about `count` of the samples that would be shown, which must be plain ones. */
export function sampleValues(
  image: Image,
  channels: readonly number[] | undefined,
  noData: number | undefined,
  count: number,
): number[] {
  const { width, height, data } = image;
  const [samples, colours] = [samplesOf(image, data), coloursShown(image, channels)];
  const step = Math.ceil((width * height * colours.length) / count);
  // By custom, the smallest signed integer stands for "no data" too.
  const smallest =
    hasSignedSamples(image) && !hasFloatSamples(image) && sampleBytesOf(image) > 1
      ? -(256 ** sampleBytesOf(image) / 2)
      : undefined;
  const seen: number[] = [];
  for (let y = 0; y < height; y++) {
    for (let x = y % Math.min(step, width); x < width; x += step) {
      for (const channel of colours) {
        const sample = samples.get(y * rowBytesOf(image, width), x, channel);
        if (Math.abs(sample) < LARGEST_MEASUREMENT && sample !== noData && sample !== smallest) seen.push(sample);
      }
    }
  }
  return seen;
}

export function windowOf(seen: readonly number[]): SampleWindow {
  const sorted = Float64Array.from(seen).sort();
  const clipped = Math.floor(CLIPPED_SHARE * sorted.length);
  const windows = [clipped, 0].map((skipped): SampleWindow => [sorted[skipped] ?? 0, sorted.at(-1 - skipped) ?? 0]);
  // A picture of one value shows as middle grey.
  const only = sorted[0] ?? 0;
  const margin = Math.max(1, Math.abs(only));
  return windows.find(([low, high]) => low < high) ?? [only - margin, only + margin];
}

/** With a window the result has 8 bits. */
export async function applyDisplay(
  given: Image,
  { window, channels }: Display,
  notes: Note[],
  call: Call,
): Promise<Image> {
  if (!window && !channels) return given;
  const image = await withPlainSamples(withOtherValues(given, notes), call);
  const colours = coloursShown(image, channels);
  const hasAlpha = !channels && showsAlpha(image);
  const alpha = hasAlpha ? [image.channelRoles?.indexOf("alpha") ?? colours.length] : [];
  const sampleBytes = window ? 1 : Math.min(2, sampleBytesOf(image));
  const mode = findMode(colours.length === 1 ? "gray" : "rgb", hasAlpha, sampleBytes) as PictureMode;
  if (window)
    notes.push(loss("colours", `Samples from ${window[0]} to ${window[1]} are shown as black to white, in 8 bits.`));
  else notes.push(...rangeChangesOf(image));
  if (!channels) notes.push(...channelLosses(image, mode));
  const shown = await convert(image, mode, { method: "colours", channels: [...colours, ...alpha], window }, call);
  // The profile was for other channels.
  return channels ? { ...shown, metadata: { ...shown.metadata, icc: undefined }, userData: undefined } : shown;
}
