// How a TIFF page lays out its samples, for a recipe that rebuilds the file.

import type { PageHints, PiecePlace, TablePlace } from "../../../core/codec/original.js";
import { type PixelFormat, traitsOf } from "../../../core/image/modes.js";
import { PADDINGS, type SampleField, type SampleLayout } from "../../../core/image/sample-layout.js";
import { range } from "../../../core/lists.js";
import { isIntegerIn } from "../../../core/options/checks.js";
import { PHOTOMETRIC, TAG } from "../../tiff/tags.js";
import { bytesForBits, isSparse, type Piece, type PieceLayout, storedRowBytes } from "../pieces/layout.js";
import { compressionCodeOf } from "./compression.js";
import type { TiffFields } from "./fields.js";

const COMPRESSIONS: Record<number, SampleLayout["compression"]> = {
  1: "none",
  4: "group4",
  5: "lzw",
  32773: "packBits",
};
const NUMBER_BYTES: Record<number, number> = { 3: 2, 4: 4, 16: 8 };

function fieldsOf(fields: TiffFields, { channels, coding, meaning }: PieceLayout, format: PixelFormat): SampleField[] {
  const { bits, isSigned } = coding;
  const isWhiteZero = (fields.number(TAG.photometric) ?? PHOTOMETRIC.whiteIsZero) === PHOTOMETRIC.whiteIsZero;
  // A palette number stands for one channel of the page or for three.
  const added = traitsOf(format).channels - channels;
  return range(0, channels).map((channel) => {
    const isCentred = meaning.model === "lab" && (channel === 1 || channel === 2);
    const flip = isWhiteZero && channel === 0 ? 2 ** bits - 1 : isCentred ? 2 ** (bits - 1) : 0;
    return {
      channel: channel && channel + added,
      bits,
      max: 2 ** (isSigned ? 8 * bytesForBits(bits) : bits) - 1,
      flip,
    };
  });
}

function tablesOf(fields: TiffFields): TablePlace[] {
  return [TAG.stripOffsets, TAG.tileOffsets, TAG.stripByteCounts, TAG.tileByteCounts].flatMap((tag, index) => {
    const { offset = 0, length = 0, type = 0 } = fields.find(tag) ?? {};
    const numberBytes = NUMBER_BYTES[type];
    return numberBytes
      ? { offset, length, numberBytes, isLittleEndian: fields.reader.isLittleEndian, isRising: index < 2 }
      : [];
  });
}

export function tiffHints(
  fields: TiffFields,
  layout: PieceLayout,
  orientation: number,
  format: PixelFormat,
): PageHints {
  const { width, coding, meaning, pieces } = layout;
  const compression = COMPRESSIONS[compressionCodeOf(fields)];
  if (!compression || meaning.model === "ycbcr") return { planes: [], tables: tablesOf(fields) };
  const isTiled = fields.find(TAG.tileWidth) !== undefined;
  // Uncompressed strips are taken row by row, so that even one strip for a whole picture needs little memory.
  const isByRows = compression === "none" && !isTiled;
  const piece = { width: coding.pieceWidth, height: isByRows ? 1 : coding.pieceHeight };
  const [all, columns, rowBytes] = [
    fieldsOf(fields, layout, format),
    Math.ceil(width / piece.width),
    storedRowBytes(coding),
  ];
  const alpha = meaning.isPremultiplied
    ? traitsOf(format).channels - meaning.extras.length + meaning.extras.indexOf("alpha")
    : 0;
  const common = {
    orientation: isIntegerIn(orientation, 1, 8) ? orientation : 1,
    piece,
    isTiled,
    palette: meaning.model === "palette" ? meaning.palette : new Uint16Array(0),
    premultiplier: alpha,
    wordBytes: coding.bits % 8 === 0 ? coding.bits / 8 : 1,
    isLittleEndian: coding.isLittleEndian,
    rowAlignment: 1,
    predictor: coding.hasBytePlanes ? "bytePlanes" : coding.isPredicted ? "horizontal" : "none",
    compression,
    isBitReversed: coding.isBitReversed,
  } as const;
  const placesOf = ({ offset, length, left, top, rows }: Piece): PiecePlace[] =>
    isByRows
      ? range(0, rows).map((row) => ({ piece: top + row, offset: offset + row * rowBytes, length: rowBytes }))
      : [{ piece: (top / piece.height) * columns + left / piece.width, offset, length }];
  const paddings = PADDINGS.slice(0, !isTiled ? 1 : common.wordBytes > 1 ? 3 : 2);
  // A writer that finishes each tile before the next has the last plane left in its buffer.
  const leftOvers = [
    ...paddings.map((padding) => ({ padding, leftOverFields: [] })),
    ...(isTiled && coding.samples < layout.channels
      ? [{ padding: "leftOver" as const, leftOverFields: all.slice(-1) }]
      : []),
  ];
  const planes = range(0, layout.channels / coding.samples).map((plane) => ({
    layouts: leftOvers.map((leftOver) => ({
      ...leftOver,
      fields: all.slice(plane, plane + coding.samples),
      ...common,
    })),
    places: pieces.filter((each) => each.channel === plane && !isSparse(each)).flatMap(placesOf),
  }));
  return { planes, tables: tablesOf(fields) };
}
