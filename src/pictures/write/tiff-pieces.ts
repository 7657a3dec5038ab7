// The strips or tiles of a TIFF page, compressed as was asked.

import { concat } from "../../core/bytes/bytes.js";
import type { Size } from "../../core/image/geometry.js";
import type { Image } from "../../core/image/image.js";
import { formatOf, rawBytesOf, rowBytesOf } from "../../core/image/modes.js";
import { hasFloatSamples } from "../../core/image/sample-types.js";
import { at } from "../../core/lists.js";
import type { SourceSamples } from "../../core/metadata/source-samples.js";
import type { Call } from "../../core/work/call.js";
import { stageRows } from "../../core/work/staging.js";
import type { TiffCompression } from "../formats.js";
import { TiffFields } from "../read/tiff/fields.js";
import { sharpOf } from "../sharp.js";
import { type Field, TiffReader } from "../tiff/directory.js";
import { PHOTOMETRIC, TAG, UNCOMPRESSED } from "../tiff/tags.js";
import { longField, shortField } from "../tiff/write-directory.js";
import type { PackedPieces, PackPieces } from "./pack-pieces.js";
import { rowsPerStripOf, sampleFieldsOf, stripLengthsOf, withTiffSamples } from "./tiff.js";

export interface PieceOptions {
  /** For `group4` the image must be black and white. */
  compression: TiffCompression;
  /** Without it the pieces are strips. */
  tile?: Size;
  /** The form that the samples go back to. */
  source?: SourceSamples;
  mayPredict: boolean;
}

export interface TiffPieces extends PackedPieces {
  /** What the samples are, and how the pieces hold them. */
  fields: Field[];
}

const CODE = { group4: 4, deflate: 8 } as const;
const HORIZONTAL_PREDICTOR = 2;
/** Each strip starts its code anew, so fax strips are long. */
const FAX_STRIP_ROWS = 4096;

function shapeFieldsOf(piece: Size, isTiled: boolean): Field[] {
  if (!isTiled) return [longField(TAG.rowsPerStrip, [piece.height])];
  return [longField(TAG.tileWidth, [piece.width]), longField(TAG.tileHeight, [piece.height])];
}

/** sharp's libtiff codes them, in a file of its own that they are taken out of. */
async function faxPieces({ data, width, height }: Image, { tile, source }: PieceOptions): Promise<TiffPieces> {
  const isWhiteZero = source?.isWhiteZero ?? true;
  const file = await sharpOf(data, { raw: { width, height, channels: 1 } })
    .toColourspace("b-w")
    .tiff({
      compression: "ccittfax4",
      bitdepth: 1,
      miniswhite: isWhiteZero,
      tile: tile !== undefined,
      tileWidth: tile?.width,
      tileHeight: tile?.height ?? FAX_STRIP_ROWS,
    })
    .toBuffer();
  const reader = new TiffReader(file);
  const written = new TiffFields(reader, reader.firstOffset);
  const offsets = written.numbers(tile ? TAG.tileOffsets : TAG.stripOffsets);
  const lengths = written.numbers(tile ? TAG.tileByteCounts : TAG.stripByteCounts);
  return {
    bytes: concat(offsets.map((offset, piece) => reader.bytesAt(offset, at(lengths, piece)))),
    lengths,
    fields: [
      shortField(TAG.bitsPerSample, 1),
      shortField(TAG.photometric, isWhiteZero ? PHOTOMETRIC.whiteIsZero : PHOTOMETRIC.gray),
      shortField(TAG.samplesPerPixel, 1),
      shortField(TAG.compression, CODE.group4),
      ...shapeFieldsOf(tile ?? { width, height: written.number(TAG.rowsPerStrip) ?? height }, tile !== undefined),
    ],
  };
}

export async function tiffPiecesOf(given: Image, options: PieceOptions, call: Call): Promise<TiffPieces> {
  const { compression, tile, source, mayPredict } = options;
  if (compression === "group4") return faxPieces(given, options);
  const image = await withTiffSamples(given, call);
  const { data, width, height } = image;
  const piece = tile ?? { width, height: rowsPerStripOf(image) };
  const isDeflated = compression === "deflate";
  const isPredicted = isDeflated && mayPredict && !hasFloatSamples(image) && (source?.bits ?? 8) % 8 === 0;
  const fields = [
    ...sampleFieldsOf(image, source),
    shortField(TAG.compression, isDeflated ? CODE.deflate : UNCOMPRESSED),
    ...(isPredicted ? [shortField(TAG.predictor, HORIZONTAL_PREDICTOR)] : []),
    ...shapeFieldsOf(piece, tile !== undefined),
  ];
  if (!isDeflated && !tile && !source) return { bytes: data, lengths: stripLengthsOf(image), fields };
  const pitch = rowBytesOf(image, width);
  const packed = await call.subcall(({ allocate: borrow }) => {
    const { rasters, feed } = stageRows(call, [{ data, offset: 0, pitch }], pitch, height, borrow);
    const order: PackPieces = {
      kind: "pictures.packPieces",
      input: at(rasters, 0),
      size: { width, height },
      format: formatOf(image),
      piece,
      isTiled: tile !== undefined,
      isDeflated,
      isPredicted,
      source,
    };
    const outputBytes = Math.ceil(1.01 * rawBytesOf(image, width + (tile?.width ?? 0), height + piece.height));
    return call.run<PackedPieces>(order, { cost: data.length, feed, outputBytes });
  });
  return { ...packed, fields };
}
