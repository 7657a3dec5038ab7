// The pixels that a picture is written from, and what there is to say about them.

import type { DecodeExtras, OpenFile } from "../../coding/open-file.js";
import { shrink } from "../../coding/shrink.js";
import { coveredAreaOf } from "../../core/image/covered-area.js";
import {
  areaOf,
  type Box,
  boxAtLevel,
  boxOf,
  clipBox,
  type Size,
  sizeAtLevel,
  wholeBox,
} from "../../core/image/geometry.js";
import type { DecodedImage, Image } from "../../core/image/image.js";
import { at } from "../../core/lists.js";
import { chooseMetadata } from "../../core/metadata/edits.js";
import { loss, type Note, remark } from "../../core/notes.js";
import type { Call } from "../../core/work/call.js";
import { ordinaryModeOf, toMode } from "../../pictures/ordinary.js";
import { asPart } from "../../pictures/place.js";
import { decodeFootprint } from "../runtime/footprint.js";
import type { Rendering } from "./rendering.js";

/** The level to decode, and its box. Some files' deeper levels are noise, which only `raw` hands out. */
function partToDecode({ header }: OpenFile, level: number, box: Box, isRaw: boolean): [level: number, box: Box] {
  const isLevelUsable =
    isRaw ||
    header.previewFormat !== undefined ||
    (header.deepestUsableLevel === header.deepestStoredLevel && header.mode !== "indexed" && header.mode !== "bitmap");
  const finer = isLevelUsable ? level : Math.min(level, header.deepestUsableLevel);
  return [finer, clipBox(boxAtLevel(box, finer - level), sizeAtLevel(header, finer))];
}

export function pixelsFootprint(file: OpenFile, level: number, box: Box, isRaw: boolean): number {
  return decodeFootprint(file, ...partToDecode(file, level, box, isRaw));
}

export async function decodePixels(
  file: OpenFile,
  level: number,
  box: Box,
  isRaw: boolean,
  call: Call,
  extras: DecodeExtras = {},
): Promise<DecodedImage> {
  const [finer, finerBox] = partToDecode(file, level, box, isRaw);
  const image = await file.decode(finer, finerBox, call, extras);
  if (finer === level) return image;
  const needsColours = image.mode === "indexed" || image.mode === "bitmap";
  const shrinkable = needsColours ? await toMode(image, ordinaryModeOf(image, true), [], call) : image;
  return { ...(await shrink(shrinkable, level - finer, call)), level };
}

export function notesOnDecoding(
  image: Size & Pick<DecodedImage, "warnings" | "warningCodes" | "estimated">,
  wantsMetadata: boolean = true,
): Note[] {
  const { warnings = [], warningCodes = [], estimated = [], width, height } = image;
  const share = coveredAreaOf(estimated.map(boxOf)) / (width * height);
  const estimate = `${Math.ceil(100 * share)}% of the pixels are not exact. Their finer details are missing or damaged, so they are filled in from coarser levels.`;
  return [
    ...warnings.flatMap((detail, index) => {
      const code = at(warningCodes, index);
      if (code === "metadata_beyond_prefix") return wantsMetadata ? loss("metadata", detail) : [];
      return code === "directory" ? remark(detail) : loss(code, detail);
    }),
    ...(share > 0 ? [loss("pixels", estimate)] : []),
  ];
}

export function withChosenMetadata(
  image: Image,
  { header }: OpenFile,
  { level, box, metadata, view }: Rendering,
  notes: Note[],
): Image {
  const chosen = chooseMetadata(image, metadata);
  if (level === 0 && !view && areaOf(box) === areaOf(wholeBox(header))) return chosen;
  return asPart(chosen, 2 ** level * (view ? image.width / view.size.width : 1), notes);
}
