import { hasText, latin1Text } from "../core/bytes/bytes.js";
import { WavepoolError } from "../core/errors.js";
import type { Size } from "../core/image/geometry.js";
import { isPng } from "../core/metadata/png-chunks.js";
import { JP2_SIGNATURE } from "./read/boxes.js";
import { CODESTREAM_SIGNATURE } from "./read/jpeg2000/codestream.js";

export type InputFormat = "png" | "jpeg" | "jpeg2000" | "tiff" | "webp" | "gif" | "avif" | "bmp" | "pnm";

export const OUTPUT_FORMATS = ["png", "jpeg", "webp", "avif", "tiff", "raw"] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

export const TIFF_COMPRESSIONS = ["none", "deflate", "group4"] as const;
export type TiffCompression = (typeof TIFF_COMPRESSIONS)[number];

const FORMAT_ALIASES = { jpg: "jpeg", tif: "tiff" } as const;
/** What a user may call an output format. */
export const FORMAT_NAMES = [...OUTPUT_FORMATS, "jpg", "tif"] as const;

export function outputFormatNamed(name: (typeof FORMAT_NAMES)[number] | undefined): OutputFormat | undefined {
  return name === "jpg" || name === "tif" ? FORMAT_ALIASES[name] : name;
}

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
  ...["png", "apng", "jpg", "jpeg", "jpe", "jfif", "jp2", "j2k", "j2c", "jpc", "jpf", "jpx", "jph", "jhc"],
  ...["tif", "tiff", "btf", "tf8", "ptif", "gtiff", "svs", "ndpi", "qptiff", "scn", "bif", "lsm", "stk"],
  ...["webp", "gif", "avif", "bmp", "dib", "pnm", "pbm", "pgm", "ppm", "pam"],
];

/** Many of these start as a TIFF does, and would pass for their own thumbnails. */
const CAMERA_RAW_EXTENSIONS: readonly string[] = [
  ...["dng", "nef", "nrw", "cr2", "cr3", "arw", "sr2", "srf", "orf", "rw2", "rwl", "raf", "pef", "srw", "3fr", "fff"],
  ...["iiq", "erf", "dcr", "kdc", "k25", "mef", "mos", "gpr"],
];

/** Picture formats that wavepool neither reads nor writes. No output may be given such a name. */
export const FOREIGN_EXTENSIONS: readonly string[] = [
  ...["jxl", "jxr", "wdp", "hdp", "jls", "jpm", "jb2", "jbig", "heic", "heif", "hif", "avifs", "bpg", "flif"],
  ...["qoi", "exr", "hdr", "pfm", "psd", "psb", "xcf", "tga", "pcx", "ico", "icns", "dds", "ktx", "ktx2", "sgi"],
  ...[
    "xpm",
    "xbm",
    "wbmp",
    "mng",
    "svg",
    "pdf",
    "eps",
    "djvu",
    "dpx",
    "cin",
    "fits",
    "fit",
    "dcm",
    "nii",
    "czi",
    "nd2",
  ],
  ...CAMERA_RAW_EXTENSIONS,
];

/** TIFFs with the levels or the mask of another file, and raw data of any kind. */
const COMPANION_EXTENSIONS: readonly string[] = ["ovr", "msk", "raw"];

/** Whether a file with an extension of its own is a picture that can be read. */
export function looksLikePicture(extension: string, start: Uint8Array): boolean {
  try {
    return (
      !FOREIGN_EXTENSIONS.includes(extension) &&
      !COMPANION_EXTENSIONS.includes(extension) &&
      Boolean(sniffFormat(start))
    );
  } catch {
    return false;
  }
}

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

/** As much of a file's start as tells its format. */
export const SNIFFED_BYTES = 512;
const BMP_HEADER_SIZES: readonly number[] = [12, 16, 40, 52, 56, 64, 108, 124];

/** The brands of an ISO media file, such as AVIF and HEIC. */
export function mediaBrands(bytes: Uint8Array): string {
  return hasText(bytes, "ftyp", 4) ? latin1Text(bytes.subarray(8, Math.min(bytes[3] ?? 0, 128))) : "";
}

