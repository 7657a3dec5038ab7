// Which decoder a TIFF's pieces go to. A compression that is not listed here is refused by name.

import { damaged } from "../../../core/errors.js";
import { range } from "../../../core/lists.js";
import { checkJpegKind, frameOf } from "../../../jpeg/segments.js";
import { type Field, TYPE } from "../../tiff/directory.js";
import { PHOTOMETRIC, SAMPLE_FORMAT, TAG, UNCOMPRESSED } from "../../tiff/tags.js";
import { longField, shortField } from "../../tiff/write-directory.js";
import type { Compression, PieceCoding } from "../pieces/layout.js";
import { type TiffFields, unsupportedTiff } from "./fields.js";

const CODE = { lzw: 5, jpeg: 7, packBits: 32773, slideYCbCr: 33003, lerc: 34887, zstd: 50000, webp: 50001 } as const;
const DEFLATE: readonly number[] = [8, 32946];
const FAX: readonly number[] = [2, 3, 4, 32771];
const JPEG_2000: readonly number[] = [CODE.slideYCbCr, 33004, 33005, 34712];
const LERC_WRAPPINGS = ["none", "deflate", "zstd"] as const;
const UNREAD_NAMES: Record<number, string> = {
  6: "old-style JPEG",
  32766: "NeXT",
  32809: "ThunderScan",
  32909: "PixarLog",
  34661: "JBIG",
  34676: "LogLuv",
  34677: "LogLuv",
  34925: "LZMA",
  34933: "PNG",
  34934: "JPEG XR",
  22610: "JPEG XR",
  50002: "JPEG XL",
  52546: "JPEG XL",
};
const HORIZONTAL_PREDICTOR = 2;
const FLOAT_PREDICTOR = 3;
const REVERSED_FILL_ORDER = 2;

export type SampleKind = Pick<PieceCoding, "samples" | "bits" | "isLittleEndian">;

export function compressionCodeOf(fields: TiffFields): number {
  return fields.number(TAG.compression) ?? UNCOMPRESSED;
}

export function isFax(fields: TiffFields): boolean {
  return FAX.includes(compressionCodeOf(fields));
}

/** Refuses an unknown compression before anything else is looked at, since its other fields may follow other rules. */
export function checkCompression(fields: TiffFields): void {
  const code = compressionCodeOf(fields);
  if (![UNCOMPRESSED, ...Object.values(CODE), ...DEFLATE, ...FAX, ...JPEG_2000].includes(code))
    throw unsupportedTiff(UNREAD_NAMES[code] ? `${UNREAD_NAMES[code]} compression` : `compression number ${code}`);
}

function jpegCompression(fields: TiffFields, { samples, bits }: SampleKind, firstPiece: Uint8Array): Compression {
  const frame = frameOf(firstPiece);
  checkJpegKind(firstPiece, frame);
  const [luma] = frame?.components ?? [];
  if (!frame || !luma) throw damaged("the TIFF's JPEG data describes no picture");
  if (bits !== 8 || samples > 4) throw unsupportedTiff(`JPEG data of ${samples} samples of ${bits} bits`);
  if (frame.isProgressive) throw unsupportedTiff("progressive JPEG data");
  const isSubsampled = luma.columns * luma.rows > 1;
  const photometric = fields.number(TAG.photometric);
  // JFIF and subsampling both mean YCbCr, whatever the TIFF says.
  const isYCbCr =
    samples === 3 &&
    (photometric === PHOTOMETRIC.yCbCr || (photometric === PHOTOMETRIC.rgb && (frame.hasJfif || isSubsampled)));
  if (isSubsampled && !isYCbCr) throw unsupportedTiff("subsampled JPEG data that is not plain YCbCr");
  const tables = fields.entry(TAG.jpegTables) && fields.bytes(TAG.jpegTables);
  const needed: Field[] = [
    shortField(TAG.compression, CODE.jpeg),
    ...(tables ? [{ tag: TAG.jpegTables, type: TYPE.undefined, value: tables }] : []),
    ...(isYCbCr ? [shortField(TAG.yCbCrSubsampling, luma.columns, luma.rows)] : []),
  ];
  return { method: "libtiff", gives: "samples", fields: needed, isYCbCr, isJpeg: true };
}

