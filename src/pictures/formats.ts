import { hasText, latin1Text } from "../core/bytes.js";
import { WavepoolError } from "../core/errors.js";
import type { Size } from "../core/geometry.js";
import { isPng } from "../core/png-chunks.js";

export type InputFormat = "png" | "jpeg" | "tiff" | "webp" | "gif" | "avif" | "bmp" | "pnm";

export const OUTPUT_FORMATS = ["png", "jpeg", "webp", "avif", "tiff", "raw"] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

export interface OutputTraits {
  mediaType: string;
  /** The first is the usual one. */
  extensions: readonly [string, ...string[]];
  longestSide: number;
}

export const OUTPUT_TRAITS: Record<OutputFormat, OutputTraits> = {
  png: { mediaType: "image/png", extensions: ["png"], longestSide: 2 ** 31 },
  // The JPEG library stops a little short of the format's 65535.
  jpeg: { mediaType: "image/jpeg", extensions: ["jpg", "jpeg"], longestSide: 65500 },
  webp: { mediaType: "image/webp", extensions: ["webp"], longestSide: 16383 },
  avif: { mediaType: "image/avif", extensions: ["avif"], longestSide: 16384 },
  tiff: { mediaType: "image/tiff", extensions: ["tif", "tiff"], longestSide: 2 ** 31 },
  raw: { mediaType: "application/octet-stream", extensions: ["raw"], longestSide: 2 ** 31 },
};

export const INPUT_EXTENSIONS: readonly string[] = [
  "png",
  "apng",
  "jpg",
  "jpeg",
  "jpe",
  "jfif",
  "tif",
  "tiff",
  "webp",
  "gif",
  "avif",
  "bmp",
  "dib",
  "pnm",
  "pbm",
  "pgm",
  "ppm",
  "pam",
];

export function canHoldSize(format: OutputFormat, { width, height }: Size): boolean {
  return Math.max(width, height) <= OUTPUT_TRAITS[format].longestSide;
}

export function checkOutputSize(format: OutputFormat, size: Size): void {
  if (canHoldSize(format, size)) return;
  const limit = `${format} ends at ${OUTPUT_TRAITS[format].longestSide} pixels a side`;
  throw new WavepoolError(
    "invalid_option",
    `${limit}, and this would be ${size.width}x${size.height}. Use png or tiff, a higher level or a region.`,
  );
}

const BMP_HEADER_SIZES: readonly number[] = [12, 16, 40, 52, 56, 64, 108, 124];

/** The brands of an ISO media file, such as AVIF and HEIC. */
export function mediaBrands(bytes: Uint8Array): string {
  return hasText(bytes, "ftyp", 4) ? latin1Text(bytes.subarray(8, Math.min(bytes[3] ?? 0, 128))) : "";
}

/** Only these formats reach a decoder, which keeps out those that would run scripts or fetch other files. */
export function sniffFormat(bytes: Uint8Array): InputFormat {
  if (bytes.length === 0) throw new WavepoolError("empty_input", "The input is empty. It should be a picture.");
  const lead = latin1Text(bytes.subarray(0, 512));
  if (isPng(bytes)) return "png";
  if (lead.startsWith("\xff\xd8\xff")) return "jpeg";
  if (["II*\0", "MM\0*", "II+\0", "MM\0+"].includes(lead.slice(0, 4))) return "tiff";
  if (lead.startsWith("RIFF") && hasText(bytes, "WEBP", 8)) return "webp";
  if (/^GIF8[79]a/.test(lead)) return "gif";
  if (/avi[fs]/.test(mediaBrands(bytes))) return "avif";
  if (lead.startsWith("BM") && BMP_HEADER_SIZES.includes(bytes[14] ?? 0) && bytes[15] === 0) return "bmp";
  if (/^P([1-6]\s*[\s#][\s\d#]|[1-6]\s\d|7\s)/.test(lead)) return "pnm";
  if (/^P[Ff]\s+\d/.test(lead)) throw floatingPointError();
  const known = /<svg/i.test(lead)
    ? "SVG"
    : lead.startsWith("%PDF")
      ? "PDF"
      : /hei[cx]|mif1/.test(mediaBrands(bytes))
        ? "HEIC"
        : undefined;
  const cause = known
    ? `${known} files are not taken; convert it first.`
    : bytes.length < 256 && /^[ -~]+$/.test(lead)
      ? `The input is not a picture in a known format, but ${bytes.length} bytes of text; curl needs an @ before a file's name.`
      : "The input is not a picture in a known format.";
  throw new WavepoolError(
    "unknown_format",
    `${cause} Use PNG, JPEG, TIFF, WebP, GIF, AVIF, BMP, PNM, PGF or GFWX, or give width, height and mode with raw pixels.`,
  );
}

export function floatingPointError(): WavepoolError {
  return new WavepoolError(
    "unsupported",
    "The picture has floating-point samples, which neither codec holds. Convert it to 16-bit integers first.",
  );
}
