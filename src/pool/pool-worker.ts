// A worker's side of the pool.

import { toFailure } from "../core/errors.js";
import { Workspace } from "../core/kernels/workspace.js";
import { InlineExecutor } from "../core/work/inline-executor.js";
import { type Order, Plan, type Planners, Scratch } from "../core/work/plan.js";
import { Board } from "./board.js";
import { collectGarbage } from "./garbage.js";
import type { Message, RunningTurn, Team, Turn, TurnReply, WorkerData } from "./messages.js";
import { allocateUncleared, useNativeHelpers } from "./native-memory.js";
import { TeamTurn } from "./team-turn.js";
import { lowerThreadPriority } from "./thread-priority.js";

export class PoolWorker {
  private readonly workspace: Workspace;
  private readonly alone: InlineExecutor;
  /** The plans of orders that this worker has paused, and may come back to. */
  private readonly paused: Map<number, { plan: Plan; board: Board }> = new Map();
  private sweep = 0;

  constructor(
    private readonly data: WorkerData,
    private readonly planners: Planners,
  ) {
    useNativeHelpers();
    if (data.favoursCaller) lowerThreadPriority();
    this.workspace = new Workspace(data.modules);
    this.alone = new InlineExecutor(this.workspace, planners, allocateUncleared, Number.POSITIVE_INFINITY);
  }

  async takeTurns({ turns, heartbeat, sweep }: Message): Promise<TurnReply[]> {
    for (const [id, { board }] of this.paused) if (!board.isLive(id)) this.paused.delete(id);
    if (sweep !== this.sweep) await collectGarbage();
    this.sweep = sweep;
    const replies: TurnReply[] = [];
    for (const turn of turns) replies.push(await this.takeTurn(turn, heartbeat));
    return replies;
  }

  private async takeTurn(turn: Turn, heartbeat: number): Promise<TurnReply> {
    const { order, team, pixels } = turn;
    try {
      if (!order) return { end: "left" };
      if (team) return this.joinTeam(order, team, { ...turn, heartbeat });
      const outcome = await this.alone.run(order, { pixels });
      return {
        end: "finished",
        result: outcome.result,
        pixels: typeof pixels === "number" ? outcome.pixels : undefined,
      };
    } catch (error) {
      return { end: "failed", failure: toFailure(error) };
    }
  }

  private joinTeam(order: Order, team: Team, turn: RunningTurn): TurnReply {
    const board = new Board(team.board);
    const scratch = new Scratch(team.scratch);
    const plan = this.paused.get(team.id)?.plan ?? Plan.of(order, this.planners, team.threads, scratch.allocate);
    this.paused.delete(team.id);
    if (scratch.usedBytes > team.scratch.length || plan.tasks.length > board.maxTasks)
      return {
        end: "outOfRoom",
        room: { scratchBytes: scratch.usedBytes, outputBytes: team.outputs.length, tasks: plan.tasks.length },
      };
    const reply = new TeamTurn(plan, team, turn, this.workspace, this.data.signals).take();
    if (reply.end === "paused") this.paused.set(team.id, { plan, board });
    return reply;
  }
}

/** The buffers of a reply, which move to the calling thread instead of being copied. */
export function transfersOf(reply: TurnReply): ArrayBuffer[] {
  const result = ("result" in reply ? reply.result : undefined) as
    | { bytes?: unknown; buffers?: ArrayBuffer[] }
    | undefined;
  const views = ["pixels" in reply ? reply.pixels : undefined, result?.bytes];
  return views
    .flatMap((view) => (view instanceof Uint8Array && view.buffer instanceof ArrayBuffer ? [view.buffer] : []))
    .concat(result?.buffers ?? []);
}
