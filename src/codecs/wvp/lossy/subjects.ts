// A picture in memory and a large one, as choice.ts takes them.

import type { Content, Keep } from "../../../core/bytes/content.js";
import type { EncodedFile } from "../../../core/codec/definition.js";
import type { Box, Size } from "../../../core/image/geometry.js";
import { sizeOf } from "../../../core/image/geometry.js";
import type { LargePicture } from "../../../core/image/large-picture.js";
import { forEachWindow } from "../../../core/image/large-picture.js";
import { formatOf, rawBytesOf, rowBytesOf } from "../../../core/image/modes.js";
import type { PictureShape, PixelSource } from "../../../core/image/pixel-source.js";
import type { Raster } from "../../../core/image/raster.js";
import { type Call, IN_BACKGROUND } from "../../../core/work/call.js";
import { mosaicBoxesOf, mosaicOf } from "../analysis/mosaic.js";
import { attachedTo } from "../container/assembly.js";
import { encodeWvp, MAX_SAMPLES_CODED_TWICE, PictureInMemory, tryMosaic } from "../encode.js";
import { encodeLargeWvp, subjectOf, tryMosaicOfLarge } from "../encode-large.js";
import type { ResolvedWvpOptions } from "../options.js";
import { largeLossyEncoderOf, lossyEncoderOf } from "../pages/lossy/encode.js";
import { MAX_TILE_BITS } from "../pages/pyramid/coding.js";
import type { PixelInput } from "../samples/converter.js";
import { interleaved } from "../samples/converter.js";
import { countSamples, SAMPLE_COST } from "../samples/sample-coding.js";
import type { LossySubject } from "./choice.js";
import { encodeWithLoss } from "./choice.js";
import type { Measured, MeasureOrder, RoundOrder } from "./sample-rows.js";
import { joinMeasured } from "./sample-rows.js";

function samplesOrderOf(
  shape: PictureShape,
  { width, height }: Size,
  input: PixelInput,
  noData: number,
): Omit<MeasureOrder, "kind"> {
  return { shape: { width, height, format: formatOf(shape), channelRoles: shape.channelRoles }, input, noData };
}

export async function encodeLossyWvp(
  source: PixelSource,
  options: ResolvedWvpOptions,
  call: Call,
): Promise<EncodedFile> {
  const [picture, samples, { effort }] = [new PictureInMemory(source, call), countSamples(source, source), options];
  const [{ input }, { rowBytes, height }] = [picture, source];
  call.expect(SAMPLE_COST * samples * (options.quality ? 1.4 : options.maxError ? 1.5 : 4));
  const subject: LossySubject<EncodedFile> = {
    shape: source,
    sample: () => picture.sample(),
    measure: (noData) =>
      picture.run({ kind: "wvp.measure", ...samplesOrderOf(source, source, input, noData) }, { cost: samples / 4 }),
    tryMosaic: async () =>
      samples > MAX_SAMPLES_CODED_TWICE
        ? tryMosaic(mosaicOf(source, mosaicBoxesOf(source)), source, false, call)
        : undefined,
    encodeLossy: lossyEncoderOf(picture, effort, await attachedTo(source, call)),
    encodeLossless: (trial) => encodeWvp(source, { effort }, call, trial),
    async encodeRounded(rounding): Promise<EncodedFile> {
      const output = call.allocate(input.rasters.length * rowBytes * height);
      const order: RoundOrder = {
        kind: "wvp.round",
        output,
        ...samplesOrderOf(source, source, input, rounding.noData),
        ...rounding,
      };
      await picture.run(order, { cost: samples / 2 });
      const rasters = input.rasters.map((_, index) => ({
        data: output,
        offset: index * rowBytes * height,
        pitch: rowBytes,
      }));
      return encodeWvp({ ...source, rasters }, { effort, maxError: rounding.maxError }, call);
    },
    lengthOf: ({ bytes }) => bytes.length,
  };
  return encodeWithLoss(subject, options);
}

export async function encodeLargeLossyWvp(
  picture: LargePicture,
  options: ResolvedWvpOptions,
  keep: Keep,
  call: Call,
): Promise<Content> {
  const { effort } = options;
  const subject: LossySubject<Content> = {
    shape: picture,
    sample: () => call.subcall(async (own) => subjectOf(picture, own).sample(), IN_BACKGROUND),
    async measure(noData): Promise<Measured> {
      const parts: Measured[] = [];
      const measure = async (box: Box, own: Call): Promise<void> => {
        const order = samplesOrderOf(picture, sizeOf(box), interleaved([await picture.read(box, own)]), noData);
        parts.push(await own.run({ kind: "wvp.measure", ...order }, { cost: countSamples(sizeOf(box), picture) }));
      };
      await call.subcall((own) => forEachWindow(picture, 2 ** MAX_TILE_BITS, own, measure), IN_BACKGROUND);
      return joinMeasured(parts);
    },
    tryMosaic: async () =>
      countSamples(picture, picture) > MAX_SAMPLES_CODED_TWICE
        ? call.subcall((own) => tryMosaicOfLarge(picture, false, own), IN_BACKGROUND)
        : undefined,
    encodeLossy: largeLossyEncoderOf(picture, effort, await attachedTo(picture, call), keep, call),
    encodeLossless: (trial) => encodeLargeWvp(picture, { effort }, keep, call, trial),
    encodeRounded(rounding): Promise<Content> {
      const read = async (box: Box, own: Call): Promise<Raster> => {
        const [size, input] = [sizeOf(box), interleaved([await picture.read(box, own)])];
        const output = own.allocate(rawBytesOf(picture, size.width, size.height));
        const order: RoundOrder = {
          kind: "wvp.round",
          output,
          ...samplesOrderOf(picture, size, input, rounding.noData),
          ...rounding,
        };
        await own.run(order, { cost: countSamples(size, picture) });
        return { data: output, offset: 0, pitch: rowBytesOf(picture, size.width) };
      };
      return encodeLargeWvp({ ...picture, read }, { effort, maxError: rounding.maxError }, keep, call);
    },
    lengthOf: ({ length }) => length,
  };
  return encodeWithLoss(subject, options);
}
