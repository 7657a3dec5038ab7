// Section 9: the full-size tiles of a histogram-packed page.
import { demand } from "./basics.js";
import { sideAt } from "./head.js";
import { decodePixelTile } from "./pixel-tile.js";
import { laneFor } from "./samples.js";
import { decodeSubbandTile } from "./subband-tile.js";

export function decodePyramidTile({ bytes, width, height }, head, features) {
  let depth = 0;
  while (sideAt(Math.max(width, height), depth) > 64) depth++;
  let [end, planes] = [0, undefined];
  for (let level = depth; level >= 0; level--) {
    const start = end + 4;
    end = start + bytes.readUInt32LE(end);
    const size = { width: sideAt(width, level), height: sideAt(height, level) };
    const tile = { left: 0, top: 0, ...size, bytes: bytes.subarray(start, end) };
    planes = planes
      ? decodeSubbandTile(tile, planes, head, laneFor(head.format), features)
      : decodePixelTile(tile, head.format, features);
  }
  demand(end === bytes.length, "the levels fill their tile");
  return planes;
}
