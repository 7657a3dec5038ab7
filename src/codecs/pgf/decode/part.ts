import type { Reading } from "../../../core/bytes/byte-source.js";
import { viewOf } from "../../../core/bytes/views.js";
import { hasCode } from "../../../core/errors.js";
import { range, sum } from "../../../core/lists.js";
import { BlockIndex } from "../block-index.js";
import { FLAG, type PlacedHeader, readHeader } from "../header.js";
import { geometryOf, Layout } from "../layout.js";

/** One complete PGF file. A picture is one part, or two if a second holds 16-bit alpha. */
export class Part {
  readonly layout: Layout;
  readonly index: BlockIndex;
  /** The size of a value where planes are stored as plain integers; 0 where they are in macroblocks. */
  valueBytes: number;

  private constructor(readonly header: PlacedHeader) {
    this.layout = new Layout(geometryOf(header));
    this.index = new BlockIndex(this.layout, header.dataOffset);
    const hasWideValues = (header.flags & FLAG.wideCoefficients) !== 0;
    this.valueBytes = header.steps > 0 ? 0 : hasWideValues ? 4 : 2;
  }

  static *open(offset: number): Reading<Part> {
    const part = new Part(yield* readHeader(offset));
    if (part.header.steps === 0 && (yield* part.isOneOldMacroblock())) part.valueBytes = 0;
    return part;
  }

  get deepestLevel(): number {
    return Math.max(0, this.header.steps - 1);
  }

  /** Where the bytes that a stored level needs end. It trusts the level table until the blocks have been found. */
  *endOfLevel(level: number): Reading<number> {
    const { dataOffset, levelLengths, steps } = this.header;
    if (this.valueBytes > 0) return dataOffset + this.valueBytes * this.layout.end;
    const blocks = this.layout.blocksForLevel(level);
    if (!this.index.has(blocks) && sum(levelLengths) > 0) return dataOffset + sum(levelLengths.slice(0, steps - level));
    yield* this.index.find(blocks);
    return this.index.offsetOf(blocks);
  }

  /** The same for every stored level, with `null` where the file ends before it tells. */
  *endsOfLevels(): Reading<(number | null)[]> {
    const ends: (number | null)[] = [];
    for (const level of range(0, this.deepestLevel + 1)) {
      try {
        ends.push(yield* this.endOfLevel(level));
      } catch (error) {
        if (!hasCode(error, "truncated")) throw error;
        ends.push(null);
      }
    }
    return ends;
  }

  *findBlocks(level: number): Reading<void> {
    if (this.valueBytes === 0) yield* this.index.find(this.layout.blocksForLevel(level));
  }

  /** Writers of 2009 put a macroblock here. It shows as a file that is too short for integers and ends with that block. */
  private *isOneOldMacroblock(): Reading<boolean> {
    if (this.layout.blocksForLevel(0) > 1) return false;
    const integerBytes = this.valueBytes * this.layout.end;
    const rest = yield { offset: this.header.dataOffset, length: integerBytes };
    const isOldWriter = (this.header.flags & FLAG.version7) === 0;
    // Small integers fill their upper half with copies of the sign; a block's first fields do not.
    if (
      !isOldWriter ||
      rest.length >= integerBytes ||
      rest.length < 6 ||
      [0, -1].includes(viewOf(rest).getInt16(2, true))
    )
      return false;
    return rest.length === 2 + 4 * viewOf(rest).getUint16(0, true);
  }
}
