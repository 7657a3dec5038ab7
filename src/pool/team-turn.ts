// A worker's turn at a shared order. It claims the first task that is ready, again and again.
//
// Only one thread can write to an ordinary buffer. So the lead makes the result and paints straight into it, while
// helpers paint into shared memory, from where the lead fetches their patches between its own tasks.

import { copyRows } from "../core/image/raster.js";
import type { Workspace } from "../core/kernels/workspace.js";
import { at } from "../core/lists.js";
import { keepOutput, keptBytesOf, outputIn, type Plan } from "../core/work/plan.js";
import { ALL_INPUT, Board, STATE } from "./board.js";
import { isLeadRank, RANK, type RunningTurn, type Team, type TurnReply, WAITING_RANK_SIGNAL } from "./messages.js";
import { allocateUncleared } from "./native-memory.js";

/** After this long, a turn makes way for another of its rank. */
const TURN_MS = 25;
/** A thread that waits looks up this often, for a turn that wants its place. */
const WAIT_MS = 2;
const MAX_TASKS_AHEAD = 256;
const TASKS_LEFT_TO_LEAD = 16;
const OUTPUT_GROWTH = 4;

export class TeamTurn {
  private readonly board: Board;
  private readonly isLead: boolean;
  private readonly pixels: Uint8Array;
  private firstFree = 0;
  /** The lead has yet to see these tasks done, and to fetch their patches. */
  private firstOpen = 0;

  constructor(
    private readonly plan: Plan,
    private readonly team: Team,
    private readonly turn: RunningTurn,
    private readonly workspace: Workspace,
    private readonly signals: Int32Array,
  ) {
    const { pixels = 0 } = turn;
    this.board = new Board(team.board);
    this.isLead = isLeadRank(turn.rank);
    this.pixels = typeof pixels === "number" ? allocateUncleared(pixels) : pixels;
  }

  take(): TurnReply {
    const { board, plan } = this;
    for (const start = performance.now(); ; ) {
      const seen = board.changes;
      Atomics.add(this.signals, this.turn.heartbeat, 1);
      if (!board.isLive(this.team.id)) return { end: "left" };
      if (this.isLead && this.fetchPatches()) return this.finish();
      const task = this.claim();
      if (task !== undefined) {
        if (!this.run(task)) return this.outOfRoom();
      } else if (!this.isLead && this.firstFree === plan.tasks.length) {
        return { end: "left" };
      } else {
        board.waitForChange(seen, WAIT_MS);
      }
      if (this.mustMakeWay(task === undefined, performance.now() - start > TURN_MS))
        return { end: "paused", pixels: this.ownPixels };
    }
  }

  private get paintsInStaging(): boolean {
    return !this.isLead && this.team.staging !== undefined;
  }

  private get ownPixels(): Uint8Array | undefined {
    return this.pixels.buffer instanceof ArrayBuffer && this.pixels.length > 0 ? this.pixels : undefined;
  }

  /** A turn that only waits makes way for any other in the end, so that a hung worker holds up no one else. */
  private mustMakeWay(isIdle: boolean, isLate: boolean): boolean {
    const waiting = Atomics.load(this.signals, WAITING_RANK_SIGNAL);
    if (waiting < this.turn.rank) return true;
    return isLate && (isIdle ? waiting !== RANK.none : waiting === this.turn.rank);
  }

  private claim(): number | undefined {
    const { board } = this;
    while (this.firstFree < this.plan.tasks.length && board.stateOf(this.firstFree) !== STATE.free) this.firstFree++;
    if (!this.paintsInStaging) return this.claimAmong(MAX_TASKS_AHEAD, true);
    // What the lead paints needs no fetching, so a helper takes other work nearby if there is any.
    return this.claimAmong(TASKS_LEFT_TO_LEAD, false) ?? this.claimAmong(MAX_TASKS_AHEAD, true);
  }

  private claimAmong(count: number, mayPaint: boolean): number | undefined {
    const { board } = this;
    const { tasks, prerequisites } = this.plan;
    const { fed } = board;
    for (let task = this.firstFree; task < Math.min(tasks.length, this.firstFree + count); task++) {
      if (board.stateOf(task) !== STATE.free) continue;
      const { input = ALL_INPUT, patches } = at(tasks, task);
      // Nothing further on can do with less of the input.
      if (input > fed) return undefined;
      if (patches && !mayPaint) continue;
      if (at(prerequisites, task).every((earlier) => board.stateOf(earlier) > STATE.taken) && board.claim(task))
        return task;
    }
    return undefined;
  }

  /** Returns false if there is no room for its output. */
  private run(number: number): boolean {
    const task = at(this.plan.tasks, number);
    this.workspace.reset();
    const output = task.run(this.workspace, this.pixels, () => this.board.release(number));
    if (output) {
      const bytes = keptBytesOf(output);
      const offset = this.board.placeOutput(number, output.marks.length, bytes);
      if (offset + bytes > this.team.outputs.length) return false;
      keepOutput(output, this.team.outputs.subarray(offset, offset + bytes));
    }
    const isStaged = this.paintsInStaging && task.patches !== undefined;
    this.board.complete(number, isStaged ? STATE.painted : STATE.done, task.cost / this.plan.cost);
    return true;
  }

  /** Says whether every task is done. */
  private fetchPatches(): boolean {
    const { board } = this;
    const { tasks } = this.plan;
    const { staging = this.pixels } = this.team;
    for (let task = this.firstOpen; task < Math.min(tasks.length, this.firstFree + MAX_TASKS_AHEAD); task++) {
      if (board.stateOf(task) === STATE.painted) {
        for (const { offset, pitch, rowBytes, rows } of at(tasks, task).patches ?? [])
          copyRows({ data: staging, offset, pitch }, { data: this.pixels, offset, pitch }, rowBytes, rows);
        board.complete(task, STATE.done, 0);
      }
      if (task === this.firstOpen && board.stateOf(task) === STATE.done) this.firstOpen++;
    }
    return this.firstOpen === tasks.length;
  }

  private finish(): TurnReply {
    const outputs = this.plan.tasks.map((_, task) => {
      const { offset, marks, bytes } = this.board.outputOf(task);
      return bytes > 0 ? outputIn(this.team.outputs.subarray(offset, offset + bytes), marks) : undefined;
    });
    return { end: "finished", result: this.plan.finish?.(outputs, allocateUncleared), pixels: this.ownPixels };
  }

  private outOfRoom(): TurnReply {
    const { scratch, outputs } = this.team;
    const outputBytes = OUTPUT_GROWTH * Math.max(outputs.length, 2 ** 16);
    return { end: "outOfRoom", room: { scratchBytes: scratch.length, outputBytes, tasks: this.plan.tasks.length } };
  }
}
