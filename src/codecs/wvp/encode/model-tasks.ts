// The tasks that train a page's models.

import { copyBytes } from "../../../core/bytes/copy.js";
import { viewOf } from "../../../core/bytes/views.js";
import type { Box } from "../../../core/image/geometry.js";
import type { Workspace } from "../../../core/kernels/workspace.js";
import { at } from "../../../core/lists.js";
import type { Plan } from "../../../core/work/plan.js";
import type { Model } from "../model.js";
import { modelBytesFor } from "../model.js";
import type { Coding } from "../page.js";
import type { PixelInput } from "../pixels.js";
import { effortFor } from "../training/efforts.js";
import type { Lesson } from "../training/lessons.js";
import { learn, lessonsFor, patchBoxesOf } from "../training/lessons.js";

/** Training a model costs about what coding this many samples for each patch does. */
export const PATCH_COST = 20_000;
const THRESHOLD_BYTES = 64;

/** All by the numbers of the lessons. */
export interface Models {
  lessons: Lesson[];
  /** Those that must end before a model is there. */
  tasks: number[];
  modelAt(number: number): Model;
}

/** `boxes` has the patches of each lesson, where the input is not the picture itself. */
export function planModels(
  plan: Plan,
  coding: Coding,
  effortNumber: number,
  input: PixelInput,
  boxes?: Box[][],
): Models {
  const effort = effortFor(effortNumber, coding);
  const lessons = lessonsFor(coding, effort);
  const rooms = lessons.map(({ channels }) => plan.allocate(THRESHOLD_BYTES + modelBytesFor(channels)));
  const tasks = lessons.map((lesson, number) => {
    const run = (workspace: Workspace): undefined => {
      const patches = boxes?.[number] ?? patchBoxesOf(coding, lesson);
      const { threshold, filters } = learn(workspace, coding, input, patches, lesson, effort);
      viewOf(at(rooms, number)).setUint32(0, threshold, true);
      copyBytes(filters, 0, filters.length, at(rooms, number), THRESHOLD_BYTES);
    };
    return plan.add({ cost: PATCH_COST * (lesson.patches?.count ?? 1), run });
  });
  const modelAt = (number: number): Model => ({
    channels: at(lessons, number).channels,
    threshold: viewOf(at(rooms, number)).getUint32(0, true),
    filters: at(rooms, number).subarray(THRESHOLD_BYTES),
  });
  return { lessons, tasks, modelAt };
}
