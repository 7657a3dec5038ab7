// The streams of quantised bands. They may come in several parts, such as the levels of one macroblock. The rANS states
// run on from one part to the next, so only the first holds them. A part is:
//
//   u24 length of the words | u24 length of the escapes | rANS words | escapes | bypass bits

import { viewOf } from "../../../../core/bytes/views.js";
import type { Address, Span, Workspace } from "../../../../core/kernels/workspace.js";
import { at, range, sum } from "../../../../core/lists.js";
import { prepareTables } from "../bands/rans-tables.js";
import { QUANTISED_TABLES } from "./table-shapes.js";

const LENGTHS_BYTES = 6;
const STATE_BYTES = 64;
/** The places of these fields in a `BandCoder`. */
const FIELD = { states: 3, words: 4, escapes: 6, bypassStart: 8, bypassBits: 10, queueEnd: 12 } as const;
/** Row flags, and room for a CRC. */
const SPARE_BYTES = 2 ** 16;

function newCoder(workspace: Workspace, streams: readonly number[]): [Address, () => Uint32Array] {
  prepareTables(workspace, QUANTISED_TABLES);
  const fields = [0, 0, 0, workspace.allocate(STATE_BYTES), ...streams];
  const address = workspace.loadWords(range(0, FIELD.queueEnd + 1).map((word) => fields[word] ?? 0));
  return [address, () => new Uint32Array(workspace.bytes.buffer, address, FIELD.queueEnd + 1)];
}

export class StreamWriter {
  readonly coder: Address;
  private readonly fields: () => Uint32Array;
  private readonly parts: { queue: Span; bypass: Span }[] = [];
  private queueStart: Address;

  /** `samples` counts the rows as filled up to whole groups of 16. */
  constructor(
    private readonly workspace: Workspace,
    samples: number,
  ) {
    const endOfNew = (bytes: number): Address => workspace.allocate(bytes) + bytes;
    const [queue, bypass] = [workspace.allocate(2 * samples), workspace.allocate(2 * samples + SPARE_BYTES)];
    [this.coder, this.fields] = newCoder(workspace, [
      0,
      endOfNew(2 * samples + STATE_BYTES),
      0,
      endOfNew(samples),
      bypass,
      0,
      0,
      queue,
      queue,
    ]);
    this.queueStart = queue;
  }

  endPart(): void {
    const fields = this.fields();
    const [bypassStart, queueEnd] = [at(fields, FIELD.bypassStart), at(fields, FIELD.queueEnd)];
    const bypassEnd = bypassStart + Math.ceil(at(fields, FIELD.bypassBits) / 8);
    this.parts.push({ queue: [this.queueStart, queueEnd], bypass: [bypassStart, bypassEnd] });
    this.queueStart = queueEnd;
    fields.set([bypassEnd, 0, 0], FIELD.bypassStart);
  }

  /** Gives each part, with room for a CRC behind it. */
  finish(): Span[] {
    const { workspace, coder } = this;
    const kernels = workspace.kernels(2);
    kernels.startEncodingQueue(coder);
    return this.parts
      .toReversed()
      .map(({ queue, bypass }, fromLast): Span => {
        const before = this.fields().slice();
        kernels.encodeQueue(coder, ...queue);
        const after = this.fields().slice();
        const [words, escapes] = [FIELD.words, FIELD.escapes].map(
          (field): Span => [at(after, field), at(before, field)],
        ) as [Span, Span];
        const states = at(after, FIELD.states);
        const stateBytes = fromLast === this.parts.length - 1 ? STATE_BYTES : 0;
        const spans: Span[] = [[states, states + stateBytes], words, escapes, bypass];
        const start = workspace.allocate(LENGTHS_BYTES + sum(spans.map(([from, to]) => to - from)));
        for (const [index, length] of [stateBytes + words[1] - words[0], escapes[1] - escapes[0]].entries())
          workspace.bytes.set([length, length >> 8, length >> 16], start + 3 * index);
        let end = start + LENGTHS_BYTES;
        for (const [from, to] of spans) {
          workspace.bytes.copyWithin(end, from, to);
          end += to - from;
        }
        return [start, end];
      })
      .reverse();
  }
}

export class StreamReader {
  readonly coder: Address;
  private readonly fields: () => Uint32Array;
  private isFirst = true;

  constructor(private readonly workspace: Workspace) {
    [this.coder, this.fields] = newCoder(workspace, []);
  }

  /** Returns false for damaged bytes, and so does `endPart`. */
  startPart([start, end]: Span): boolean {
    const lengthAt = (offset: number): number =>
      viewOf(this.workspace.bytes).getUint32(start + offset, true) & 0xffffff;
    const wordsEnd = start + LENGTHS_BYTES + lengthAt(0);
    const escapesEnd = wordsEnd + lengthAt(3);
    this.fields().set([start + LENGTHS_BYTES, wordsEnd, wordsEnd, escapesEnd, escapesEnd, end, 0], FIELD.words);
    const { isFirst } = this;
    this.isFirst = false;
    return escapesEnd <= end && (!isFirst || this.workspace.kernels(2).startDecodingBands(this.coder) === 1);
  }

  endPart(isLast: boolean): boolean {
    const kernels = this.workspace.kernels(2);
    return (isLast ? kernels.finishDecodingBands(this.coder) : kernels.hasUsedStreamsUp(this.coder)) === 1;
  }
}
