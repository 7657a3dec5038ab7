import type { WarningCode } from "../notes.js";
import type { ChannelRole } from "./channel-roles.js";
import type { Region, Size } from "./geometry.js";
import type { Mode, PixelFormat } from "./modes.js";
import type { PageFields, PageLabel } from "./page-fields.js";

/** What a picture says about itself. */
export interface Metadata {
  /** An ICC profile, which describes the samples as they are. */
  icc?: Uint8Array;
  /** EXIF, starting at its TIFF header. */
  exif?: Uint8Array;
  /** An XMP packet. */
  xmp?: Uint8Array;
  /** IPTC records, bare or inside Photoshop resource blocks. */
  iptc?: Uint8Array;
  /** Pixels per inch. */
  density?: { x: number; y: number };
}

/** What travels with pixels, whatever form these have. */
export interface Attachments {
  /** How many of each sample's top bits are in use, when that is fewer than all. */
  usedBits?: number;
  /** Samples use just their low `depth` bits, not counting a sign. */
  depth?: number;
  /** The colours have been multiplied by alpha. */
  premultiplied?: boolean;
  /** What each channel means: for mode `generic`, or for a mode with alpha whose last channel is only `data`. */
  channelRoles?: ChannelRole[];
  /** Mode `indexed`: up to 256 entries of blue, green, red and an unused byte. */
  palette?: Uint8Array;
  metadata?: Metadata;
  /** The file's free-form bytes. `metadata` is kept in them as a PNG; anything else passes through untouched. */
  userData?: Uint8Array;
}

/** Raw pixels: top-down rows padded to a whole byte, R G B A order, wide samples little-endian. */
export interface Pixels extends Size, PixelFormat {
  data: Uint8Array;
}

/** Raw pixels with what travels with them. */
export interface Image extends Pixels, Attachments, PageLabel {}

/** Pixels to encode, which may be laid out in other ways than raw. */
export interface InputImage extends Image, PageFields {
  /** Bytes from one row to the next. */
  pitch?: number;
  /** The last row comes first. */
  bottomUp?: boolean;
  /** `bgr` means B G R or B G R A. */
  channelOrder?: "rgb" | "bgr";
  /** Each channel is a whole picture of its own, one after the other. */
  planar?: boolean;
}

export interface DecodedImage extends Image {
  level: number;
  /** Set where the file has more pages than this one. */
  pageCount?: number;
  /** Parts of the file that could not be used, such as damaged metadata. The pixels are right. */
  warnings?: string[];
  /** One for each of them. */
  warningCodes?: WarningCode[];
  /** With `partial`: the areas, in these pixels, that were filled in from coarser levels. All others are exact. */
  estimated?: Region[];
}

/** A codec's planes as they are after the colour transform, each of `width * height` values centred on 0. */
export interface PlanarImage extends Size, Attachments {
  mode: Mode;
  planes: Int32Array[];
}
