// Which models a page gets, and the patches that each is trained on. All come straight from the pixels, so that
// every model can be trained at once, before any tile is coded.

import { areaOf, type Box, type Size, sizeAtLevel, wholeBox } from "../../../../core/image/geometry.js";
import type { Workspace } from "../../../../core/kernels/workspace.js";
import { at, range } from "../../../../core/lists.js";
import type { Effort } from "../../entropy/bands/efforts.js";
import { STRIPS } from "../../entropy/bands/line-buffer.js";
import type { Model } from "../../entropy/bands/model.js";
import { Patches, type PatchShape, WARM_UP_ROWS } from "../../entropy/bands/patches.js";
import { Trainer } from "../../entropy/bands/trainer.js";
import type { Planes } from "../../samples/planes.js";
import { GROUP_CHANNELS, groupsOf, laneBytesOf, planeCountOf } from "../../samples/sample-coding.js";
import { spreadPoint } from "../../samples/spread.js";
import { lowBandOf, type Pyramid } from "./pyramid.js";
import { FEATURES_PER_CHANNEL } from "./subband-planes.js";
import { subbandContextOf } from "./subband-tile.js";
import { candidatesFor, defaultModel, TEXTURE_TAPS } from "./tap-candidates.js";

const [MIN_PATCH_WIDTH, MAX_PATCH_WIDTH] = [32, 64];
/** A level with fewer 2x2 blocks takes the model of the one before it. */
const MIN_OWN_BLOCKS = 4000;
const MAX_THRESHOLD = 2 ** 15 - 1;

export interface TrainingSet {
  level: number;
  group: number;
  channels: number;
  /** Whether its model is for a pyramid inside each full-size tile, and not for the page's. */
  isInTile: boolean;
  /** Without patches, the model is the default one. */
  patches?: PatchShape;
}

/** Only whole blocks, and a row below the patch for its slopes. */
function patchesFor(page: Size, level: number, effort: Effort): PatchShape | undefined {
  const [columns, blockRows] = [page.width >> (level + 1), page.height >> (level + 1)];
  const [width, rows] = [Math.min(MAX_PATCH_WIDTH, columns - (columns % STRIPS)), effort.patchRows];
  if (width < MIN_PATCH_WIDTH || blockRows < 2 * rows) return undefined;
  const wanted = (effort.patches * 2 ** level) / 3 ** level;
  return { width, rows, count: Math.ceil(Math.min(wanted, (columns * blockRows) / (width * (rows - WARM_UP_ROWS)))) };
}

/** The first group has models of its own, and so has a last one with fewer channels. The others share the second's. */
export function trainedGroupOf(groups: readonly [number, number][], group: number): number {
  return at(groups, group)[1] < GROUP_CHANNELS ? group : Math.min(group, 1);
}

/** For up to `levels` levels, from the finest one. */
export function trainingSetsFor(
  pyramid: Pyramid,
  effort: Effort,
  levels: number,
  isInTile: boolean = false,
): TrainingSet[] {
  const { firstLevel, topLevel, format } = pyramid;
  const groups = groupsOf(planeCountOf(format));
  return range(firstLevel, Math.min(topLevel, firstLevel + levels)).flatMap((level) => {
    const patches = patchesFor(pyramid, level, effort);
    if (level > firstLevel && (!patches || areaOf(wholeBox(sizeAtLevel(pyramid, level + 1))) < MIN_OWN_BLOCKS))
      return [];
    return groups.flatMap(([, channels], group) =>
      trainedGroupOf(groups, group) === group ? [{ level, group, channels, isInTile, patches }] : [],
    );
  });
}

/** The full-size pixels that a set's patches are made from. */
export function patchBoxesOf(page: Size, { level, patches: shape }: TrainingSet): Box[] {
  if (!shape) return [];
  const [block, rows] = [2 ** (level + 1), shape.rows + 2];
  const [columns, blockRows] = [Math.floor(page.width / block), Math.floor(page.height / block)];
  return range(0, shape.count).map((patch) => {
    // A multiple of 8 pixels starts on a whole byte in every mode.
    const left = (Math.floor(spreadPoint(patch).x * (columns - shape.width + 1)) * block) & ~7;
    const top = Math.floor(spreadPoint(patch).y * (blockRows - rows + 1)) * block;
    return { left, top, right: left + shape.width * block, bottom: top + rows * block };
  });
}

/** `loadPatch` gives the full-size planes of one of `patchBoxesOf`, as `pyramid` has them. */
export function train(
  workspace: Workspace,
  pyramid: Pyramid,
  { level, group, channels, patches: shape }: TrainingSet,
  effort: Effort,
  loadPatch: (patch: number) => Planes,
): Model {
  if (!shape) return defaultModel(channels);
  const bands = candidatesFor(channels, effort.isWideSearch);
  const bandPlanes = bands.map(({ planes }) => planes);
  const patches = new Patches(workspace, laneBytesOf(pyramid), channels * FEATURES_PER_CHANNEL, bandPlanes, shape);
  const [{ lines }, { kernels }] = [patches, patches.lines];
  for (const patch of range(0, shape.count)) {
    workspace.scoped(() => {
      const [tile, line] = [lowBandOf(loadPatch(patch), pyramid, level), patches.firstLineOf(patch)];
      const [low, allCoded] = [lowBandOf(tile, pyramid), 2 ** channels - 1];
      const [context] = subbandContextOf(lines, tile, low, pyramid, [GROUP_CHANNELS * group, channels], allCoded);
      kernels.startSubbands(context, line);
      for (let y = 0; y < shape.rows; y++) {
        kernels.computeLowBandFeatures(context, y + 1, line + y + 1);
        kernels.computeDetailBands(context, y, line + y);
      }
    });
  }
  // About half of the blocks that are not flat then count as textured.
  const threshold = effort.hasClasses ? Math.min(MAX_THRESHOLD, Math.ceil(patches.medianOf(TEXTURE_TAPS))) : 0;
  if (effort.hasClasses) {
    for (const patch of range(0, shape.count))
      for (const y of range(0, shape.rows))
        kernels.classifyBlocks(lines.address, patches.firstLineOf(patch) + y, threshold);
    patches.takeClasses();
  }
  const blocks = (pyramid.width >> (level + 1)) * (pyramid.height >> (level + 1));
  return { threshold, filters: new Trainer(patches, effort, blocks).train(bands) };
}
