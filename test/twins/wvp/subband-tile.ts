// Section 8: subband tiles.

import { decodeDetails } from "./bands.js";
import { clamp, demand, groupsOf, listOf, newPlanes } from "./basics.js";
import { emptyKinds, kindsFromMeans } from "./features.js";
import { FEATURES } from "./models.js";
import { expandBlock } from "./pyramid.js";
import { residualDecoder, STRIPS } from "./residuals.js";
import { TABLES } from "./tables.js";

function expandPlane({ width, height, numbers }, mean, kinds, decimates, lane) {
  const [band0, band1, band2] = kinds.slice(FEATURES.value);
  for (let y = 0; 2 * y < height; y++) {
    for (let x = 0; 2 * x < width; x++) {
      const pixels = expandBlock(mean(x, y), band0.get(x, y), band1.get(x, y), band2.get(x, y), decimates, lane);
      for (let corner = 0; corner < 4; corner++) {
        const [column, row] = [2 * x + (corner & 1), 2 * y + (corner >> 1)];
        if (column < width && row < height) numbers[row * width + column] = pixels[corner];
      }
    }
  }
}

/** Gives the tile's planes. */
export function decodeSubbandTile(tile, planesAbove, { models, decimates }, lane, features) {
  const [blocksAcross, rows] = [Math.ceil(tile.width / 2), Math.ceil(tile.height / 2)];
  const steps = Math.ceil(tile.width / 32);
  const columns = STRIPS * steps;
  let position = 0;
  function take(length) {
    position += length;
    demand(position <= tile.bytes.length, "a tile is cut off");
    return tile.bytes.subarray(position - length, position);
  }
  const meanIn =
    ({ width, numbers }) =>
    (x, y) =>
      numbers[(tile.top / 2 + clamp(y, 0, rows - 1)) * width + tile.left / 2 + clamp(x, 0, blocksAcross - 1)];

  function decodeGroup(group) {
    const [liveBits] = take(1);
    demand(liveBits >> group.length === 0, "only a group's channels are live");
    const live = group.map((_, channel) => ((liveBits >> channel) & 1) === 1);
    const means = group.map(meanIn);
    const channels = means.map((mean, channel) =>
      live[channel] ? kindsFromMeans(mean, columns, rows, lane) : emptyKinds(columns, rows),
    );
    if (live.includes(false)) features.add(liveBits ? "channel without details" : "group without details");
    if (liveBits !== 0) {
      const model = models[take(1)[0]];
      demand(model?.channels === group.length, "the model fits the group");
      const streams = listOf(3, () => take(3).readUIntLE(0, 3)).map(take);
      const residuals = residualDecoder(streams, TABLES, lane, features);
      decodeDetails({ tile, steps, channels, live, model, residuals, lane, features });
      residuals.finish();
      features.add(`model of ${model.channels}`);
    }
    const planes = newPlanes(group.length, tile.width, tile.height);
    for (const [channel, plane] of planes.entries())
      expandPlane(plane, means[channel], channels[channel], decimates, lane);
    return planes;
  }

  const planes = groupsOf(planesAbove).flatMap(decodeGroup);
  demand(position === tile.bytes.length, "the groups fill their tile");
  return planes;
}
