// The levels of a page with a `HEAD` or a `HIST`.

import { demand, newPlanes, noteFeatures, pasteTile } from "./basics.js";
import { readHead, sideAt } from "./head.js";
import { readTiles, splitLevels } from "./levels.js";
import { decodePixelTile } from "./pixel-tile.js";
import { reducePlane } from "./pyramid.js";
import { decodePyramidTile } from "./pyramid-tile.js";
import { laneFor, previewFormat, previewPlanes, sumOfSamples, toRows } from "./samples.js";
import { decodeSubbandTile } from "./subband-tile.js";

const formatAt = ({ format }, level) => (level > 0 ? previewFormat(format) : format);

function noteHead({ format, attachments, decimates, isDirect, topLevel, storedLevels }, features) {
  const directKind = ["bitmap", "indexed"].includes(format.mode) ? format.mode : "page";
  noteFeatures(features, {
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
  });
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
    for (const [plane, part] of parts.entries()) pasteTile(planes[plane], part, tile.left, tile.top);
  }
  return planes;
}

/** Gives the planes of each level, from 0 to the top one. */
function decodePlanes(head, levelBytes, features) {
  const levels = [];
  for (const [index, bytes] of splitLevels(levelBytes, head.levelLengths).entries()) {
    const stored = head.storedLevels[index];
    levels[stored.level] = decodeLevel(head, stored, bytes, levels[stored.level + 1], features);
  }
  for (let level = 1; level <= head.topLevel && !levels[level]; level++) {
    const below = level === 1 ? previewPlanes(levels[0], head.format, head.attachments.palette) : levels[level - 1];
    levels[level] = below.map((plane) => reducePlane(plane, head.decimates, laneFor(formatAt(head, level))));
    features.add("level that is not stored");
  }
  return levels;
}

export function decodeLosslessPage({ headTag, headBytes, levelBytes }, features) {
  const head = readHead(headBytes, headTag === "HIST");
  noteHead(head, features);
  const levels = decodePlanes(head, levelBytes, features).map((planes, level) => {
    const format = formatAt(head, level);
    const rows = toRows(planes, format, features);
    if (level === 0) demand(sumOfSamples(rows) === head.sumOfSamples, "the sum of samples");
    return { width: planes[0].width, height: planes[0].height, format, data: Buffer.concat(rows) };
  });
  return { levels, attachments: head.attachments };
}
