// The tasks that train a page's models.

import { copyBytes } from "../../../../core/bytes/copy.js";
import { viewOf } from "../../../../core/bytes/views.js";
import type { Box } from "../../../../core/image/geometry.js";
import type { Workspace } from "../../../../core/kernels/workspace.js";
import { at } from "../../../../core/lists.js";
import type { Plan } from "../../../../core/work/plan.js";
import { type Model, modelBytesFor } from "../../entropy/bands/model.js";
import { PixelConverter, type PixelInput } from "../../samples/converter.js";
import type { HaarEncoding } from "./encoding.js";
import { SUBBANDS } from "./subband-planes.js";
import { patchBoxesOf, train } from "./training-sets.js";

/** Training a model costs about what coding this many samples for each patch does. */
export const PATCH_COST = 20_000;
const THRESHOLD_BYTES = 64;

/** Both by the numbers of the training sets. */
export interface Models {
  /** Those that must end before a model is there. */
  tasks: number[];
  modelAt(number: number): Model;
}

/** `boxes` has the patches of each set, where the input is not the picture itself. */
export function planModels(plan: Plan, encoding: HaarEncoding, input: PixelInput, boxes?: Box[][]): Models {
  const { coding, pyramid, effort, trainingSets, forPyramid } = encoding;
  const results = trainingSets.map(({ channels }) =>
    plan.allocate(THRESHOLD_BYTES + modelBytesFor(SUBBANDS * channels)),
  );
  const tasks = trainingSets.map((set, number) => {
    const run = (workspace: Workspace): undefined => {
      const [patches, converter] = [
        boxes?.[number] ?? patchBoxesOf(coding, set),
        new PixelConverter(workspace, coding),
      ];
      const { threshold, filters } = train(workspace, set.isInTile ? coding : pyramid, set, effort, (patch) => {
        const [planes] = converter.import(input, at(patches, patch));
        return set.isInTile ? planes : forPyramid(planes);
      });
      viewOf(at(results, number)).setUint32(0, threshold, true);
      copyBytes(filters, 0, filters.length, at(results, number), THRESHOLD_BYTES);
    };
    return plan.add({ cost: PATCH_COST * (set.patches?.count ?? 1), run });
  });
  const modelAt = (number: number): Model => ({
    threshold: viewOf(at(results, number)).getUint32(0, true),
    filters: at(results, number).subarray(THRESHOLD_BYTES),
  });
  return { tasks, modelAt };
}
