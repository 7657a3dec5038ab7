// Section 9: the full-size tiles of a histogram-packed page.
import { demand } from "./basics.js";
import { sideAt } from "./head.js";
import { decodeLoneTile } from "./lone-tile.js";
import { decodePredictedTile } from "./predicted-tile.js";
import { laneFor } from "./samples.js";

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
      ? decodePredictedTile(tile, planes, head, laneFor(head.format), features)
      : decodeLoneTile(tile, head.format, features);
  }
  demand(end === bytes.length, "the levels fill their tile");
  return planes;
}
