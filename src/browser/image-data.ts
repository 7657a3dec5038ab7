// From a decoded picture of any mode to what a canvas shows. No colour profile is applied.

import { invalidOption } from "../core/errors.js";
import { modelOfRoles, showsAlpha } from "../core/image/channel-roles.js";
import { hueToRgb, nominalRangeOf } from "../core/image/colours.js";
import type { Image } from "../core/image/image.js";
import type { ColourModel } from "../core/image/modes.js";
import { rowBytesOf, sampleBytesOf, traitsOf } from "../core/image/modes.js";
import { checkDataLength, checkShape } from "../core/image/pixel-source.js";
import { hasSignedSamples } from "../core/image/sample-types.js";
import { samplesOf } from "../core/image/samples.js";
import { at, range } from "../core/lists.js";
import { noDataOf } from "../core/metadata/no-data.js";
import { checkKeys, isIntegerIn } from "../core/options/checks.js";

export interface ShowOptions {
  /** The samples that become black and white. Signed and 32-bit samples get the range that they use. */
  window?: readonly number[];
  /** One channel to show as grey, or three as red, green and blue. */
  channels?: readonly number[];
}

/** Floats beyond this stand for "no data". */
const LARGEST_MEASUREMENT = 1e30;
/** From XYZ, with white as 1, to linear sRGB. The white is D65, as in the server's previews. */
const XYZ_TO_RGB = [3.0801, -1.5372, -0.5429, -0.9209, 1.8758, 0.0452, 0.0529, -0.204, 1.1509];

function labToRgb(pixel: Float64Array): void {
  const lightness = (100 * at(pixel, 0) + 16) / 116;
  const [x = 0, y = 0, z = 0] = [(255 * at(pixel, 1) - 128) / 500, 0, (128 - 255 * at(pixel, 2)) / 200]
    .map((shift) => lightness + shift)
    .map((root) => (root > 6 / 29 ? root ** 3 : (108 / 841) * (root - 4 / 29)));
  for (let channel = 0; channel < 3; channel++) {
    const linear =
      x * at(XYZ_TO_RGB, 3 * channel) + y * at(XYZ_TO_RGB, 3 * channel + 1) + z * at(XYZ_TO_RGB, 3 * channel + 2);
    pixel[channel] = linear > 0.0031308 ? 1.055 * linear ** (1 / 2.4) - 0.055 : 12.92 * linear;
  }
}

function modelShown(image: Image, { channels }: ShowOptions): ColourModel {
  if (channels) return channels.length === 1 ? "gray" : "rgb";
  const own = image.channelRoles ? modelOfRoles(image.channelRoles) : traitsOf(image).model;
  return own && own !== "none" ? own : traitsOf(image).channels >= 3 ? "rgb" : "gray";
}

function usedRangeOf(image: Image, shown: readonly number[]): [min: number, span: number] {
  const [samples, rowBytes] = [samplesOf(image, image.data), rowBytesOf(image, image.width)];
  const noData = noDataOf(image, { metadata: image.metadata, otherChunks: [] });
  let [least, most] = [Infinity, -Infinity];
  for (let y = 0; y < image.height; y++)
    for (let x = 0; x < image.width; x++)
      for (const channel of shown) {
        const sample = samples.get(y * rowBytes, x, channel);
        if (Math.abs(sample) < LARGEST_MEASUREMENT && sample !== noData)
          [least, most] = [Math.min(least, sample), Math.max(most, sample)];
      }
  return least < most ? [least, most - least] : [least - 1, 2];
}

function checkShowOptions(image: Image, options: ShowOptions): void {
  checkKeys(options, ["window", "channels"], "toImageData");
  checkShape(image, Infinity);
  checkDataLength(image, image.data.length);
  const { window, channels } = options;
  if (window && !(window.length === 2 && window.every(Number.isFinite) && window[0] !== window[1]))
    throw invalidOption("window needs two different numbers: the samples that become black and white.");
  const last = traitsOf(image).channels - 1;
  if (channels && !([1, 3].includes(channels.length) && channels.every((channel) => isIntegerIn(channel, 0, last))))
    throw invalidOption(`channels needs one or three numbers from 0 to ${last}.`);
}

function copyBytePixels({ data, mode }: Image, shown: Uint8ClampedArray): void {
  const [step, next] = mode === "gray8" ? [1, 0] : [mode === "rgb" ? 3 : 4, 1];
  for (let to = 0, from = 0; to < shown.length; to += 4, from += step) {
    shown[to] = data[from] as number;
    shown[to + 1] = data[from + next] as number;
    shown[to + 2] = data[from + 2 * next] as number;
    shown[to + 3] = step === 4 ? (data[from + 3] as number) : 255;
  }
}

/** Shows the first layer, as sRGB of 8 bits. */
export function toImageData(image: Image, options: ShowOptions = {}): ImageData {
  checkShowOptions(image, options);
  const [{ width, height, mode, palette, channelRoles, premultiplied, depth }, { window, channels }] = [image, options];
  const result = new ImageData(width, height);
  if (["rgb", "rgba", "gray8"].includes(mode) && !(window || channels || channelRoles || premultiplied || depth)) {
    copyBytePixels(image, result.data);
    return result;
  }
  const model = modelShown(image, options);
  const shown = channels ?? range(0, model === "cmyk" ? 4 : model === "gray" || model === "indexed" ? 1 : 3);
  const alpha = !channels && showsAlpha(image) ? (channelRoles?.indexOf("alpha") ?? shown.length) : undefined;
  const given = window && [at(window, 0), at(window, 1) - at(window, 0)];
  const common =
    given ?? (hasSignedSamples(image) || sampleBytesOf(image) === 4 ? usedRangeOf(image, shown) : undefined);
  const ranges = shown.map((channel) => common ?? nominalRangeOf(image, channel));
  const [alphaMin, alphaSpan] = nominalRangeOf(image, alpha ?? 0);
  const [samples, rowBytes, pixel] = [samplesOf(image, image.data), rowBytesOf(image, width), new Float64Array(4)];
  const readColours = (row: number, x: number): void => {
    for (let place = 0; place < shown.length; place++) {
      const [min = 0, span = 1] = at(ranges, place);
      pixel[place] = (samples.get(row, x, at(shown, place)) - min) / span;
    }
    if (model === "gray") pixel.fill(at(pixel, 0));
    else if (model === "hsl" || model === "hsb") hueToRgb(pixel, model === "hsl");
    else if (model === "lab") labToRgb(pixel);
    else if (model === "cmyk")
      for (let place = 0; place < 3; place++) pixel[place] = (1 - at(pixel, place)) * (1 - at(pixel, 3));
    else if (model === "indexed")
      for (let place = 0; place < 3; place++)
        pixel[place] = (palette?.[4 * samples.get(row, x, 0) + 2 - place] ?? 0) / 255;
  };
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0; x < width; x++, to += 4) {
      readColours(y * rowBytes, x);
      const opacity = alpha === undefined ? 1 : (samples.get(y * rowBytes, x, alpha) - alphaMin) / alphaSpan;
      for (let place = 0; place < 3; place++)
        result.data[to + place] = (255 * at(pixel, place)) / (premultiplied ? opacity || 1 : 1);
      result.data[to + 3] = 255 * opacity;
    }
  }
  return result;
}
