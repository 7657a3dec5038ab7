import type { CodecName } from "../browser/index.js";
import { byId } from "./dom.js";

/** Filled in by the build from the codecs' definitions, the default first. */
declare const CODEC_CHOICES: readonly { name: CodecName; qualities: readonly number[] }[];

export function listCodecs(): void {
  // Naming no codec leaves the choice to the server, and keeps a compressed upload as it is.
  byId("upload-codec").append(new Option("Default", ""));
  for (const { name, qualities } of CODEC_CHOICES) {
    byId("upload-codec").append(new Option(name.toUpperCase(), name));
    if (qualities.length > 0) byId("quality-codec").append(new Option(name.toUpperCase(), name));
  }
  byId("codec-names").textContent = CODEC_CHOICES.map(({ name }) => name.toUpperCase()).join(", ");
}

/** Each notch of the slider about halves the precision. */
export function qualityAtNotch(codec: CodecName, notch: number): number | undefined {
  const qualities = CODEC_CHOICES.find(({ name }) => name === codec)?.qualities ?? [];
  return qualities[notch] ?? qualities.at(-1);
}
