// What the four views of one picture have in common.

import type { Codec, Image, LevelDescription } from "../browser/index.js";
import { showsAlpha } from "../core/image/channel-roles.js";
import { sampleBytesOf, traitsOf } from "../core/image/modes.js";
import type { Picture } from "./api.js";
import type { DisplayQuery } from "./display-controls.js";

export interface ViewContext {
  /** The description of the page that is open. */
  picture: Picture;
  /** Left out where there is only one. */
  page?: number;
  display: DisplayQuery;
  /** Aborts when the view is left. */
  signal: AbortSignal;
  /** The level that was picked in the pyramid. */
  level?: number;
  showCommand(line: string): void;
  markLevel(level: number): void;
  restart(): void;
}

export type View = (context: ViewContext) => Promise<void>;

let codec: Promise<Codec> | undefined;

export function sharedCodec(): Promise<Codec> {
  codec ??= import("../browser/index.js").then(({ createCodec }) => createCodec());
  return codec;
}

/** The largest level with no side over `side`. */
export function levelWithin({ levels }: Picture, side: number): LevelDescription {
  return levels.find(({ width, height }) => Math.max(width, height) <= side) as LevelDescription;
}

/** The bytes of its page that a level needs. */
export function bytesOfLevel({ details, bytes, pageCount }: Picture, { prefixBytes }: LevelDescription): number {
  return (prefixBytes ?? bytes) - (pageCount > 1 ? Number(details.pageStart) : 0);
}

export function bytesOfPage(picture: Picture): number {
  return bytesOfLevel(picture, levelWithin(picture, Number.POSITIVE_INFINITY));
}

/** Whether `draw` shows this mode right. */
export function canDraw(format: Pick<Picture, "mode" | "depth" | "premultiplied">): boolean {
  return (
    ["gray", "rgb"].includes(traitsOf(format).model) &&
    [1, 2].includes(sampleBytesOf(format)) &&
    !format.depth &&
    !format.premultiplied
  );
}

/** Which channels to show, and the samples that become black and white. */
export interface Look {
  channels?: readonly number[];
  window?: readonly number[];
}

export function draw(canvas: HTMLCanvasElement, image: Image, look: Look = {}): void {
  const { width, height, data } = image;
  const { channels } = traitsOf(image);
  const size = sampleBytesOf(image);
  const samples = size === 2 ? new Uint16Array(data.buffer, data.byteOffset, data.length / 2) : data;
  const largest = 256 ** size - 1;
  const [black = 0, white = largest] = look.window ?? [];
  const [red = 0, green = red, blue = red] = look.channels ?? (channels < 3 ? [0] : [0, 1, 2]);
  const hasAlpha = showsAlpha(image) && !look.channels;
  const scale = 255 / (white - black);
  const shown = new ImageData(width, height);
  for (let target = 0, source = 0; source < samples.length; target += 4, source += channels) {
    shown.data[target] = ((samples[source + red] ?? 0) - black) * scale;
    shown.data[target + 1] = ((samples[source + green] ?? 0) - black) * scale;
    shown.data[target + 2] = ((samples[source + blue] ?? 0) - black) * scale;
    shown.data[target + 3] = hasAlpha ? ((samples[source + channels - 1] ?? 0) * 255) / largest : 255;
  }
  Object.assign(canvas, { width, height }).getContext("2d")?.putImageData(shown, 0, 0);
}
