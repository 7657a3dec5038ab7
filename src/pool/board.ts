// What the threads that share one order tell each other, in shared memory. The calling thread only feeds and stops it.

/** Where each number lies. After these come the tasks' own. */
const FIELD = { id: 0, isStopped: 1, fed: 2, changes: 3, outputWords: 4, progress: 5 } as const;
const HEAD_FIELDS = 16;
/** A task's state, and the first word, marks and bytes of its output. */
const TASK_FIELDS = 4;

/** `released` still runs, but no task waits for it. `painted` is done, but its pixels are still in the staging buffer. */
export const STATE = { free: 0, taken: 1, released: 2, painted: 3, done: 4 } as const;
export const ALL_INPUT: number = 2 ** 31 - 1;
const WHOLE_PROGRESS = 2 ** 30;

export class Board {
  constructor(readonly fields: Int32Array) {}

  static bytesFor(tasks: number): number {
    return 4 * (HEAD_FIELDS + TASK_FIELDS * tasks);
  }

  static blank(bytes: Uint8Array, id: number): Board {
    const fields = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4).fill(0);
    fields[FIELD.id] = id;
    return new Board(fields);
  }

  get maxTasks(): number {
    return (this.fields.length - HEAD_FIELDS) / TASK_FIELDS;
  }

  get fed(): number {
    return Atomics.load(this.fields, FIELD.fed);
  }

  get progress(): number {
    return Atomics.load(this.fields, FIELD.progress) / WHOLE_PROGRESS;
  }

  /** Rises with everything that a waiting thread could be waiting for. Read it before looking at anything else. */
  get changes(): number {
    return Atomics.load(this.fields, FIELD.changes);
  }

  /** The memory goes to other orders afterwards, which is why the id counts too. */
  isLive(id: number): boolean {
    return Atomics.load(this.fields, FIELD.isStopped) === 0 && this.fields[FIELD.id] === id;
  }

  stop(): void {
    this.announce(FIELD.isStopped, 1);
  }

  feed(fed: number): void {
    this.announce(FIELD.fed, fed);
  }

  waitForChange(seen: number, maxMs: number): void {
    Atomics.wait(this.fields, FIELD.changes, seen, maxMs);
  }

  async changeAfter(seen: number): Promise<void> {
    await Atomics.waitAsync(this.fields, FIELD.changes, seen).value;
  }

  stateOf(task: number): number {
    return Atomics.load(this.fields, fieldOf(task));
  }

  claim(task: number): boolean {
    return Atomics.compareExchange(this.fields, fieldOf(task), STATE.free, STATE.taken) === STATE.free;
  }

  release(task: number): void {
    this.announce(fieldOf(task), STATE.released);
  }

  /** `share` is the task's part of the whole order. */
  complete(task: number, state: number, share: number): void {
    Atomics.add(this.fields, FIELD.progress, Math.floor(share * WHOLE_PROGRESS));
    this.announce(fieldOf(task), state);
  }

  /** Finds a task's output a place. Returns its offset. */
  placeOutput(task: number, marks: number, bytes: number): number {
    const firstWord = Atomics.add(this.fields, FIELD.outputWords, Math.ceil(bytes / 4));
    this.fields.set([firstWord, marks, bytes], fieldOf(task) + 1);
    return 4 * firstWord;
  }

  outputOf(task: number): { offset: number; marks: number; bytes: number } {
    const [firstWord = 0, marks = 0, bytes = 0] = this.fields.subarray(fieldOf(task) + 1);
    return { offset: 4 * firstWord, marks, bytes: bytes >>> 0 };
  }

  private announce(field: number, value: number): void {
    Atomics.store(this.fields, field, value);
    Atomics.add(this.fields, FIELD.changes, 1);
    Atomics.notify(this.fields, FIELD.changes);
  }
}

function fieldOf(task: number): number {
  return HEAD_FIELDS + TASK_FIELDS * task;
}
