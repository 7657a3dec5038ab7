// Section 3: cuts a stored level into its tiles.
import { demand, listOf, readU64 } from "./basics.js";
import { withoutCrc } from "./chunks.js";

function readTable(bytes, tileCount, level) {
  const lengths = [];
  let [tableLength, tilesLength] = [0, 0];
  for (let section = 0; lengths.length < tileCount; section++) {
    const count = Math.min(256, tileCount - lengths.length);
    const end = tableLength + 12 + 4 * count;
    const entries = withoutCrc(bytes.subarray(tableLength, end), 32 * section + level, `section ${section}`);
    demand(readU64(entries, 0) === tilesLength, "tiles follow without gaps");
    for (const length of listOf(count, (tile) => entries.readUInt32LE(8 + 4 * tile))) {
      lengths.push(length);
      tilesLength += length;
    }
    tableLength = end;
  }
  demand(tableLength + tilesLength === bytes.length, "the tiles fill their level");
  return { tableLength, lengths };
}

/** Gives the bytes of each stored level. */
export function splitLevels(bytes, lengths) {
  let end = 0;
  const levels = lengths.map((length) => {
    end += length;
    return bytes.subarray(end - length, end);
  });
  demand(end === bytes.length, "the levels fill the data");
  return levels;
}

export function readTiles(bytes, { level, tileSide, tileHeight = tileSide }, width, height, features) {
  const columns = Math.ceil(width / tileSide);
  const count = columns * Math.ceil(height / tileHeight);
  if (count > 256) features.add("table of several sections");
  const { tableLength, lengths } =
    count > 1 ? readTable(bytes, count, level) : { tableLength: 0, lengths: [bytes.length] };
  let end = tableLength;
  return lengths.map((length, tile) => {
    const [left, top] = [(tile % columns) * tileSide, Math.floor(tile / columns) * tileHeight];
    end += length;
    return {
      left,
      top,
      width: Math.min(tileSide, width - left),
      height: Math.min(tileHeight, height - top),
      bytes: withoutCrc(bytes.subarray(end - length, end), 32 * tile + level, `tile ${tile} of level ${level}`),
    };
  });
}
