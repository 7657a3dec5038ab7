import { UNPACK_WRITINGS } from "../core/metadata/packed-fields.js";
import { COMPOSE_USER_DATA, PARSE_USER_DATA } from "../core/metadata/user-data.js";
import { rowMapper } from "../core/work/map-rows.js";
import { plannersOf } from "../core/work/offload.js";
import type { Planners } from "../core/work/plan.js";
import { CODECS } from "./codec-choice.js";
import { shrinkRows } from "./shrink.js";

export const CODING_PLANNERS: Planners = Object.assign(
  { "coding.shrink": rowMapper(shrinkRows) },
  plannersOf(PARSE_USER_DATA, COMPOSE_USER_DATA, UNPACK_WRITINGS),
  ...CODECS.map(({ planners }) => planners),
);
