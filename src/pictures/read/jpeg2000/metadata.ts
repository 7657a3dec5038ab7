import { viewOf } from "../../../core/bytes/views.js";
import type { Metadata } from "../../../core/image/image.js";
import { isDensity, isSameDensity, perInchOf, withoutExifPrefix } from "../../../core/metadata/metadata-chunks.js";
import { loss, type Note } from "../../../core/notes.js";
import { boxesOf, type FileBox, findBox } from "../boxes.js";
import { type Extras, keepExtras } from "../extras.js";
import { type FileMetadata, uprightMetadata } from "../metadata.js";

const UUID_BYTES = 16;
const FIELDS_BY_UUID: Record<string, "xmp" | "exif" | "iptc"> = {
  be7acfcb97a942e89c71999491e3afac: "xmp",
  "4a706754696666457869662d3e4a5032": "exif",
  "0537cdab9d0c4431a72afa561f2a113e": "exif",
  "33c7a4d2b81d4723a0baf1a3e097ad38": "iptc",
};
const GEOTIFF_UUID = "b14bf8bd083d4b43a5ae8cd7d5a6ce03";
/** Boxes that only make up the file's structure. */
const STRUCTURE: readonly string[] = ["jP  ", "ftyp", "rreq", "jp2h", "jp2c", "jpch", "jplh", "free", "\0\0\0\0"];
const HEADER_STRUCTURE: readonly string[] = ["ihdr", "bpcc", "colr", "cdef", "res "];

/** Each figure is a fraction and a power of ten, a metre. */
function densityOf(data: Uint8Array | undefined): Metadata["density"] {
  if (!data || data.length < 10) return undefined;
  const view = viewOf(data);
  const [y = 0, x = 0] = [0, 1].map((axis) => {
    return perInchOf((view.getUint16(4 * axis) / view.getUint16(4 * axis + 2)) * 10 ** view.getInt8(8 + axis));
  });
  return isDensity({ x, y }) ? { x, y } : undefined;
}

export function jp2Metadata(
  boxes: readonly FileBox[],
  header: readonly FileBox[],
  icc: Uint8Array | undefined,
  extras: Extras,
  notes: Note[],
): FileMetadata {
  const resolutions = boxesOf(findBox(header, "res ") ?? new Uint8Array(0));
  const [ofScan, ofDisplay] = ["resc", "resd"].map((type) => densityOf(findBox(resolutions, type)));
  const metadata: Metadata = { icc, density: ofScan ?? ofDisplay };
  const leftOut = new Set<string>(ofScan && ofDisplay && !isSameDensity(ofScan, ofDisplay) ? ["resd"] : []);
  const others = [
    ...boxes.filter(({ type }) => !STRUCTURE.includes(type)),
    ...header.filter(({ type }) => !HEADER_STRUCTURE.includes(type)),
  ];
  for (const { type, data } of others) {
    const uuid = type === "uuid" ? Buffer.from(data.subarray(0, UUID_BYTES)).toString("hex") : "";
    const isXmpText = type === "xml " && /<\?xpacket|<x:xmpmeta/.test(Buffer.from(data.subarray(0, 512)).toString());
    const field = isXmpText ? "xmp" : FIELDS_BY_UUID[uuid];
    if (field && !metadata[field]) metadata[field] = isXmpText ? data : data.subarray(UUID_BYTES);
    else leftOut.add(uuid === GEOTIFF_UUID ? "GeoJP2" : type.replace(/\W/g, ""));
  }
  if (leftOut.size > 0)
    notes.push(loss("metadata", `These JP2 boxes were left out: ${[...leftOut].slice(0, 12).join(", ")}.`));
  const upright = uprightMetadata({ ...metadata, exif: metadata.exif && withoutExifPrefix(metadata.exif) }, notes);
  return { ...upright, userData: keepExtras("JPEG 2000", extras, notes) };
}
