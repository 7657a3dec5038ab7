// Between the calling thread and a worker. A turn is one go of a worker at an order.

import type { Failure } from "../core/errors.js";
import type { KernelModules } from "../core/kernels/workspace.js";
import type { Order } from "../core/work/plan.js";

/** Lower ranks go first. An order has one lead, which finishes it, and helpers while workers are free. */
export const RANK = { urgentLead: 0, urgentHelper: 1, lead: 2, helper: 3, none: 4 } as const;

/** In a pool's signals: the best rank that waits for a worker. Then each running turn counts its heartbeats. */
export const WAITING_RANK_SIGNAL = 0;

export interface WorkerData {
  modules: KernelModules;
  signals: Int32Array;
  favoursCaller: boolean;
}

/** The shared memory of an order that is done in several turns. */
export interface Team {
  id: number;
  threads: number;
  board: Int32Array;
  scratch: Uint8Array;
  outputs: Uint8Array;
  /** Where helpers paint for a lead that has the pixels in a buffer of its own. */
  staging?: Uint8Array;
}

export interface Turn {
  /** Without an order, the turn only shows that the worker is there. */
  order?: Order;
  /** Shared memory, the length of a buffer to make, or the buffer that an earlier turn has begun. */
  pixels?: Uint8Array | number;
  /** Without a team, the worker does the whole order. */
  team?: Team;
  rank: number;
  /** It takes a millisecond or so, and may share a message with others like it. */
  isBrief?: boolean;
}

/** It has several turns only where each is a small order of its own. */
export interface Message {
  turns: Turn[];
  /** Which signal is its heartbeat. */
  heartbeat: number;
  /** Rises when shared buffers have been let go. A worker that sees it rise collects its garbage. */
  sweep: number;
}

export type RunningTurn = Turn & Pick<Message, "heartbeat">;

/** What a team turned out to need. */
export interface Room {
  scratchBytes: number;
  outputBytes: number;
  tasks: number;
}

/** `pixels` are there only if they are not shared. Errors travel as data, because Piscina drops their class and code. */
export type TurnReply =
  | { end: "finished"; result?: unknown; pixels?: Uint8Array }
  | { end: "paused"; pixels?: Uint8Array }
  | { end: "left" }
  | { end: "outOfRoom"; room: Room }
  | { end: "failed"; failure: Failure };

export function isLeadRank(rank: number): boolean {
  return rank === RANK.urgentLead || rank === RANK.lead;
}
