// Tiles and previews go through wavepool's own JPEG writer, in a worker. It takes a fraction of sharp's time.

import type { Image } from "../../core/image/image.js";
import type { Call, Sequel } from "../../core/work/call.js";
import { type Planner, resultOf } from "../../core/work/plan.js";
import { type JpegSource, writeJpeg } from "../../jpeg/writer.js";
import { conversionOf, converterIn } from "../matrix-profile.js";

/** One task writes the whole file, which must not hold a worker up for long. */
const MAX_PIXELS = 2 ** 21;

export interface JpegOrder extends JpegSource {
  kind: "pictures.writeJpeg";
  conversion?: Int32Array;
  /** Where the file goes, if it fits. */
  place?: Uint8Array;
}

export const planJpeg: Planner<JpegOrder> = (order, plan) => {
  const { conversion } = order;
  plan.add({
    cost: order.data.length,
    run: (workspace) => ({
      parts: writeJpeg(workspace, order, conversion && converterIn(workspace, conversion)),
      marks: [],
    }),
  });
  return ([output], allocate) => ({ bytes: resultOf(output, order.place, allocate) });
};

export type JpegSettings = Omit<JpegOrder, "kind" | "data">;

/** Gives nothing for a picture that needs sharp. */
export function jpegSettingsFor(
  { width, height, mode, metadata }: Image,
  quality: number,
  isSubsampled: boolean,
): JpegSettings | undefined {
  const profile = metadata?.icc;
  const conversion = profile ? mode === "rgb" && conversionOf(profile) : "same";
  if (!conversion || (mode !== "rgb" && mode !== "gray8") || width * height > MAX_PIXELS) return undefined;
  return {
    width,
    height,
    quality,
    channels: mode === "rgb" ? 3 : 1,
    isSubsampled: isSubsampled && mode === "rgb",
    conversion: conversion === "same" ? undefined : conversion,
  };
}

export function jpegSequelOf(settings: JpegSettings): Sequel {
  const pixelBytes = settings.width * settings.height * settings.channels;
  return { pixelBytes, outputBytes: 2 ** 12 + (pixelBytes >> 1), orderFor: (data) => jpegOrderOf(data, settings) };
}

function jpegOrderOf(data: Uint8Array, settings: JpegSettings): JpegOrder {
  return { kind: "pictures.writeJpeg", data, ...settings };
}

export async function writeOwnJpeg(pixels: Uint8Array, settings: JpegSettings, call: Call): Promise<Uint8Array> {
  const order = jpegOrderOf(await call.reachable(pixels), settings);
  return (await call.run<{ bytes: Uint8Array }>(order, { cost: order.width * order.height, isOneTask: true })).bytes;
}
