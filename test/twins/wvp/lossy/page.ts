// wvp-lossy.md, section 2: the levels of a lossy page.
import { newPlanes, noteFeatures, pasteTile } from "../basics.js";
import { sideAt } from "../head.js";
import { readTiles, splitLevels } from "../levels.js";
import { decodePixelTile } from "../pixel-tile.js";
import { readLossyHead } from "./head.js";
import { decodeMacroblock, pixelTileFormat } from "./macroblock.js";
import { toPixels } from "./samples.js";
import { liftPlane, placeBand, spreadLowBand } from "./synthesis.js";

function decodeTopLevel({ format, steps, topLevel, lossyPlanes }, [tile], features) {
  const planes = decodePixelTile(tile, pixelTileFormat(format.channels * format.layers, "i32"), features);
  const lossy = steps[topLevel].map(([step], index) => ({
    ...planes[index],
    numbers: Float32Array.from(planes[index].numbers, (number) => Math.fround(number) * step),
  }));
  return { lossy, exact: planes.slice(lossyPlanes.length) };
}

function decodeLevel(head, level, tiles, above, features) {
  const [width, height] = [sideAt(head.width, level), sideAt(head.height, level)];
  const lossy = above.lossy.map((plane) => spreadLowBand(plane, width, height));
  const exact = newPlanes(head.exactPlanes.length, width, height);
  for (const tile of tiles) {
    const macroblock = decodeMacroblock(head, tile, level, features);
    for (const band of macroblock.bands) placeBand(lossy[band.plane], tile, band);
    for (const [index, plane] of macroblock.exact.entries()) pasteTile(exact[index], plane, tile.left, tile.top);
    noteFeatures(features, { "macroblocks side by side": tile.left > 0, "macroblocks above each other": tile.top > 0 });
  }
  for (const plane of lossy) liftPlane(plane);
  noteFeatures(features, { "line of length 1": width === 1 || height === 1 });
  return { lossy, exact };
}

export function decodeLossyPage({ headBytes, levelBytes }, features) {
  const head = readLossyHead(headBytes);
  const { format, attachments, topLevel } = head;
  noteFeatures(features, {
    [`mode ${format.mode}`]: true,
    [`samples of ${format.sampleType}`]: true,
    [`exact planes of ${format.sampleType}`]: head.exactPlanes.length > 0,
    [`tune ${head.tune}`]: true,
    [`colour transform ${head.transform}`]: true,
    ranges: head.hasRanges,
    layers: format.layers > 1,
    "only a top level": topLevel === 0,
    ...attachments,
  });
  const [levels, planes] = [[], []];
  for (const [index, bytes] of splitLevels(levelBytes, head.levelLengths).entries()) {
    const level = topLevel - index;
    const [width, height] = [sideAt(head.width, level), sideAt(head.height, level)];
    const tiles = readTiles(bytes, { level, tileSide: 2 ** head.tileBits }, width, height, features);
    planes[level] =
      level === topLevel
        ? decodeTopLevel(head, tiles, features)
        : decodeLevel(head, level, tiles, planes[level + 1], features);
    levels[level] = { width, height, format, data: toPixels(head, planes[level].lossy, planes[level].exact) };
  }
  return { levels, attachments };
}
