import { concat, hasText, latin1Bytes, sameBytes } from "../../core/bytes/bytes.js";
import type { Attachments, Metadata } from "../../core/image/image.js";
import { withoutExifPrefix } from "../../core/metadata/metadata-chunks.js";
import { COLOUR_CHUNKS, type PngChunk, TEXT_CHUNKS } from "../../core/metadata/png-chunks.js";
import { metadataPng, parseUserData } from "../../core/metadata/user-data.js";
import { loss, type Note, remark } from "../../core/notes.js";
import type { InputFormat } from "../formats.js";
import { JPEG_IPTC_PREFIX } from "../iptc.js";
import type { SharpMetadata } from "../sharp.js";
import { TiffReader } from "../tiff/directory.js";
import { takeOrientation, unlessDamaged } from "../tiff/exif.js";
import { densityIn } from "../tiff/resolution.js";
import { avifColourChunk, gifComments } from "./containers.js";
import { jpegExtras } from "./jpeg/extras.js";

/** The metadata is that of the picture once `orientation` has been applied. */
export interface FileMetadata extends Pick<Attachments, "metadata" | "userData"> {
  orientation: number;
}

/** What sharp reports when a file gives no resolution. */
const UNSTATED_DENSITY = 72;
const MOST_COMMENTS = 32;

/** sharp gives one rounded figure, from EXIF if it can. The source that agrees with it has both exact ones. */
function densityOf(reported: number, jfif: Metadata["density"], exif: Uint8Array | undefined): Metadata["density"] {
  const reader = exif && unlessDamaged(() => new TiffReader(withoutExifPrefix(exif)));
  const ofExif = reader && unlessDamaged(() => densityIn(reader, reader.entries()));
  if (ofExif && ofExif.x !== ofExif.y && Math.abs(ofExif.x - reported) < 1) return ofExif;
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

/** Takes the orientation out of the metadata. `stated` is the container's own, which goes before that of the EXIF. */
export function uprightMetadata({ exif, xmp, density, ...rest }: Metadata, stated?: number): FileMetadata {
  const taken = exif && takeOrientation(exif);
  const asked = stated ?? taken?.orientation ?? 1;
  const orientation = asked >= 1 && asked <= 8 ? asked : 1;
  const metadata = {
    ...rest,
    exif: taken?.upright,
    xmp: xmp && orientation > 1 ? uprightXmp(xmp) : xmp,
    density: density && orientation > 4 ? { x: density.y, y: density.x } : density,
  };
  return { orientation, metadata };
}

function commentChunks(comments: readonly Uint8Array[], format: InputFormat, notes: Note[]): PngChunk[] {
  if (comments.length > MOST_COMMENTS)
    notes.push(loss("metadata", `Only the ${format.toUpperCase()}'s first ${MOST_COMMENTS} comments were kept.`));
  // PNG text may hold no zero, and some cameras end their comments with one.
  return comments
    .slice(0, MOST_COMMENTS)
    .map((text) => ({ type: "tEXt", data: concat([latin1Bytes("Comment\0"), text.filter((byte) => byte !== 0)]) }));
}

function statesUnequalSides({ type, data }: PngChunk): boolean {
  return type === "pHYs" && !sameBytes(data.subarray(0, 4), data.subarray(4, 8));
}

/** For the formats that sharp reads. */
export function metadataOf(bytes: Uint8Array, format: InputFormat, header: SharpMetadata, notes: Note[]): FileMetadata {
  const { icc, exif, xmp, iptc, density = UNSTATED_DENSITY } = header;
  const png = parseUserData(format === "png" ? bytes : undefined);
  const jpeg = format === "jpeg" ? jpegExtras(bytes) : undefined;
  notes.push(...[...(jpeg?.leftOut ?? []), ...png.warnings].map((detail) => loss("metadata", detail)));
  const metadata: Metadata = {
    icc,
    exif: exif && withoutExifPrefix(exif),
    xmp,
    iptc: iptc && hasText(iptc, JPEG_IPTC_PREFIX) ? iptc.subarray(JPEG_IPTC_PREFIX.length) : iptc,
    density: format === "png" ? undefined : densityOf(density, jpeg?.density, exif),
    ...png.metadata,
  };
  const chunks = png.otherChunks.filter(({ type }) => COLOUR_CHUNKS.includes(type) || TEXT_CHUNKS.includes(type));
  chunks.push(...commentChunks(jpeg?.comments ?? (format === "gif" ? gifComments(bytes) : []), format, notes));
  if (png.otherChunks.some(statesUnequalSides))
    notes.push(loss("metadata", "The PNG says that its pixels are not square, but gives no unit. That is left out."));
  const codedColours = format === "avif" && !icc ? avifColourChunk(bytes) : undefined;
  if (codedColours) {
    chunks.push(codedColours);
    notes.push(
      remark("The AVIF names a colour space other than sRGB. PNG output keeps the name; other formats ignore it."),
    );
  }
  return {
    // An AVIF decoder has turned the picture already, by the container's own rule.
    ...uprightMetadata(metadata, format === "avif" ? 1 : header.orientation),
    userData: chunks.length > 0 ? metadataPng({}, chunks) : undefined,
  };
}
