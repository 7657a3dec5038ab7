// The calling thread's part in one try at a shared order: it sends each worker one message, feeds the input, and waits.

import { abortError, WavepoolError } from "../core/errors.js";
import { range } from "../core/lists.js";
import type { Outcome, RunOptions } from "../core/work/executor.js";
import type { Order } from "../core/work/plan.js";
import { Board } from "./board.js";
import { RANK, type Room, type Team, type Turn, type TurnReply } from "./messages.js";
import type { WorkerPool } from "./worker-pool.js";

export class TeamRun {
  readonly board: Board;
  private finished: Extract<TurnReply, { end: "finished" }> | undefined;
  private room: Room | undefined;
  private readonly failures: unknown[] = [];

  constructor(
    private readonly pool: WorkerPool,
    private readonly order: Order,
    private readonly team: Team,
    private readonly options: RunOptions,
  ) {
    this.board = new Board(team.board);
  }

  /** Gives the outcome, or the room that a second try needs. `feed` is called once the workers have their messages. */
  async run(pixels: Uint8Array | number | undefined, feed: () => Promise<void>): Promise<Outcome<unknown> | Room> {
    const { signal, isUrgent } = this.options;
    const abort = (): void => this.fail(signal && abortError(signal));
    signal?.addEventListener("abort", abort);
    const [lead, helper] = isUrgent ? [RANK.urgentLead, RANK.urgentHelper] : [RANK.lead, RANK.helper];
    const turns = range(0, this.team.threads).map((seat) =>
      this.keepTakingTurns(seat === 0 ? { rank: lead, pixels } : { rank: helper, pixels: this.team.staging ?? pixels }),
    );
    await Promise.all(
      [...turns, feed(), this.reportProgress()].map((work) => work.catch((error: unknown) => this.fail(error))),
    );
    signal?.removeEventListener("abort", abort);
    if (this.failures.length > 0) throw this.failures[0];
    return this.room ?? { result: this.finished?.result, pixels: this.finished?.pixels ?? (pixels as Uint8Array) };
  }

  get isLive(): boolean {
    return this.board.isLive(this.team.id);
  }

  private async keepTakingTurns(first: Turn): Promise<void> {
    for (let turn: Turn = { order: this.order, team: this.team, ...first }; this.isLive; ) {
      const reply = await this.pool.take(turn, this);
      if (reply.end === "left") return;
      if (reply.end === "failed") throw new WavepoolError(reply.failure.code, reply.failure.message);
      if (reply.end === "paused") turn = { ...turn, pixels: reply.pixels ?? turn.pixels };
      else if (reply.end === "finished") this.finished = reply;
      else this.room = reply.room;
      if (reply.end !== "paused") this.stop();
    }
  }

  /** Only a caller who asks for progress is woken after each task. */
  private async reportProgress(): Promise<void> {
    const { onProgress } = this.options;
    for (let seen = this.board.changes; onProgress && this.isLive; seen = this.board.changes) {
      onProgress(this.board.progress);
      await this.board.changeAfter(seen);
    }
  }

  private fail(error: unknown): void {
    this.failures.push(error);
    this.stop();
  }

  /** This wakes every worker that waits, so none waits on for one that has died. */
  private stop(): void {
    this.board.stop();
    this.pool.withdraw(this);
  }
}
