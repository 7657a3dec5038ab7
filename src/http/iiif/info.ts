import type { Description } from "../../core/codec/description.js";
import { showsAlpha } from "../../core/image/channel-roles.js";
import { BAND_ROWS } from "../../service/previews.js";
import { isWithin, type SizeLimits } from "./request.js";

export const IIIF_CONTEXT = "http://iiif.io/api/image/3/context.json";
export const PROFILE_LINK = '<http://iiif.io/api/image/3/level2.json>;rel="profile"';

const TILE_SIDE = BAND_ROWS;
/** Viewers use the listed sizes for thumbnails, and smaller ones are of no use to them. */
const SMALLEST_LISTED_SIDE = 32;

export function infoOf(id: string, description: Description, limits: SizeLimits): object {
  const { width, height, levels } = description;
  const tileSide = Math.min(TILE_SIDE, Math.floor(Math.sqrt(limits.maxArea)));
  const tiledLevels = levels.slice(0, 1 + levels.findIndex((level) => Math.max(level.width, level.height) <= tileSide));
  const listed = levels.filter(
    (level) =>
      isWithin(level, limits) && (level.level === 0 || Math.max(level.width, level.height) >= SMALLEST_LISTED_SIDE),
  );
  return {
    "@context": IIIF_CONTEXT,
    id,
    type: "ImageService3",
    protocol: "http://iiif.io/api/image",
    profile: "level2",
    width,
    height,
    maxWidth: limits.maxWidth,
    maxHeight: limits.maxWidth,
    maxArea: limits.maxArea,
    sizes: listed.map((level) => ({ width: level.width, height: level.height })).reverse(),
    tiles: [{ width: tileSide, height: tileSide, scaleFactors: tiledLevels.map(({ level }) => 2 ** level) }],
    ...(showsAlpha(description) && { preferredFormats: ["png"] }),
    extraFormats: ["webp"],
    extraQualities: ["color", "gray", "bitonal"],
    extraFeatures: ["mirroring", "rotationArbitrary", "sizeUpscaling", "profileLinkHeader"],
  };
}
