// The bytes of a tile whose LL band the decoder has already. For each group of up to four channels:
//
//   u8 coded channels | unless that is 0: u8 model | the band coder's streams

import type { Address, Span } from "../../../../core/kernels/workspace.js";
import { at, range, sum } from "../../../../core/lists.js";
import { type Band, decodeBands, encodeBands, maxCodedBytes } from "../../entropy/bands/band-coder.js";
import { LineBuffer, STRIPS } from "../../entropy/bands/line-buffer.js";
import type { Model } from "../../entropy/bands/model.js";
import type { Planes } from "../../samples/planes.js";
import { groupsOf } from "../../samples/sample-coding.js";
import type { Pyramid } from "./pyramid.js";
import { channelsOf, FEATURES_PER_CHANNEL, SUBBANDS, subbandsOf } from "./subband-planes.js";

const GROUP_HEAD_BYTES = 2;
const LOW_RING_ROWS = 4;

/** Gives a group's model, and its number in the page's list. */
export type ModelChoice = (group: number) => [number: number, model: Model];

/** The kernels' context for one group of a tile. `coded` has a bit for each channel whose subbands are not all 0. */
export function subbandContextOf(
  lines: LineBuffer,
  tile: Planes,
  low: Planes,
  { decimates }: Pyramid,
  [first, channels]: [number, number],
  coded: number,
): [context: Address, bands: Band[]] {
  const { workspace, rowPitch } = lines;
  // A block in the last column or row may lack the samples that a subband needs.
  const [hasLeft, hasRight] = [lines.columnMask(low.width), lines.columnMask(tile.width >> 1)];
  const bands = subbandsOf(channels).flatMap(({ channel, subband, planes }, number) => {
    const [columnMask, rows] = [subband === 1 ? hasLeft : hasRight, subband === 0 ? low.height : tile.height >> 1];
    return (coded >> channel) & 1 ? [{ planes, number, columnMask, rows }] : [];
  });
  const [lowRows, group] = [workspace.allocate(LOW_RING_ROWS * channels * rowPitch), [first, channels, coded]];
  const fields = [lines.address, tile.address, low.address, ...group, Number(decimates), hasLeft, hasRight, lowRows];
  return [workspace.loadWords([...fields, rowPitch]), bands];
}

/** `addFeatures` puts the LL band's side information for a row into the line buffer. */
function startGroup(
  tile: Planes,
  low: Planes,
  pyramid: Pyramid,
  group: [number, number],
  coded: number,
  { threshold }: Model,
): { lines: LineBuffer; context: Address; bands: Band[]; addFeatures(y: number): void } {
  const { workspace, kernels, laneBytes } = tile;
  const lines = new LineBuffer(workspace, laneBytes, low.width, group[1] * FEATURES_PER_CHANNEL);
  const [context, bands] = subbandContextOf(lines, tile, low, pyramid, group, coded);
  kernels.startSubbands(context, 0);
  const addFeatures = (y: number): void => {
    // Taps reach one row ahead in the LL band.
    kernels.computeLowBandFeatures(context, y + 1, y + 1);
    if (threshold > 0) kernels.classifyBlocks(lines.address, y, threshold);
  };
  return { lines, context, bands, addFeatures };
}

export function encodeSubbands(tile: Planes, low: Planes, pyramid: Pyramid, modelOf: ModelChoice): Span {
  const { workspace, kernels, laneBytes } = tile;
  const groups = groupsOf(tile.count);
  const samples = SUBBANDS * (low.width + STRIPS) * low.height;
  const start = workspace.allocate(
    sum(groups.map(([, count]) => GROUP_HEAD_BYTES + maxCodedBytes(count * samples, laneBytes))),
  );
  let next = start;
  for (const [index, [first, count]] of groups.entries()) {
    const isZero = (channel: number): number => kernels.hasZeroSubbands(low.address, tile.address, first + channel);
    const coded = sum(range(0, count).map((channel) => (isZero(channel) ? 0 : 1 << channel)));
    workspace.bytes[next++] = coded;
    if (coded === 0) continue;
    const [number, model] = modelOf(index);
    workspace.bytes[next++] = number;
    next = workspace.scoped(() => {
      const { lines, context, bands, addFeatures } = startGroup(tile, low, pyramid, [first, count], coded, model);
      const loadRow = (y: number): void => {
        kernels.computeDetailBands(context, y, y);
        addFeatures(y);
      };
      return encodeBands(lines, bands, model, low.height, loadRow, next);
    });
  }
  return [start, next];
}

/** Fills `tile`. Returns false if the bytes are damaged. */
export function decodeSubbands(
  tile: Planes,
  low: Planes,
  pyramid: Pyramid,
  models: readonly Model[],
  [start, end]: Span,
): boolean {
  const { workspace, kernels } = tile;
  let next = start;
  for (const [first, count] of groupsOf(tile.count)) {
    const coded = at(workspace.bytes, next++);
    if (next > end || coded >> count !== 0) return false;
    for (const channel of range(0, count))
      if (((coded >> channel) & 1) === 0) kernels.upsamplePlane(low.address, tile.address, first + channel);
    if (coded === 0) continue;
    const model = models[at(workspace.bytes, next++)];
    if (!model || channelsOf(model) !== count) return false;
    const groupEnd = workspace.scoped(() => {
      const { lines, context, bands, addFeatures } = startGroup(tile, low, pyramid, [first, count], coded, model);
      return decodeBands(lines, bands, model, low.height, addFeatures, (y) => kernels.inverseHaar(context, y), [
        next,
        end,
      ]);
    });
    if (groupEnd === undefined) return false;
    next = groupEnd;
  }
  return next === end;
}
