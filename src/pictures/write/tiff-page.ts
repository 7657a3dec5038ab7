// One page of a TIFF, or one window of it: which samples it gets, how they are compressed, and its fields.

import type { Image } from "../../core/image/image.js";
import { sampleBytesOf, traitsOf } from "../../core/image/modes.js";
import { hasSignedSamples } from "../../core/image/sample-types.js";
import { ONE_BIT, type SourceSamples, sourceSamplesIn } from "../../core/metadata/source-samples.js";
import { otherChunksOf } from "../../core/metadata/user-data.js";
import { type Note, remark } from "../../core/notes.js";
import type { Call } from "../../core/work/call.js";
import { ordinaryModeOf, rolesForTiff, toMode } from "../ordinary.js";
import { withOtherValues } from "../place.js";
import { describesMeasurements } from "../tiff/exif.js";
import { metadataFields } from "./tiff-metadata.js";
import { type PieceOptions, type TiffPieces, tiffPiecesOf } from "./tiff-pieces.js";

export interface PageOptions extends Omit<PieceOptions, "source"> {
  /** Asked only where one bit a pixel is wanted. */
  fitsOneBit?(image: Image): boolean;
}

export function isBlackAndWhite({ mode, data }: Image): boolean {
  let index = 0;
  while (mode === "gray8" && index < data.length && (((data[index] as number) + 1) & 255) < 2) index++;
  return index === data.length;
}

/** The image with samples that a TIFF can hold. */
async function toTiffMode(image: Image, notes: Note[], call: Call): Promise<Image> {
  const channelRoles = rolesForTiff(image);
  const isAsItIs = image.mode === "gray32" || (channelRoles && image.depth === undefined && !image.premultiplied);
  return isAsItIs ? { ...image, channelRoles } : toMode(image, ordinaryModeOf(image, true), notes, call);
}

/** A program may have put other pixels beside the user data, so the note must fit them. */
function sourceSamplesOf(image: Image): SourceSamples | undefined {
  if (image.mode === "bitmap") return ONE_BIT;
  const source = sourceSamplesIn(otherChunksOf(image.userData));
  const isGray = (image.channelRoles?.[0] ?? traitsOf(image).model) === "gray";
  const fits = source && Math.ceil(source.bits / 8) === sampleBytesOf(image) && (isGray || !source.isWhiteZero);
  return fits && !hasSignedSamples(image) && image.mode !== "indexed" ? source : undefined;
}

/** Its fields lack only the size. */
export async function tiffPageOf(given: Image, options: PageOptions, notes: Note[], call: Call): Promise<TiffPieces> {
  const { fitsOneBit = isBlackAndWhite } = options;
  let [image, source] = [await toTiffMode(given, notes, call), sourceSamplesOf(given)];
  const isMeasured = describesMeasurements(image.metadata?.exif);
  const wasOneBit = source?.bits === 1 && traitsOf(image).channels === 1;
  const mayBeFax = options.compression === "group4" && (wasOneBit || !(isMeasured || source));
  const isOneBit = (wasOneBit || mayBeFax) && fitsOneBit(image);
  if (wasOneBit && !isOneBit) [image, source] = [withOtherValues(image, notes), undefined];
  const isFax = mayBeFax && isOneBit;
  if (options.compression === "group4" && !isFax)
    notes.push(remark("Group 4 holds only black and white, so other pages are deflated."));
  const compression = options.compression === "group4" && !isFax ? "deflate" : options.compression;
  // Fax readers expect white to be 0.
  const pieces = await tiffPiecesOf(
    image,
    { ...options, compression, source: isFax && !isMeasured ? ONE_BIT : source },
    call,
  );
  return { ...pieces, fields: [...pieces.fields, ...metadataFields(image, notes)] };
}
