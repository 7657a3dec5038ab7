// What an AVIF's boxes say that sharp overlooks.

import { hasText, latin1Text } from "../../core/bytes/bytes.js";
import { viewOf } from "../../core/bytes/views.js";
import { hasCode } from "../../core/errors.js";
import type { Metadata } from "../../core/image/image.js";
import type { PngChunk } from "../../core/metadata/png-chunks.js";
import { mediaBrands } from "../formats.js";
import { boxesOf, type FileBox, findBox } from "./boxes.js";
import type { Extras } from "./extras.js";

/** Boxes, kinds of item, references and properties that only make up the pixels. */
const LAYOUT: readonly string[] = [
  ...["ftyp", "meta", "mdat", "moov", "free", "skip", "\0\0\0\0", "av01", "grid", "dimg", "auxl", "cdsc", "prem"],
  ...["ispe", "pixi", "av1C", "colr", "irot", "imir", "clap", "a1lx", "a1op", "lsel"],
];
const ITEM_FIELDS: Record<string, keyof Metadata> = { Exif: "exif", mime: "xmp" };
const ALPHA_NAME = "urn:mpeg:mpegB:cicp:systems:auxiliary:alpha";
const PART_NAMES: Record<string, string> = {
  thmb: "a thumbnail",
  auxC: "a depth map or the like",
  tmap: "an HDR gain map",
};

/** Most boxes start with a version and flags, which are four bytes. */
function childrenOf(box: Uint8Array | undefined, start: number = 4): FileBox[] {
  return box ? boxesOf(box.subarray(start)) : [];
}

function metaBoxesOf(bytes: Uint8Array): FileBox[] {
  return childrenOf(findBox(boxesOf(bytes, "meta"), "meta"));
}

/** The sample-size box of a sequence's track holds its number of frames. */
export function avifFrames(bytes: Uint8Array): number {
  const box = mediaBrands(bytes).includes("avis")
    ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).indexOf("stsz")
    : -1;
  return box >= 0 && box + 16 <= bytes.length ? viewOf(bytes).getUint32(box + 12) : 1;
}

/** Primaries and curves that are sRGB's, near enough, or unstated. */
const PLAIN_PRIMARIES: readonly number[] = [1, 2];
const PLAIN_CURVES: readonly number[] = [1, 2, 6, 13];

/** An AVIF may name its colour space by code points. PNG has a chunk for the same ones. */
export function avifColourChunk(bytes: Uint8Array): PngChunk | undefined {
  const box = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).indexOf("colrnclx");
  if (box < 0 || box + 12 > bytes.length) return undefined;
  const [primaries, curve] = [viewOf(bytes).getUint16(box + 8), viewOf(bytes).getUint16(box + 10)];
  if (PLAIN_PRIMARIES.includes(primaries) && PLAIN_CURVES.includes(curve)) return undefined;
  const [rgbMatrix, fullRange] = [0, 1];
  return { type: "cICP", data: Uint8Array.of(primaries, curve, rgbMatrix, fullRange) };
}

/** Whether an AVIF says that its colours have been multiplied by its alpha. */
export function isPremultipliedAvif(bytes: Uint8Array): boolean {
  return findBox(childrenOf(findBox(metaBoxesOf(bytes), "iref")), "prem") !== undefined;
}

function partsOf(bytes: Uint8Array): FileBox[] {
  const meta = metaBoxesOf(bytes);
  const list = findBox(meta, "iinf");
  // The lengths of an item's number and of the list's count depend on their versions.
  const items = childrenOf(list, list?.[0] === 0 ? 6 : 8).map(({ data }) => {
    const start = data[0] === 3 ? 10 : 8;
    return { type: latin1Text(data.subarray(start, start + 4)), data };
  });
  const properties = childrenOf(findBox(childrenOf(findBox(meta, "iprp"), 0), "ipco"), 0);
  return [...boxesOf(bytes), ...items, ...childrenOf(findBox(meta, "iref")), ...properties];
}

/** `found` is what the decoder has handed over, and each of the `pages` may have such fields. */
export function avifExtras(bytes: Uint8Array, found: Metadata, pages: number): Extras {
  const counts = new Map<string, number>();
  const isKept = ({ type, data }: FileBox): boolean => {
    const field = ITEM_FIELDS[type];
    counts.set(type, (counts.get(type) ?? 0) + 1);
    if (field) return (pages > 1 || found[field] !== undefined) && (counts.get(type) ?? 0) <= pages;
    if (type === "pasp") return latin1Text(data.subarray(0, 4)) === latin1Text(data.subarray(4, 8));
    return LAYOUT.includes(type) || (type === "auxC" && hasText(data, ALPHA_NAME, 4));
  };
  try {
    const leftOut = partsOf(bytes).filter((part) => !isKept(part));
    return { leftOut: leftOut.map(({ type }) => PART_NAMES[type] ?? `a ${type.replace(/\W/g, "")} box`) };
  } catch (error) {
    if (!hasCode(error, "damaged", "truncated")) throw error;
    return { leftOut: ["data that is not in a box"] };
  }
}