function lercCompression(fields: TiffFields, { bits, isLittleEndian }: SampleKind): Compression {
  const wrapping = LERC_WRAPPINGS[fields.numbers(TAG.lercParameters)[1] ?? 0];
  if (!wrapping) throw unsupportedTiff("an unknown kind of LERC compression");
  if (bits !== 8 && bits !== 16) throw unsupportedTiff(`${bits}-bit LERC data`);
  // Writers disagree on whether these samples have their bytes swapped.
  if (bits === 16 && !isLittleEndian) throw unsupportedTiff("16-bit LERC data in big-endian byte order");
  return { method: "lerc", wrapping };
}

function compressionOf(fields: TiffFields, layout: SampleKind, firstPiece: Uint8Array): Compression {
  const code = compressionCodeOf(fields);
  const { samples, bits } = layout;
  if (code === UNCOMPRESSED) return { method: "none" };
  if (DEFLATE.includes(code)) return { method: "deflate" };
  if (code === CODE.zstd) return { method: "zstd" };
  if (code === CODE.lerc) return lercCompression(fields, layout);
  if (code === CODE.jpeg) return jpegCompression(fields, layout, firstPiece);
  if (JPEG_2000.includes(code)) {
    if (bits > 16) throw unsupportedTiff(`JPEG 2000 data of ${bits} bits`);
    const isYCbCr = samples === 3 && (code === CODE.slideYCbCr || fields.number(TAG.photometric) === PHOTOMETRIC.yCbCr);
    return { method: "jpeg2000", components: range(0, samples), isYCbCr };
  }
  const named = [shortField(TAG.compression, code)];
  if (code === CODE.webp) {
    if (bits !== 8 || (samples !== 3 && samples !== 4)) throw unsupportedTiff("WebP data that is not 8-bit RGB");
    return { method: "libtiff", gives: "samples", fields: named };
  }
  named.push(shortField(TAG.fillOrder, isBitReversed(fields) ? REVERSED_FILL_ORDER : 1));
  if (!FAX.includes(code)) {
    if (code !== CODE.lzw || isBitReversed(fields)) return { method: "libtiff", gives: "bytes", fields: named };
    // The first LZW writers packed their codes lowest bit first, which shows in the opening code.
    const lzw = firstPiece[0] === 0 && (firstPiece[1] ?? 0) % 2 === 1 ? "old" : "usual";
    return { method: "libtiff", gives: "bytes", fields: named, lzw };
  }
  if (bits !== 1 || samples !== 1) throw unsupportedTiff("fax compression of more than one bit a pixel");
  const optionsTag = { 3: TAG.group3Options, 4: TAG.group4Options }[code];
  if (optionsTag) named.push(longField(optionsTag, [fields.number(optionsTag) ?? 0]));
  const isWhiteZero = (fields.number(TAG.photometric) ?? PHOTOMETRIC.whiteIsZero) === PHOTOMETRIC.whiteIsZero;
  return { method: "libtiff", gives: "samples", fields: named, isWhiteZero };
}

function isBitReversed(fields: TiffFields): boolean {
  return fields.number(TAG.fillOrder) === REVERSED_FILL_ORDER;
}

function predictionOf(fields: TiffFields, bits: number): Pick<PieceCoding, "isPredicted" | "hasBytePlanes"> {
  const [code, predictor] = [compressionCodeOf(fields), fields.number(TAG.predictor) || 1];
  const takesPredictor = code === CODE.lzw || code === CODE.zstd || DEFLATE.includes(code);
  // Writers disagree on whether it counts for these two. For the others it is only ever a leftover.
  const isInDoubt = code === CODE.packBits || code === CODE.lerc;
  if (predictor === 1 || !(takesPredictor || isInDoubt)) return { isPredicted: false };
  const hasBytePlanes =
    predictor === FLOAT_PREDICTOR && fields.number(TAG.sampleFormat) === SAMPLE_FORMAT.floatingPoint;
  if ((predictor !== HORIZONTAL_PREDICTOR && !hasBytePlanes) || isInDoubt || ![8, 16, 32].includes(bits))
    throw unsupportedTiff(`predictor ${predictor} for ${bits}-bit samples in compression number ${code}`);
  return { isPredicted: !hasBytePlanes, hasBytePlanes };
}

export function unpackingOf(
  fields: TiffFields,
  layout: SampleKind,
  firstPiece: Uint8Array,
): Pick<PieceCoding, "compression" | "isPredicted" | "hasBytePlanes" | "isBitReversed"> {
  return {
    compression: compressionOf(fields, layout, firstPiece),
    ...predictionOf(fields, layout.bits),
    isBitReversed: isBitReversed(fields),
  };
}
