import type { CodecName } from "../core/codec/description.js";
import { byId } from "./dom.js";

/** Filled in by the build from the codecs' definitions, the one that keeps most first. */
declare const CODEC_CHOICES: readonly { name: CodecName; qualities: readonly number[] }[];

/** The way of storing that loses nothing at all. The others are the names of codecs. */
export const WITH_ORIGINAL = "exact";

export function listCodecs(): void {
  byId("upload-codec").append(new Option("WVP, with the original", WITH_ORIGINAL));
  for (const { name } of CODEC_CHOICES) {
    byId("upload-codec").append(new Option(`${name.toUpperCase()}, pixels and metadata`, name));
    byId("quality-codec").append(new Option(name.toUpperCase(), name));
  }
  byId("codec-names").textContent = CODEC_CHOICES.map(({ name }) => name.toUpperCase()).join(", ");
}

/** Such a file is stored as it is. */
export function isCompressedName(fileName: string): boolean {
  return CODEC_CHOICES.some(({ name }) => fileName.toLowerCase().endsWith(`.${name}`));
}

/** One for each notch of the slider, each about half as precise as the one before. */
export function qualitiesOf(codec: CodecName): readonly number[] {
  return CODEC_CHOICES.find(({ name }) => name === codec)?.qualities ?? [];
}
