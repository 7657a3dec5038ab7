// The parameters of an IIIF Image API 3.0 request.

import { invalidOption } from "../../core/errors.js";
import { type Box, clipBox, isEmptyBox, type Size, sizeOf, wholeBox } from "../../core/image/geometry.js";
import { quote } from "../../core/options/checks.js";
import type { OutputFormat } from "../../pictures/formats.js";
import { turnedSize, type View } from "../../pictures/write/view.js";
import type { Rendering } from "../../service/render/rendering.js";
import { levelForSize } from "../../service/render/sizing.js";

export interface ImageRequest {
  region: string;
  size: string;
  rotation: string;
  file: string;
}

export interface SizeLimits {
  maxArea: number;
  /** Also the largest height. */
  maxWidth: number;
}

const FORMATS: ReadonlyMap<string, OutputFormat> = new Map([
  ["jpg", "jpeg"],
  ["png", "png"],
  ["webp", "webp"],
]);
const QUALITIES = ["default", "color", "gray", "bitonal"];
/** A square turned by 45 degrees takes twice its area, and a thin strip far more. */
const MAX_GROWTH_BY_TURNING = 3;
const DECIMAL = String.raw`(\d{1,10}(?:\.\d{1,20})?|\.\d{1,20})`;
const WHOLE = String.raw`(\d{1,10})`;

const FORMS = {
  percentRegion: wholeText(`pct:${[DECIMAL, DECIMAL, DECIMAL, DECIMAL].join()}`),
  region: wholeText([WHOLE, WHOLE, WHOLE, WHOLE].join()),
  percentSize: wholeText(`pct:${DECIMAL}`),
  confinedSize: wholeText(`!${WHOLE},${WHOLE}`),
  size: wholeText(`${WHOLE}?,${WHOLE}?`),
  rotation: wholeText(`!?${DECIMAL}`),
};

function wholeText(pattern: string): RegExp {
  return new RegExp(`^${pattern}$`);
}

function numbersIn(text: string, form: RegExp): number[] | undefined {
  return form.exec(text)?.slice(1).map(Number);
}

function unclippedRegion(text: string, picture: Size): Box {
  const { width, height } = picture;
  if (text === "full") return wholeBox(picture);
  if (text === "square") {
    const side = Math.min(width, height);
    const [left, top] = [(width - side) >> 1, (height - side) >> 1];
    return { left, top, right: left + side, bottom: top + side };
  }
  const percents = numbersIn(text, FORMS.percentRegion);
  const [x = 0, y = 0, w = 0, h] = percents ?? numbersIn(text, FORMS.region) ?? [];
  if (h === undefined)
    throw invalidOption(`The region must be full, square, x,y,w,h or pct:x,y,w,h, not ${quote(text)}.`);
  const pixels = (value: number, side: number): number => (percents ? Math.round((value * side) / 100) : value);
  return { left: pixels(x, width), top: pixels(y, height), right: pixels(x + w, width), bottom: pixels(y + h, height) };
}

function parseRegion(text: string, picture: Size): Box {
  const box = clipBox(unclippedRegion(text, picture), picture);
  if (isEmptyBox(box))
    throw invalidOption(
      `The region ${quote(text)} is empty, or lies outside the picture of ${picture.width}x${picture.height}.`,
    );
  return box;
}

export function isWithin({ width, height }: Size, { maxArea, maxWidth }: SizeLimits): boolean {
  return width * height <= maxArea && Math.max(width, height) <= maxWidth;
}

/** A side that is worked out, not asked for, keeps at least one pixel. */
function scaled({ width, height }: Size, scale: number, round: (side: number) => number = Math.round): Size {
  return { width: Math.max(1, round(width * scale)), height: Math.max(1, round(height * scale)) };
}

/** The region at `scale`, or as near to it as the limits allow. */
function largestWithin(region: Size, scale: number, limits: SizeLimits): Size {
  if (isWithin(scaled(region, scale), limits)) return scaled(region, scale);
  const allowed = Math.min(
    Math.sqrt(limits.maxArea / (region.width * region.height)),
    limits.maxWidth / Math.max(region.width, region.height),
  );
  return scaled(region, Math.min(scale, allowed), Math.floor);
}

