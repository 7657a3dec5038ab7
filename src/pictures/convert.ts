// Changes of sample format that run in the pool. None of them needs a colour profile.

import { hueToRgb, nominalRangeOf } from "../core/image/colours.js";
import type { Attachments, Image } from "../core/image/image.js";
import {
  formatOf,
  type PictureMode,
  type PixelFormat,
  rowBytesOf,
  sampleBytesOf,
  traitsOf,
} from "../core/image/modes.js";
import { copyRows } from "../core/image/raster.js";
import { samplesOf } from "../core/image/samples.js";
import type { Call } from "../core/work/call.js";
import { mapRows, type RowMapping } from "../core/work/map-rows.js";

/** The samples that become black and white. */
export type SampleWindow = readonly [low: number, high: number];

export type Recipe =
  /** Takes the named channels as they are. */
  | { method: "pick"; channels: number[] }
  /** Scales 16-bit samples, of which the top `bits` are used, to the full range. */
  | { method: "stretch"; bits: number }
  /** Gives the colours in the full range. `channels` says where each lies, if they are not simply the first. */
  | { method: "colours"; channels?: number[]; window?: SampleWindow };

export interface Convert extends RowMapping {
  kind: "pictures.convert";
  from: PixelFormat & Pick<Attachments, "palette" | "depth" | "premultiplied">;
  to: PictureMode;
  recipe: Recipe;
}

/** Turns Lab's centred a and b into TIFF's signed ones. */
export interface SignLab extends RowMapping {
  kind: "pictures.signLab";
  format: PixelFormat;
}

export function signLabRows({ format, input, size, output }: SignLab): void {
  const [sampleBytes, pixelBytes] = [sampleBytesOf(format), rowBytesOf(format, 1)];
  copyRows(input, output, size.width * pixelBytes, size.height);
  for (let y = 0; y < size.height; y++) {
    const row = output.data.subarray(output.offset + y * output.pitch);
    for (let topOfA = 2 * sampleBytes - 1; topOfA < size.width * pixelBytes; topOfA += pixelBytes) {
      row[topOfA] = (row[topOfA] as number) ^ 0x80;
      row[topOfA + sampleBytes] = (row[topOfA + sampleBytes] as number) ^ 0x80;
    }
  }
}

export function convertRows({ from, to, recipe, input, size, output }: Convert): void {
  const [source, target] = [samplesOf(from, input.data), samplesOf({ mode: to }, output.data)];
  const { channels } = traitsOf({ mode: to });
  const largest = 256 ** sampleBytesOf({ mode: to }) - 1;
  const colours = channels - Number(traitsOf({ mode: to }).hasAlpha);
  const window = recipe.method === "colours" ? recipe.window : undefined;
  const ranges = [0, 1, 2, 3].map((channel): readonly [number, number] =>
    window && channel < colours ? [window[0], window[1] - window[0]] : nominalRangeOf(from, channel),
  );
  const picked = recipe.method === "colours" ? recipe.channels : undefined;
  const pixel = new Float64Array(4);
  const readColours = (row: number, x: number): void => {
    for (let channel = 0; channel < channels; channel++) {
      const [min, span] = ranges[channel] ?? [0, 1];
      pixel[channel] =
        ((from.palette
          ? (from.palette[4 * source.get(row, x, 0) + 2 - channel] ?? 0)
          : source.get(row, x, picked?.[channel] ?? channel)) -
          min) /
        span;
    }
    if (from.mode === "hsl" || from.mode === "hsb") hueToRgb(pixel, from.mode === "hsl");
    for (let channel = 0; from.premultiplied && channel < 3; channel++)
      pixel[channel] = (pixel[channel] ?? 0) / (pixel[3] || 1);
  };
  for (let y = 0; y < size.height; y++) {
    const [row, targetRow] = [input.offset + y * input.pitch, output.offset + y * output.pitch];
    for (let x = 0; x < size.width; x++) {
      if (recipe.method === "colours") readColours(row, x);
      for (let channel = 0; channel < channels; channel++) {
        let sample: number;
        if (recipe.method === "pick") sample = source.get(row, x, recipe.channels[channel] ?? 0);
        else if (recipe.method === "stretch")
          sample = Math.round(((source.get(row, x, channel) >> (16 - recipe.bits)) * largest) / (2 ** recipe.bits - 1));
        else sample = Math.round(largest * Math.max(0, Math.min(1, pixel[channel] ?? 0)));
        target.set(targetRow, x, channel, sample);
      }
    }
  }
}

/** Only the first layer is converted. */
export async function convert(image: Image, to: PictureMode, recipe: Recipe, call: Call): Promise<Image> {
  const { width, height, palette, depth, premultiplied, metadata, userData } = image;
  const from = { ...formatOf(image), palette, depth, premultiplied };
  const data = await mapRows<Convert>(image, { width, height, mode: to }, 1, call, {
    kind: "pictures.convert",
    from,
    to,
    recipe,
  });
  return { width, height, mode: to, metadata, userData, data };
}
