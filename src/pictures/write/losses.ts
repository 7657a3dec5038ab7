// What an output format leaves out, in words for the user.

import { viewOf } from "../../core/bytes/views.js";
import type { Image } from "../../core/image/image.js";
import { sampleBytesOf, traitsOf } from "../../core/image/modes.js";
import { type PngChunk, TEXT_CHUNKS } from "../../core/metadata/png-chunks.js";
import { otherChunksOf } from "../../core/metadata/user-data.js";
import { type Loss, loss } from "../../core/notes.js";
import type { OutputFormat } from "../formats.js";
import { SAMPLE_CHUNK_WRAPPER } from "../png-extras.js";

/** sRGB's figures as PNG stores them, in 100,000ths. Many writers add them to every file. */
const SRGB_FIGURES: Record<string, readonly number[]> = {
  gAMA: [45455],
  cHRM: [31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000],
};
const FIGURE_TOLERANCE = 100;

function differsFromSrgb({ type, data }: PngChunk): boolean {
  const differs = (figure: number, index: number): boolean =>
    4 * index + 4 <= data.length && Math.abs(viewOf(data).getUint32(4 * index) - figure) > FIGURE_TOLERANCE;
  return type === "cICP" || (SRGB_FIGURES[type]?.some(differs) ?? false);
}

/** What only PNG has a place for. */
export function chunkLosses(chunks: readonly PngChunk[], icc: Uint8Array | undefined): Loss[] {
  return [
    ...(!icc && chunks.some(differsFromSrgb)
      ? [
          loss(
            "colours",
            "The picture's own gamma or primaries are left out, so it will be taken for sRGB. PNG keeps them.",
          ),
        ]
      : []),
    ...(chunks.some(({ type }) => TEXT_CHUNKS.includes(type))
      ? [loss("metadata", "Comments and text are left out.")]
      : []),
    ...(chunks.some(({ type }) => type === SAMPLE_CHUNK_WRAPPER)
      ? [loss("metadata", "The PNG's background colour or significant bits are left out.")]
      : []),
  ];
}

export function displayLosses(image: Image, format: OutputFormat): Loss[] {
  const { model, hasAlpha } = traitsOf(image);
  const { icc } = image.metadata ?? {};
  return [
    ...(sampleBytesOf(image) > 1 ? [loss("depth", "Samples are reduced to 8 bits.")] : []),
    ...(icc || model === "cmyk" || model === "lab" ? [loss("colours", "Colours are converted to sRGB.")] : []),
    ...(hasAlpha && format === "jpeg" ? [loss("alpha", "Alpha is flattened on white.")] : []),
    ...chunkLosses(otherChunksOf(image.userData), icc),
  ];
}
