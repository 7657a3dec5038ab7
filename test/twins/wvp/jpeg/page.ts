// wvp-jpeg.md, section 2: the levels of a JPEG page.
import { bitLength, listOf, newPlanes, noteFeatures, pasteTile } from "../basics.js";
import { readTiles, splitLevels } from "../levels.js";
import { readJpegHead } from "./head.js";
import { decodeMacroblock } from "./macroblock.js";
import { pixelsOf } from "./pixels.js";

const MODES = { 1: "gray8", 3: "rgb", 4: "cmyk" };
/** By the largest sampling factor. */
const MACROBLOCK_MCUS = { 1: 64, 2: 32, 3: 16, 4: 16 };

export function decodeJpegPage({ headBytes, levelBytes }, features) {
  const head = readJpegHead(headBytes);
  const { mcusAcross, mcusDown } = head;
  const [tileSide, tileHeight] = [MACROBLOCK_MCUS[head.mostAcross], MACROBLOCK_MCUS[head.mostDown]];
  // These tiles count in MCUs.
  const tilesOfLevels = splitLevels(levelBytes, head.levelLengths).map((bytes, index) =>
    readTiles(bytes, { level: 3 - index, tileSide, tileHeight }, mcusAcross, mcusDown, features),
  );
  const components = head.components.map((component) => ({
    ...component,
    coefficients: newPlanes(64, component.across * mcusAcross, component.down * mcusDown),
  }));
  for (const [number, { left, top }] of tilesOfLevels[0].entries()) {
    const tiles = tilesOfLevels.map((ofLevel) => ofLevel[number]);
    for (const [index, planes] of decodeMacroblock(head, tiles, features).entries()) {
      const { coefficients, across, down } = components[index];
      for (const [frequency, plane] of planes.entries())
        pasteTile(coefficients[frequency], plane, across * left, down * top);
    }
    noteFeatures(features, { "macroblocks side by side": left > 0, "macroblocks above each other": top > 0 });
  }

  const frame = { ...head, components };
  const format = { mode: MODES[components.length] };
  features.add(`${format.mode} ${head.isYcc ? "from" : "without"} YCC`);
  features.add(`sampling ${components.map(({ across, down }) => `${across}x${down}`)}`);
  features.add(`orientation ${head.orientation}`);
  noteFeatures(features, { "step over 255": components.some(({ steps }) => Math.max(...steps) > 255) });
  // A picture has no levels beyond its first of 1x1.
  const levelCount = 1 + Math.min(3, bitLength(Math.max(head.width, head.height) - 1));
  return { levels: listOf(levelCount, (level) => ({ ...pixelsOf(frame, level), format })), frame };
}
