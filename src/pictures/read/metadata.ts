import { hasText } from "../../core/bytes.js";
import type { Attachments, Metadata } from "../../core/image.js";
import { withoutExifPrefix } from "../../core/metadata-chunks.js";
import { metadataPng, parseUserData } from "../../core/user-data.js";
import type { InputFormat } from "../formats.js";
import type { SharpMetadata } from "../sharp.js";
import { type Entry, TiffReader } from "../tiff/directory.js";
import { exifOfTiff, TAG, takeOrientation, unlessDamaged } from "../tiff/exif.js";
import { avifColourChunk } from "./containers.js";
import { jpegExtras } from "./jpeg-segments.js";

/** The metadata is that of the picture once `orientation` has been applied. */
export interface FileMetadata extends Pick<Attachments, "metadata" | "userData"> {
  orientation: number;
}

/** PNG chunks that say how samples turn into colours, as a profile does. */
export const COLOUR_CHUNKS: readonly string[] = ["gAMA", "cHRM", "sRGB", "cICP", "mDCV", "cLLI"];
export const TEXT_CHUNKS: readonly string[] = ["tEXt", "zTXt", "iTXt", "tIME"];

/** It belongs to the JPEG segment, and other tools stumble over it elsewhere. */
const JPEG_IPTC_PREFIX = "Photoshop 3.0\0";
const TIFF_CENTIMETRES = 3;
/** What sharp reports when a file gives no resolution. */
const UNSTATED_DENSITY = 72;

function tiffMetadata(bytes: Uint8Array, page: number): Metadata {
  const reader = new TiffReader(bytes);
  const entries = reader.page(page);
  const entry = (wanted: number): Entry | undefined => entries.find(({ tag }) => tag === wanted);
  const unit = reader.numberOf(entry(TAG.resolutionUnit)) ?? 2;
  const perInch = (tag: number): number =>
    ((reader.numberOf(entry(tag)) ?? 0) / (reader.numberOf(entry(tag), 1) || 1)) *
    (unit === TIFF_CENTIMETRES ? 2.54 : 1);
  const density = { x: perInch(TAG.xResolution), y: perInch(TAG.yResolution) };
  const isStated = unit > 1 && [density.x, density.y].every((value) => value > 0 && value < 1e8);
  return { exif: exifOfTiff(reader, entries), density: isStated ? density : undefined };
}

/** sharp gives one rounded figure, from EXIF if it can. Where JFIF agrees with it, JFIF has both exact ones. */
function densityOf(reported: number, jfif: Metadata["density"]): Metadata["density"] {
  if (jfif && Math.abs(jfif.x - reported) < 1) return jfif;
  return reported !== UNSTATED_DENSITY && reported < 1e8 ? { x: reported, y: reported } : undefined;
}

/** XMP repeats the orientation. One digit changes, so every other byte stays as it is. */
function uprightXmp(xmp: Uint8Array): Uint8Array {
  return Buffer.from(
    Buffer.from(xmp)
      .toString("latin1")
      .replace(/(tiff:Orientation(?:\s*=\s*["']|>)\s*)[2-8]/g, (_, name: string) => `${name}1`),
    "latin1",
  );
}

export function metadataOf(
  bytes: Uint8Array,
  format: InputFormat,
  page: number,
  header: SharpMetadata,
  notes: string[],
): FileMetadata {
  const { icc, exif, xmp, iptc, density = UNSTATED_DENSITY } = header;
  const png = parseUserData(format === "png" ? bytes : undefined);
  const tiff = format === "tiff" ? unlessDamaged(() => tiffMetadata(bytes, page)) : {};
  const jpeg = format === "jpeg" ? jpegExtras(bytes) : undefined;
  notes.push(
    ...(jpeg?.notes ?? []),
    ...png.warnings,
    ...(tiff ? [] : ["The TIFF's EXIF is damaged and was left out."]),
  );
  const metadata: Metadata = {
    icc,
    exif: exif && withoutExifPrefix(exif),
    xmp,
    iptc: iptc && hasText(iptc, JPEG_IPTC_PREFIX) ? iptc.subarray(JPEG_IPTC_PREFIX.length) : iptc,
    density: densityOf(format === "png" ? UNSTATED_DENSITY : density, jpeg?.density),
    ...png.metadata,
    ...tiff,
  };
  const taken = metadata.exif && takeOrientation(metadata.exif);
  // An AVIF decoder has turned the picture already, by the container's own rule.
  const orientation = format === "avif" ? 1 : (header.orientation ?? taken?.orientation ?? 1);
  metadata.exif = taken?.upright;
  if (orientation > 1 && metadata.xmp) metadata.xmp = uprightXmp(metadata.xmp);
  if (orientation > 4 && metadata.density) metadata.density = { x: metadata.density.y, y: metadata.density.x };
  const chunks = png.otherChunks.filter(({ type }) => COLOUR_CHUNKS.includes(type) || TEXT_CHUNKS.includes(type));
  chunks.push(...(jpeg?.comments ?? []));
  const codedColours = format === "avif" && !icc ? avifColourChunk(bytes) : undefined;
  if (codedColours) {
    chunks.push(codedColours);
    notes.push("The AVIF names a colour space other than sRGB. PNG output keeps the name; other formats ignore it.");
  }
  return { orientation, metadata, userData: chunks.length > 0 ? metadataPng({}, chunks) : undefined };
}

/** Leaves what is needed to show the right colours at the right size. */
export function onlyProfile({ metadata, userData }: Attachments): Pick<Attachments, "metadata" | "userData"> {
  const chunks = parseUserData(userData).otherChunks.filter(({ type }) => COLOUR_CHUNKS.includes(type));
  return {
    metadata: { icc: metadata?.icc, density: metadata?.density },
    userData: chunks.length > 0 ? metadataPng({}, chunks) : undefined,
  };
}
