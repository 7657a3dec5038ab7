// Samples are stored in whole bytes, with black as 0. A private chunk of the user data says what they were in their file.

import type { PngChunk } from "./png-chunks.js";

export const SOURCE_SAMPLES_CHUNK = "wpSB";

export interface SourceSamples {
  /** 1 to 16. The samples were scaled from that range to the full one. */
  bits: number;
  /** The first channel was inverted. */
  isWhiteZero: boolean;
}

export const ONE_BIT: SourceSamples = { bits: 1, isWhiteZero: true };

export function sourceSamplesChunk({ bits, isWhiteZero }: SourceSamples): PngChunk {
  return { type: SOURCE_SAMPLES_CHUNK, data: Uint8Array.of(bits, Number(isWhiteZero)) };
}

export function sourceSamplesIn(chunks: readonly PngChunk[]): SourceSamples | undefined {
  const [bits = 0, flag] = chunks.find(({ type }) => type === SOURCE_SAMPLES_CHUNK)?.data ?? [];
  return bits >= 1 && bits <= 16 ? { bits, isWhiteZero: flag === 1 } : undefined;
}
