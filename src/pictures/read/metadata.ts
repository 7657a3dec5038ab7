import { hasText } from "../../core/bytes/bytes.js";
import type { Attachments, Metadata } from "../../core/image/image.js";
import { withoutExifPrefix } from "../../core/metadata/metadata-chunks.js";
import { COLOUR_CHUNKS, TEXT_CHUNKS } from "../../core/metadata/png-chunks.js";
import { metadataPng, parseUserData } from "../../core/metadata/user-data.js";
import { loss, type Note, remark } from "../../core/notes.js";
import type { InputFormat } from "../formats.js";
import { JPEG_IPTC_PREFIX } from "../iptc.js";
import type { SharpMetadata } from "../sharp.js";
import { takeOrientation } from "../tiff/exif.js";
import { avifColourChunk } from "./containers.js";
import { jpegExtras } from "./jpeg/extras.js";

/** The metadata is that of the picture once `orientation` has been applied. */
export interface FileMetadata extends Pick<Attachments, "metadata" | "userData"> {
  orientation: number;
}

/** What sharp reports when a file gives no resolution. */
const UNSTATED_DENSITY = 72;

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
    density: densityOf(format === "png" ? UNSTATED_DENSITY : density, jpeg?.density),
    ...png.metadata,
  };
  const chunks = png.otherChunks.filter(({ type }) => COLOUR_CHUNKS.includes(type) || TEXT_CHUNKS.includes(type));
  chunks.push(...(jpeg?.comments ?? []));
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
