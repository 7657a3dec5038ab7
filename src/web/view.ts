// What the four views of one picture have in common.

import type { ShowOptions } from "../browser/image-data.js";
import { toImageData } from "../browser/image-data.js";
import type { Codec, Image, LevelDescription } from "../browser/index.js";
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

export function draw(canvas: HTMLCanvasElement, image: Image, look: ShowOptions = {}): void {
  const { width, height } = image;
  Object.assign(canvas, { width, height }).getContext("2d")?.putImageData(toImageData(image, look), 0, 0);
}
