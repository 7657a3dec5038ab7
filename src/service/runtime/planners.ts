import { CODING_PLANNERS } from "../../coding/planners.js";
import { plannersOf } from "../../core/work/offload.js";
import type { Planners } from "../../core/work/plan.js";
import { PICTURE_PLANNERS } from "../../pictures/planners.js";
import { PARSE_BUNDLE } from "../encode/bundle-request.js";

export const ALL_PLANNERS: Planners = { ...CODING_PLANNERS, ...PICTURE_PLANNERS, ...plannersOf(PARSE_BUNDLE) };
