// Estimates, from headers alone, of the memory that work will take.

import type { OpenFile } from "../../coding/open-file.js";
import type { CodecDefinition } from "../../core/codec/definition.js";
import { type Box, type Size, sizeOf } from "../../core/image/geometry.js";
import { type PixelFormat, sampleBytesOf, traitsOf } from "../../core/image/modes.js";

/** What any call takes, however small. */
const BASE_BYTES = 2 ** 19;

export interface SampleCount {
  samples: number;
  sampleBytes: number;
}

export function samplesIn({ width, height }: Size, format: PixelFormat): SampleCount {
  const channels = format.mode === "indexed" ? 3 : format.mode === "graya" ? 4 : traitsOf(format).channels;
  return { samples: width * height * channels * (format.layers ?? 1), sampleBytes: sampleBytesOf(format) || 1 };
}

/** The codec's planes, and `copies` times the raw pixels. Compressed bytes count as one copy, their worst case. */
export function footprint(codec: CodecDefinition, { samples, sampleBytes }: SampleCount, copies: number): number {
  return BASE_BYTES + samples * (codec.workingBytesPerSample(sampleBytes) + copies * sampleBytes);
}

/** For decoding `box` of a level, with the compressed bytes, the pixels and the metadata. */
export function decodeFootprint(file: OpenFile, level: number, box: Box): number {
  const [, stored] = file.storedPart(level, box);
  const [count, { workingBytesPerSample = 0 }] = [samplesIn(sizeOf(stored), file.header), file.header];
  const beyondUsual = Math.max(0, workingBytesPerSample - file.codec.workingBytesPerSample(count.sampleBytes));
  return footprint(file.codec, count, 2) + Math.ceil(beyondUsual * count.samples) + file.metadataBytes;
}
