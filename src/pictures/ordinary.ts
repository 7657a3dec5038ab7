// What each mode becomes in an ordinary picture format.

import type { Attachments, Image } from "../core/image.js";
import type { Job } from "../core/job.js";
import { findMode, type PictureMode, type PixelFormat, sampleBytesOf, traitsOf } from "../core/modes.js";
import { convert } from "./convert.js";
import type { OutputFormat } from "./formats.js";

export type SampleKind = PixelFormat & Pick<Attachments, "depth" | "premultiplied">;

const GENERIC_PICTURES: Record<number, readonly ["gray" | "rgb", boolean]> = {
  1: ["gray", false],
  2: ["gray", true],
  3: ["rgb", false],
  4: ["rgb", true],
};

/** Whether a picture format can hold these generic samples, taking a second or fourth channel as alpha. */
function fitsPicture({ sampleType, channels = 1, layers = 1 }: PixelFormat): boolean {
  return layers === 1 && channels <= 4 && !sampleType?.startsWith("i");
}

/** The format that keeps the samples whole. */
export function defaultFormatFor(format: PixelFormat): OutputFormat {
  if (format.mode === "generic") return fitsPicture(format) ? "png" : "raw";
  const { model } = traitsOf(format);
  return model === "cmyk" || model === "lab" || format.mode === "gray32" ? "tiff" : "png";
}

/** A mode of 8- or 16-bit grey, RGB, CMYK or Lab. Generic channels become alpha only where they are to be kept, not shown. */
export function ordinaryModeOf(format: PixelFormat, keepsChannels: boolean): PictureMode {
  const { model, hasAlpha, channels } = traitsOf(format);
  const sampleBytes = Math.min(2, sampleBytesOf(format) || 1);
  if (format.mode !== "generic")
    return findMode(["indexed", "hsl", "hsb"].includes(model) ? "rgb" : model, hasAlpha, sampleBytes) ?? "rgb";
  const [shown, asAlpha] = (keepsChannels && fitsPicture(format) ? GENERIC_PICTURES[channels] : undefined) ?? [
    channels >= 3 ? "rgb" : "gray",
    false,
  ];
  return findMode(shown, asAlpha, sampleBytes) ?? "rgb";
}

/** What a change of mode alters beyond the packing, in words for the user. */
function changesOf(image: SampleKind, to: PictureMode): string[] {
  const [from, shown] = [traitsOf(image), traitsOf({ mode: to })];
  const notes: string[] = [];
  if (image.mode === "generic" && (shown.channels < from.channels || (image.layers ?? 1) > 1)) {
    const choice = shown.channels === 1 ? "channel 0 as grey" : "channels 0, 1 and 2 as red, green and blue";
    notes.push(
      `Shows ${choice}, of layer 0; the picture has ${from.channels} channels and ${image.layers ?? 1} layers. Format raw has them all.`,
    );
  }
  if (image.sampleType?.startsWith("i")) notes.push("Signed samples are shifted so that 0 is middle grey.");
  if (image.depth !== undefined) notes.push(`Samples of ${image.depth} bits are scaled to the full range.`);
  if (image.premultiplied) notes.push("Premultiplied colours are divided by their alpha.");
  if (from.model === "hsl" || from.model === "hsb") notes.push(`Mode ${image.mode} is converted to RGB.`);
  if (image.mode === "gray32") notes.push("32-bit samples are reduced.");
  return notes;
}

/** Converts to an ordinary mode, and adds to `notes` what that changes. */
export async function toMode(image: Image, mode: PictureMode, notes: string[], job: Job): Promise<Image> {
  notes.push(...changesOf(image, mode));
  const isAsItIs = image.depth === undefined && !image.premultiplied;
  if (isAsItIs && image.mode === mode) return image;
  if (
    isAsItIs &&
    image.mode === "generic" &&
    fitsPicture(image) &&
    traitsOf(image).bitsPerPixel === traitsOf({ mode }).bitsPerPixel &&
    image.channels === traitsOf({ mode }).channels
  ) {
    return { ...image, mode, sampleType: undefined, channels: undefined, layers: undefined };
  }
  return convert(image, mode, { method: "colours" }, job);
}
