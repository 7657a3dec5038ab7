import { damaged, truncated, WavepoolError } from "../../../core/errors.js";
import { checkMetadataBytes } from "../../../core/limits.js";
import { type Entry, type TiffReader, TYPE } from "../../tiff/directory.js";

const LONGEST_TEXT = 2 ** 16;
const MAX_NUMBERS = 2 ** 22;

export function unsupportedTiff(
  what: string,
  advice: string = "Convert it to a plain TIFF or a PNG first.",
): WavepoolError {
  return new WavepoolError("unsupported", `The TIFF has ${what}, which cannot be read. ${advice}`);
}

/** The values in one directory. Asking for a field that is there but cannot be read is an error, never a default. */
export class TiffFields {
  readonly entries: Entry[];
  readonly brokenTags: number[];

  constructor(
    readonly reader: TiffReader,
    readonly offset: number,
  ) {
    ({ entries: this.entries, brokenTags: this.brokenTags } = reader.directory(offset));
  }

  find(wanted: number): Entry | undefined {
    return this.entries.find(({ tag, length }) => tag === wanted && length > 0);
  }

  entry(tag: number): Entry | undefined {
    if (this.brokenTags.includes(tag)) throw truncated(`before the value of its TIFF field ${tag}`);
    return this.find(tag);
  }

  number(tag: number): number | undefined {
    return this.reader.numberOf(this.entry(tag));
  }

  required(tag: number, name: string): number {
    const value = this.number(tag);
    if (!value) throw damaged(`its TIFF directory gives no ${name}`);
    return value;
  }

  numbers(tag: number): number[] {
    const entry = this.entry(tag);
    const numbers: number[] = [];
    for (
      let value = this.reader.numberOf(entry);
      value !== undefined;
      value = this.reader.numberOf(entry, numbers.length)
    )
      if (numbers.push(value) > MAX_NUMBERS)
        throw new WavepoolError("too_large", `A field of the TIFF has over ${MAX_NUMBERS} values.`);
    return numbers;
  }

  fractions(tag: number): number[] {
    const numbers = this.numbers(tag);
    if (this.find(tag)?.type !== TYPE.rational) return numbers;
    return numbers.flatMap((value, index) => (index % 2 ? [] : value / (numbers[index + 1] ?? 0)));
  }

  /** As they lie in the file. */
  bytes(tag: number): Uint8Array | undefined {
    const entry = this.find(tag);
    if (entry) checkMetadataBytes(entry.length);
    return entry && this.reader.bytesAt(entry.offset, entry.length);
  }

  text(tag: number): string {
    return this.reader.textOf(this.find(tag), LONGEST_TEXT);
  }
}
