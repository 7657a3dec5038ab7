import { rowMapper } from "../core/work/map-rows.js";
import type { Planners } from "../core/work/plan.js";
import { CODECS } from "./codec-choice.js";
import { shrinkRows } from "./shrink.js";

export const CODING_PLANNERS: Planners = Object.assign(
  { "coding.shrink": rowMapper(shrinkRows) },
  ...CODECS.map(({ planners }) => planners),
);
