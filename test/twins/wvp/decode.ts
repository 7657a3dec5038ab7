// A plain WVP decoder, written from docs/formats/wvp.md alone. It must share no code with the library.

import { demand, newPlanes } from "./basics.js";
import { readPage } from "./chunks.js";
import { readHead, sideAt } from "./head.js";
import { readTiles } from "./levels.js";
import { decodePixelTile } from "./pixel-tile.js";
import { reducePlane } from "./pyramid.js";
import { decodePyramidTile } from "./pyramid-tile.js";
import { laneFor, previewFormat, previewPlanes, sumOfSamples, toRows } from "./samples.js";
import { decodeSubbandTile } from "./subband-tile.js";

const formatAt = ({ format }, level) => (level > 0 ? previewFormat(format) : format);

function noteHead({ format, attachments, decimates, isDirect, topLevel, storedLevels }, features) {
  const directKind = ["bitmap", "indexed"].includes(format.mode) ? format.mode : "page";
  const isUsed = {
    [`mode ${format.mode}`]: true,
    [`generic ${format.sampleType}`]: format.mode === "generic",
    [`map of ${format.sampleType}`]: format.valuePalette.length > 0,
    [`map in ${laneFor(format).bits}-bit planes`]: format.valuePalette.length > 0,
    [`shift of ${format.sampleType}`]: format.shift > 0,
    [`direct ${directKind} ${storedLevels.length > 1 ? "with" : "without"} a pyramid`]: isDirect,
    "bilevel grey": format.isBilevel && format.mode === "gray8",
    [`histogram-packed ${format.subtractsGreen ? "colours" : "grey"}`]: format.isHistogramPacked,
    "only a top level": topLevel === 0 && !isDirect,
    "several groups": format.channels * format.layers > 4,
    layers: format.layers > 1,
    subtractsGreen: format.subtractsGreen,
    decimates,
    ...attachments,
  };
  for (const [feature, value] of Object.entries(isUsed)) if (value) features.add(feature);
}

function decodeLevel(head, stored, bytes, planesAbove, features) {
  const format = formatAt(head, stored.level);
  const [width, height] = [sideAt(head.width, stored.level), sideAt(head.height, stored.level)];
  const planes = newPlanes(format.channels * format.layers, width, height);
  for (const tile of readTiles(bytes, stored, width, height, features)) {
    if (tile.left > 0) features.add(`${stored.isPredicted ? "predicted" : "direct"} tiles side by side`);
    if (tile.top > 0) features.add(`${stored.isPredicted ? "predicted" : "direct"} tiles above each other`);
    const parts = stored.isPredicted
      ? decodeSubbandTile(tile, planesAbove, head, laneFor(format), features)
      : format.isHistogramPacked
        ? decodePyramidTile(tile, head, features)
        : decodePixelTile(tile, format, features);
    for (const [plane, { numbers }] of parts.entries()) {
      for (let y = 0; y < tile.height; y++) {
        const row = numbers.subarray(y * tile.width, (y + 1) * tile.width);
        planes[plane].numbers.set(row, (tile.top + y) * width + tile.left);
      }
    }
  }
  return planes;
}

/** Gives the planes of each level, from 0 to the top one. */
function decodePlanes(head, levelBytes, features) {
  const levels = [];
  let end = 0;
  for (const [index, stored] of head.storedLevels.entries()) {
    const start = end;
    end += head.levelLengths[index];
    levels[stored.level] = decodeLevel(
      head,
      stored,
      levelBytes.subarray(start, end),
      levels[stored.level + 1],
      features,
    );
  }
  demand(end === levelBytes.length, "the levels fill the data");
  for (let level = 1; level <= head.topLevel && !levels[level]; level++) {
    const below = level === 1 ? previewPlanes(levels[0], head.format, head.attachments.palette) : levels[level - 1];
    levels[level] = below.map((plane) => reducePlane(plane, head.decimates, laneFor(formatAt(head, level))));
    features.add("level that is not stored");
  }
  return levels;
}

/** Checks a whole page. Gives its levels from 0 to the top one, and the features of the format that it uses. */
export function decodeWvpPage(file, page = 0) {
  const features = new Set();
  const { headBytes, isHistogramPacked, levelBytes, userData, fields } = readPage(Buffer.from(file), page, features);
  const head = readHead(headBytes, isHistogramPacked);
  noteHead(head, features);
  const levels = decodePlanes(head, levelBytes, features).map((planes, level) => {
    const format = formatAt(head, level);
    const rows = toRows(planes, format, features);
    if (level === 0) demand(sumOfSamples(rows) === head.sumOfSamples, "the sum of samples");
    const { mode, sampleType, channels, layers } = format;
    return {
      width: planes[0].width,
      height: planes[0].height,
      mode,
      ...(mode === "generic" && { sampleType, channels, layers }),
      data: Buffer.concat(rows),
      ...head.attachments,
      ...fields,
      userData,
    };
  });
  return { levels, features };
}

export const decodeWvp = (file, { page = 0, level = 0 } = {}) => decodeWvpPage(file, page).levels[level];