export function cameraRawError(name: string | undefined): WavepoolError {
  return new WavepoolError(
    "unsupported",
    `This is a camera raw file${name ? ` (${name})` : ""}, whose sensor data cannot be read. Keep the original, and develop it to a TIFF to store a picture of it.`,
  );
}

/** Formats that are known but not read, by how their files start. */
const UNREAD_FORMATS: readonly [name: string, start: RegExp][] = [
  ["JPEG XL", /^(\xff\n|\0{3}.JXL )/s],
  ["JPEG XR", /^II\xbc/],
  ["HEIC", /^.{4}ftyp(.{4}){0,12}?(he[iv][cxms]|m[is]f1)/s],
  ["Photoshop", /^8BPS/],
  ["OpenEXR", /^v\/1./s],
  ["FITS", /^SIMPLE {2}=/],
  ["DICOM", /^.{128}DICM/s],
  ["QOI", /^qoif/],
];
const OTHER_RAW_FORMATS: readonly [name: string, start: RegExp][] = [
  ["CR3", /^.{4}ftypcrx /s],
  ["ORF", /^(IIR[OS]|MMOR)/],
  ["RW2", /^IIU\0/],
  ["RAF", /^FUJIFILMCCD-RAW/],
];

function refusalOf(lead: string, length: number): WavepoolError {
  const nameIn = (formats: typeof UNREAD_FORMATS): string | undefined =>
    formats.find(([, start]) => start.test(lead))?.[0];
  if (/^P[Ff]\s+\d/.test(lead)) return floatingPointError();
  if (nameIn(OTHER_RAW_FORMATS)) return cameraRawError(nameIn(OTHER_RAW_FORMATS));
  if (nameIn(UNREAD_FORMATS))
    return new WavepoolError(
      "unsupported",
      `${nameIn(UNREAD_FORMATS)} files cannot be read. Convert it to TIFF or PNG first.`,
    );
  const document = /<svg/i.test(lead) ? "SVG" : lead.startsWith("%PDF") ? "PDF" : undefined;
  const isText = length < 256 && /^[ -~]+$/.test(lead);
  const cause = document
    ? `${document} files are not taken; convert it first.`
    : `The input is not a picture in a known format${isText ? `, but ${length} bytes of text` : ""}.`;
  return new WavepoolError(
    "unknown_format",
    `${cause} Use PNG, JPEG, JPEG 2000, TIFF, WebP, GIF, AVIF, BMP, PNM or a file that wavepool has compressed, or give width, height and mode with raw pixels.`,
  );
}

/** Only these formats reach a decoder, which keeps out those that would run scripts or fetch other files. */
export function sniffFormat(bytes: Uint8Array): InputFormat {
  if (bytes.length === 0) throw new WavepoolError("empty_input", "The input is empty. It should be a picture.");
  const lead = latin1Text(bytes.subarray(0, SNIFFED_BYTES));
  if (isPng(bytes)) return "png";
  if (lead.startsWith("\xff\xd8\xff")) return "jpeg";
  if (["II*\0", "MM\0*", "II+\0", "MM\0+"].includes(lead.slice(0, 4))) return "tiff";
  if (lead.startsWith("RIFF") && hasText(bytes, "WEBP", 8)) return "webp";
  if (/^GIF8[79]a/.test(lead)) return "gif";
  if (/avi[fs]/.test(mediaBrands(bytes))) return "avif";
  if (lead.startsWith("BM") && BMP_HEADER_SIZES.includes(bytes[14] ?? 0) && bytes[15] === 0) return "bmp";
  if (/^P([1-6]\s*[\s#][\s\d#]|[1-6]\s\d|7\s)/.test(lead)) return "pnm";
  if (lead.startsWith(JP2_SIGNATURE) || lead.startsWith(CODESTREAM_SIGNATURE)) return "jpeg2000";
  throw refusalOf(lead, bytes.length);
}

export function floatingPointError(): WavepoolError {
  return new WavepoolError(
    "unsupported",
    "The picture has a kind of floating-point samples that is not read. Save it as a TIFF of 32-bit floats, and use codec wvp.",
  );
}

export const LOSSY_FORMATS: readonly OutputFormat[] = ["jpeg", "webp", "avif"];
