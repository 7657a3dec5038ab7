// What a TIFF's own tags say that sharp does not.

import { WavepoolError } from "../../core/errors.js";
import { type Entry, TiffReader } from "../tiff/directory.js";
import { EXTRA_SAMPLE, isTagKept, PHOTOMETRIC, TAG, unlessDamaged } from "../tiff/exif.js";

const JPEG_COMPRESSIONS: readonly number[] = [6, 7];
const LARGEST_PALETTE_VALUES = 3 * 256;
const TAG_NAMES: Record<number, string> = {
  330: "sub-pictures",
  34377: "Photoshop resources",
  37724: "Photoshop layers",
};
const MOST_TAGS_NAMED = 12;

export interface TiffTraits {
  /** For Lab: relabels a copy of the file as RGB. */
  asRgb?: (copy: Uint8Array) => void;
  /** The area of a strip or tile, which is unpacked at once, over that of the picture. */
  pieceShare: number;
  notes: string[];
}

/** Writers widen 8-bit colours by 257 or by 256, or not at all. */
function hasDeepPalette(reader: TiffReader, palette: Entry | undefined): boolean {
  const values = Array.from(
    { length: Math.min((palette?.length ?? 0) / 2, LARGEST_PALETTE_VALUES) },
    (_, index) => reader.numberOf(palette, index) ?? 0,
  );
  return values.some((value) => value > 255) && values.some((value) => value % 257 !== 0 && value % 256 !== 0);
}

export function inspectTiff(bytes: Uint8Array, page: number): TiffTraits | undefined {
  return unlessDamaged(() => {
    const reader = new TiffReader(bytes);
    const entries = reader.page(page);
    const entry = (wanted: number): Entry | undefined => entries.find(({ tag }) => tag === wanted);
    const number = (tag: number): number | undefined => reader.numberOf(entry(tag));
    const photometric = entry(TAG.photometric);
    const model = number(TAG.photometric);
    // sharp would hand these samples over as if they were RGB.
    if (model === PHOTOMETRIC.yCbCr && !JPEG_COMPRESSIONS.includes(number(TAG.compression) ?? 1))
      throw new WavepoolError("unsupported", "The TIFF holds YCbCr samples without JPEG. Save it as an RGB TIFF.");
    const bits = number(TAG.bitsPerSample) ?? 1;
    if (![1, 2, 4, 8, 16, 32, 64].includes(bits))
      throw new WavepoolError("unsupported", `The TIFF has ${bits}-bit samples. Convert it to 16 bits first.`);
    const notes: string[] = [];
    if (number(TAG.extraSamples) === EXTRA_SAMPLE.premultipliedAlpha)
      notes.push("The TIFF's premultiplied colours were divided by their alpha.");
    if (model === PHOTOMETRIC.palette && hasDeepPalette(reader, entry(TAG.palette)))
      notes.push("The TIFF's 16-bit palette was cut to 8 bits. Save it as a 16-bit RGB TIFF to keep them.");
    if (number(TAG.extraSamples) === EXTRA_SAMPLE.unspecified)
      notes.push("The TIFF's extra channel is not marked as alpha. Its samples are kept, but are shown as alpha.");
    const lost = entries.filter(({ tag }) => !isTagKept(tag)).map(({ tag }) => TAG_NAMES[tag] ?? tag);
    if (lost.length > 0)
      notes.push(
        `These TIFF tags were left out: ${lost.slice(0, MOST_TAGS_NAMED).join(", ")}${lost.length > MOST_TAGS_NAMED ? " and more" : ""}.`,
      );
    const [width, height] = [number(TAG.width) || 1, number(TAG.height) || 1];
    const pieceHeight = number(TAG.tileHeight) ?? Math.min(height, number(TAG.rowsPerStrip) ?? height);
    return {
      notes,
      pieceShare: ((number(TAG.tileWidth) ?? width) * pieceHeight) / (width * height),
      asRgb:
        photometric && model === PHOTOMETRIC.lab
          ? (copy) => reader.setSmallNumber(photometric, PHOTOMETRIC.rgb, copy)
          : undefined,
    };
  });
}
