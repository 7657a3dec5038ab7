import { plannersOf } from "../../core/work/offload.js";
import type { Planners } from "../../core/work/plan.js";
import { PARSE_BUNDLE } from "../encode/bundle-request.js";

export const SERVICE_PLANNERS: Planners = plannersOf(PARSE_BUNDLE);