function askedSize(text: string, region: Size, mayEnlarge: boolean, limits: SizeLimits): Size {
  const largestScale = mayEnlarge ? Number.POSITIVE_INFINITY : 1;
  if (text === "max") return largestWithin(region, largestScale, limits);
  const [percent] = numbersIn(text, FORMS.percentSize) ?? [];
  if (percent !== undefined) {
    // Anything over 100 is enlarging, even where it rounds to the same size.
    const round = percent > 100 && !mayEnlarge ? Math.ceil : Math.round;
    return { width: round((region.width * percent) / 100), height: round((region.height * percent) / 100) };
  }
  const [boxWidth = 0, boxHeight] = numbersIn(text, FORMS.confinedSize) ?? [];
  if (boxHeight !== undefined) {
    const scale = Math.min(largestScale, boxWidth / region.width, boxHeight / region.height);
    return scale === 0 ? { width: 0, height: 0 } : largestWithin(region, scale, limits);
  }
  const [, width, height] = FORMS.size.exec(text) ?? [];
  if (width && height) return { width: Number(width), height: Number(height) };
  if (width) return { ...scaled(region, Number(width) / region.width), width: Number(width) };
  if (height) return { ...scaled(region, Number(height) / region.height), height: Number(height) };
  throw invalidOption(
    `The size must be max, "w,", ",h", "w,h", "!w,h" or pct:n, with ^ in front to enlarge, not ${quote(text)}.`,
  );
}

function parseSize(text: string, region: Size, limits: SizeLimits): Size {
  const mayEnlarge = text.startsWith("^");
  const size = askedSize(text.slice(Number(mayEnlarge)), region, mayEnlarge, limits);
  if (size.width < 1 || size.height < 1) throw invalidOption(`The size ${quote(text)} is under one pixel.`);
  if (!mayEnlarge && (size.width > region.width || size.height > region.height)) {
    throw invalidOption(
      `The size ${quote(text)} is larger than the region of ${region.width}x${region.height}. Put ^ in front to enlarge.`,
    );
  }
  if (!isWithin(size, limits))
    throw invalidOption(
      `${size.width}x${size.height} is over the limits: maxArea ${limits.maxArea}, maxWidth and maxHeight ${limits.maxWidth}.`,
    );
  return size;
}

function parseRotation(text: string): { mirror: boolean; degrees: number } {
  const [degrees = Number.NaN] = numbersIn(text, FORMS.rotation) ?? [];
  if (!(degrees <= 360))
    throw invalidOption(`The rotation must be 0 to 360, with ! in front to mirror, not ${quote(text)}.`);
  return { mirror: text.startsWith("!"), degrees: degrees % 360 };
}

export function renderingOfRequest(request: ImageRequest, picture: Size, limits: SizeLimits): Rendering {
  const box = parseRegion(request.region, picture);
  const size = parseSize(request.size, sizeOf(box), limits);
  const [, quality = "", extension = ""] = /^(\w+)\.(\w+)$/.exec(request.file) ?? [];
  const format = FORMATS.get(extension);
  if (!format || !QUALITIES.includes(quality)) {
    throw invalidOption(
      `The last part must be ${QUALITIES.join(", ")} with .${[...FORMATS.keys()].join(", .")}, not ${quote(request.file)}.`,
    );
  }
  const view: View = {
    size,
    ...parseRotation(request.rotation),
    gray: quality === "gray",
    bitonal: quality === "bitonal",
  };
  const { width, height } = turnedSize(view);
  if (width * height > MAX_GROWTH_BY_TURNING * limits.maxArea)
    throw invalidOption(
      `Turned, the picture would be ${width}x${height}, far over maxArea ${limits.maxArea}. Ask for a smaller size.`,
    );
  return { ...levelForSize(picture, box, size), format, metadata: "icc", view };
}
