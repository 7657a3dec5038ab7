// The pages of a file, as a recipe draws on them.

import { type ByteSource, readFrom } from "../../../core/bytes/byte-source.js";
import type { OriginalHost } from "../../../core/codec/original.js";
import type { Metadata } from "../../../core/image/image.js";
import { checkStreamedPixels } from "../../../core/limits.js";
import { PARSE_USER_DATA } from "../../../core/metadata/user-data.js";
import { offloadTo } from "../../../core/work/offload.js";
import { WvpReader } from "../reader.js";
import { badRecipe } from "./varints.js";

export interface SourcePage {
  reader: WvpReader;
  metadata: Metadata;
}

/** A recipe goes from page to page, and seldom back. */
const OPEN_PAGES = 2;

export class SourcePages {
  private readonly opened: Map<number, SourcePage> = new Map();
  private pixels = 0;

  private constructor(
    readonly source: ByteSource,
    readonly first: WvpReader,
    readonly host: OriginalHost,
  ) {}

  static async open(source: ByteSource, host: OriginalHost): Promise<SourcePages> {
    return new SourcePages(source, await readFrom(WvpReader.open({}), source, host.host), host);
  }

  async at(number: number): Promise<SourcePage> {
    const known = this.opened.get(number);
    if (known) return known;
    if (number >= this.first.pageCount) throw badRecipe("an impossible page");
    const { host } = this.host;
    const reader = number === 0 ? this.first : await readFrom(this.first.openPage(number), this.source, host);
    const { userData } = reader.header;
    this.count(userData.length);
    const page = { reader, metadata: (await offloadTo(host, PARSE_USER_DATA, userData)).metadata ?? {} };
    for (const oldest of [...this.opened.keys()].slice(0, 1 - OPEN_PAGES)) this.opened.delete(oldest);
    this.opened.set(number, page);
    return page;
  }

  /** A recipe may ask for the same pixels again and again, so all the work that it causes is bounded. */
  count(pixels: number): void {
    this.pixels += pixels;
    checkStreamedPixels(Math.floor(this.pixels / 4), this.host.limits);
  }
}
