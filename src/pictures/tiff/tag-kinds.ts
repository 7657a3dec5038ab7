// What becomes of each tag in a picture's own directory. A tag that is in none of these lists may hold offsets or depend
// on the byte order, so it cannot be moved to another file, and is reported as a loss.

import { range } from "../../core/lists.js";
import { TAG } from "./tags.js";

/** They say how the pixels lie in the file, or only fill space. */
export const LAYOUT_TAGS: readonly number[] = [
  254, 255, 256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 284, 288, 289, 292, 293, 317, 322, 323, 324, 325, 330,
  332, 338, 339, 347, 512, 529, 530, 531, 532, 32997, 32998, 50674, 59932,
];

/** They tie pixels to the map: GeoTIFF's scale, tie points and matrix, and a satellite's camera model. */
export const PLACING_TAGS: readonly number[] = [33550, 33922, 34264, 50844];

/** They say what sample values mean: their range, response curves, and GDAL's scale, offset and nodata. */
export const VALUE_TAGS: readonly number[] = [
  280,
  281,
  290,
  291,
  301,
  321,
  336,
  340,
  341,
  342,
  TAG.gdalMetadata,
  TAG.noData,
];

export const GEO_TAGS: readonly number[] = [...PLACING_TAGS, 34735, 34736, 34737, TAG.gdalMetadata, TAG.noData];

/** Their values are whole in themselves. */
export const PORTABLE_TAGS: ReadonlySet<number> = new Set([
  ...[11, 263, 264, 265, 269, 270, 271, 272, 274, 282, 283, 285, 286, 287, 296, 297, 305, 306, 315, 316, 318, 319],
  ...[333, 334, 337, 18246, 18249, 33432, 50341, 50908, 50909, TAG.xmp, TAG.iptc, TAG.icc],
  // Windows' title, comment, author, keywords and subject.
  ...range(40091, 40096),
  // TIFF/EP has the camera's settings here, and not in an EXIF directory.
  ...[33434, 33437, 34850, 34852, 34855, 34858, 34859, 36867, 36868, ...range(37377, 37387), ...range(37393, 37400)],
  ...[...range(41985, 41995), 42016, ...range(42032, 42045)],
  ...VALUE_TAGS,
  ...GEO_TAGS,
]);
