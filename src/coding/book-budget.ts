import { hasCode, WavepoolError } from "../core/errors.js";
import { at, sum } from "../core/lists.js";
import { checkInteger } from "../core/options/checks.js";

/** Shares a wanted size among a book's pages by their areas. What one page leaves goes to those after it. */
export class BookBudget {
  private page = 0;
  private areaLeft: number;

  constructor(
    private bytesLeft: number,
    private readonly areas: readonly number[],
  ) {
    checkInteger("maxBytes", bytesLeft, 1, Number.MAX_SAFE_INTEGER);
    this.areaLeft = sum(areas);
  }

  /** For each page in turn. A book is no larger than its pages' own files together. */
  async spend<File extends { length: number }>(encode: (maxBytes: number) => Promise<File>): Promise<File> {
    const [page, area] = [this.page, at(this.areas, this.page++)];
    const share = Math.max(1, Math.floor((this.bytesLeft * area) / this.areaLeft));
    const file = await this.encodeWithin(share, page, encode);
    this.bytesLeft -= file.length;
    this.areaLeft -= area;
    return file;
  }

  /** A page that cannot be so small takes from those after it. */
  private encodeWithin<File>(share: number, page: number, encode: (maxBytes: number) => Promise<File>): Promise<File> {
    return encode(share).catch((error: unknown) => {
      if (!hasCode(error, "invalid_option") || this.areas.length === 1) throw error;
      if (share < this.bytesLeft) return this.encodeWithin(Math.min(this.bytesLeft, 2 * share), page, encode);
      throw new WavepoolError(error.code, `Page ${page}, with what is left of maxBytes: ${error.message}`, {
        cause: error,
      });
    });
  }
}
