import type { Attachments, Metadata } from "../../core/image/image.js";
import type { PixelFormat } from "../../core/image/modes.js";
import { isSameDensity, withoutExifPrefix } from "../../core/metadata/metadata-chunks.js";
import { parseUserData } from "../../core/metadata/user-data.js";
import { loss, type Note, remark } from "../../core/notes.js";
import { COST_PER_BYTE, type Offloadable, spend } from "../../core/work/offload.js";
import type { InputFormat } from "../formats.js";
import { pngExtras } from "../png-extras.js";
import type { SharpMetadata } from "../sharp.js";
import { TiffReader } from "../tiff/directory.js";
import { edited, hasAnyTag, takeOrientation, unlessDamaged } from "../tiff/exif.js";
import { densityOf, resolutionIn, transposeResolution } from "../tiff/resolution.js";
import { PLACING_TAGS } from "../tiff/tag-kinds.js";
import { webpExtras } from "../webp.js";
import { marksRegions, uprightXmp } from "../xmp.js";
import { avifColourChunk, avifExtras } from "./avif.js";
import { type Extras, keepExtras } from "./extras.js";
import { inspectGif } from "./gif.js";
import { jpegExtras } from "./jpeg/extras.js";

/** The metadata is that of the picture once `orientation` has been applied. */
export interface FileMetadata extends Pick<Attachments, "metadata" | "userData"> {
  orientation: number;
}

type Header = Pick<SharpMetadata, "icc" | "exif" | "xmp" | "iptc" | "density" | "pages" | "orientation">;

/** What sharp reports when a file gives no resolution. */
const UNSTATED_DENSITY = 72;

/** sharp gives one rounded figure, from EXIF if it can. The source that agrees with it has both exact ones. */
function chooseDensity(reported: number, jfif: Metadata["density"], exif: Uint8Array | undefined): Metadata["density"] {
  const reader = exif && unlessDamaged(() => new TiffReader(exif));
  const ofExif = reader && unlessDamaged(() => densityOf(resolutionIn(reader, reader.entries())));
  const agrees = (density: Metadata["density"]): boolean => density !== undefined && Math.abs(density.x - reported) < 1;
  if (
    agrees(ofExif) &&
    (ofExif?.x !== ofExif?.y || !Number.isInteger(ofExif?.x)) &&
    !(agrees(jfif) && ofExif?.x === ofExif?.y)
  )
    return ofExif;
  if (agrees(jfif) || reported === UNSTATED_DENSITY) return jfif;
  return reported < 1e8 ? { x: reported, y: reported } : undefined;
}

/** For a map or a stack, whose other tags count rows and columns as they lie in the file. */
export function unturnedMetadata(metadata: Metadata, notes: Note[]): FileMetadata {
  notes.push(remark("The picture is a map or a stack, so it is stored unturned and keeps its orientation tag."));
  return { orientation: 1, metadata };
}

/** Takes the orientation out of the metadata. `stated` is the container's own, which goes before that of the EXIF. */
export function uprightMetadata(given: Metadata, notes: Note[], stated?: number): FileMetadata {
  const { exif, xmp, density } = given;
  const taken = exif && takeOrientation(exif);
  const asked = stated ?? taken?.orientation ?? 1;
  const orientation = asked >= 1 && asked <= 8 ? asked : 1;
  if (orientation > 1 && hasAnyTag(exif, PLACING_TAGS)) return unturnedMetadata(given, notes);
  if (orientation > 1 && xmp && marksRegions(xmp))
    notes.push(
      loss("metadata", "The picture was turned upright, but the regions that its XMP marks, such as faces, were not."),
    );
  const metadata = {
    ...given,
    exif: taken && orientation > 4 ? edited(taken.upright, transposeResolution) : taken?.upright,
    xmp: xmp && orientation > 1 ? uprightXmp(xmp) : xmp,
    density: density && orientation > 4 ? { x: density.y, y: density.x } : density,
  };
  return { orientation, metadata };
}

/** Adds to `metadata` what sharp does not hand over. */
function readExtras(
  bytes: Uint8Array,
  format: InputFormat,
  header: Header,
  mode: PixelFormat,
  metadata: Metadata,
  notes: Note[],
): Extras {
  if (format === "png") {
    const { metadata: own, warnings } = parseUserData(bytes);
    notes.push(...warnings.map((detail) => loss("metadata", detail)));
    Object.assign(metadata, own);
    return pngExtras(bytes, mode);
  }
  const jpeg = format === "jpeg" ? jpegExtras(bytes, metadata) : undefined;
  metadata.density = chooseDensity(header.density ?? UNSTATED_DENSITY, jpeg?.density, metadata.exif);
  if (jpeg) {
    const isOverridden = jpeg.density && !(metadata.density && isSameDensity(jpeg.density, metadata.density));
    Object.assign(metadata, { xmp: jpeg.xmp, iptc: jpeg.iptc });
    return { ...jpeg, leftOut: [...jpeg.leftOut, ...(isOverridden ? ["a resolution that contradicts its EXIF"] : [])] };
  }
  if (format !== "avif") return format === "gif" ? inspectGif(bytes) : webpExtras(bytes, metadata);
  const codedColours = metadata.icc ? undefined : avifColourChunk(bytes);
  if (codedColours)
    notes.push(
      remark("The AVIF names a colour space other than sRGB. PNG output keeps the name; other formats ignore it."),
    );
  return { ...avifExtras(bytes, metadata, header.pages ?? 1), chunks: codedColours ? [codedColours] : [] };
}

interface MetadataSource {
  bytes: Uint8Array;
  format: InputFormat;
  header: Header;
  mode: PixelFormat;
}

/** For the formats that sharp reads. */
export const READ_METADATA: Offloadable<MetadataSource, [FileMetadata, Note[]]> = {
  kind: "pictures.readMetadata",
  run({ bytes, format, header, mode }) {
    const { icc, exif, xmp, iptc } = header;
    spend(COST_PER_BYTE.parse * (xmp?.length ?? 0));
    const [metadata, notes]: [Metadata, Note[]] = [{ icc, exif: exif && withoutExifPrefix(exif), xmp, iptc }, []];
    const userData = keepExtras(format.toUpperCase(), readExtras(bytes, format, header, mode, metadata, notes), notes);
    // An AVIF decoder has turned the picture already, by the container's own rule.
    return [{ ...uprightMetadata(metadata, notes, format === "avif" ? 1 : header.orientation), userData }, notes];
  },
};
