// From a recipe and the pages to the original's bytes.

import type { ByteSource } from "../../../core/bytes/byte-source.js";
import { concatInSlices, SLICE_BYTES } from "../../../core/bytes/copy.js";
import { hexOf, newSha256 } from "../../../core/bytes/sha256.js";
import { noOriginalError, type Original, type OriginalHost, type Restoration } from "../../../core/codec/original.js";
import { damaged, WavepoolError } from "../../../core/errors.js";
import { checkSize } from "../../../core/limits.js";
import { at, sum } from "../../../core/lists.js";
import { pace } from "../../../core/work/event-loop.js";
import { coefficientBytesOf } from "../../../jpeg/dct-frame.js";
import { MAX_SCANS } from "../../../jpeg/structure.js";
import { type WrittenScan, writerStateBytesOf } from "../../../jpeg/write-scans.js";
import type { JpegCoding } from "../pages/jpeg/coding.js";
import { writeScans } from "../pages/jpeg/scans.js";
import type { OpenPage } from "../pages/kind.js";
import { readRecipe } from "./blocks.js";
import { SourcePages } from "./pages.js";
import { fitsPage, PieceGrid } from "./piece-grid.js";
import { PieceBatch } from "./pieces.js";
import type { SamplesSegment, Segment } from "./segments.js";
import { badRecipe } from "./varints.js";

/** What waits for a batch of pieces to be made. */
const MAX_WAITING_BYTES = 2 ** 22;
/** A code and its value take at most 32 bits, and every byte may be stuffed. A coefficient takes two bytes. */
const MAX_SCAN_GROWTH = 5;

type Take = (bytes: Uint8Array) => unknown;

function tableBytesOf({ numbers, numberBytes, isLittleEndian, isRising }: Segment & { kind: "table" }): Uint8Array {
  const bytes = new Uint8Array(numbers.length * numberBytes);
  let value = 0;
  for (const [index, number] of numbers.entries()) {
    value = isRising ? value + number : number;
    for (let byte = 0, rest = value; byte < numberBytes; byte++, rest = Math.floor(rest / 256))
      bytes[index * numberBytes + (isLittleEndian ? byte : numberBytes - 1 - byte)] = rest % 256;
  }
  return bytes;
}

class Restorer {
  private readonly scans: WrittenScan[] = [];

  constructor(
    private readonly pages: SourcePages,
    private readonly segments: () => AsyncGenerator<Segment>,
    private readonly original: Original,
  ) {}

  /** Makes nothing, and finds all that is wrong with the recipe's ranges and lengths. */
  async check(): Promise<void> {
    const kinds = new Set<string>();
    let length = 0;
    for await (const segment of this.segments()) {
      kinds.add(segment.kind);
      length += segment.length;
      if (length > this.original.bytes) break;
      if (segment.kind === "metadata") await this.metadataOf(segment);
      else if (segment.kind === "samples") await this.gridOf(segment);
      else if (segment.kind === "scan") this.addScan(segment);
    }
    if (length !== this.original.bytes) throw badRecipe("another length than the original");
    if (kinds.has("scan") && kinds.has("samples")) throw badRecipe("both scans and samples");
  }

  async run(take: Take): Promise<void> {
    const { host } = this.pages;
    if (this.scans.length === 0) return this.runWith(new Uint8Array(0), take);
    const page = this.jpegPage();
    checkSize(page.coding, host.limits.maxPixels);
    const bytes =
      coefficientBytesOf(page.coding.frame) +
      writerStateBytesOf(this.scans) +
      3 * sum(this.scans.map(({ length }) => length));
    // The step ends before the others are read: they may need a turn of their own.
    const scanBytes = await host.work(bytes, async (call) => {
      const written = await writeScans(page, this.scans, call);
      if (!written) throw badRecipe("a scan of another length than its coefficients give");
      return concatInSlices([written]);
    });
    host.host.reserve?.(scanBytes.length);
    await this.runWith(scanBytes, take);
  }

  private async runWith(scanBytes: Uint8Array, take: Take): Promise<void> {
    let open: { page: number; batch: PieceBatch } | undefined;
    /** Bytes, or the length of the batch's next piece. */
    const waiting: (Uint8Array | number)[] = [];
    let [waitingBytes, scanOffset] = [0, 0];
    const giveOut = async (made: Uint8Array[]): Promise<void> => {
      let next = 0;
      for (const item of waiting.splice(0)) {
        const bytes = typeof item === "number" ? at(made, next++) : item;
        if (typeof item === "number" && bytes.length !== item)
          throw badRecipe("a strip or tile of another length than its pixels give");
        await take(bytes);
      }
    };
    const flush = async (): Promise<void> => {
      await (open ? open.batch.make(giveOut) : giveOut([]));
      [open, waitingBytes] = [undefined, 0];
    };
    for await (const segment of this.segments()) {
      if (segment.kind === "samples") {
        const [grid, { page, first, count, lengths }] = [await this.gridOf(segment), segment];
        for (let piece = first; piece < first + count; piece++) {
          if (open?.page !== page || !open.batch.add({ grid, piece })) {
            await flush();
            open = { page, batch: new PieceBatch(this.pages, (await this.pages.at(page)).reader) };
            open.batch.add({ grid, piece });
          }
          waiting.push(lengths[piece - first] ?? grid.rawBytesOf(piece));
        }
        continue;
      }
      if (segment.kind === "scan") scanOffset += segment.length;
      waiting.push(
        segment.kind === "scan"
          ? scanBytes.subarray(scanOffset - segment.length, scanOffset)
          : await this.bytesOf(segment),
      );
      waitingBytes += segment.length;
      if (!open || waitingBytes > MAX_WAITING_BYTES) await flush();
    }
    await flush();
  }

  private async bytesOf(segment: Segment & { kind: "literal" | "table" | "metadata" }): Promise<Uint8Array> {
    if (segment.kind === "metadata") return this.metadataOf(segment);
    return segment.kind === "table" ? tableBytesOf(segment) : segment.bytes;
  }

  private async metadataOf({ page, field, offset, length }: Segment & { kind: "metadata" }): Promise<Uint8Array> {
    const bytes = (await this.pages.at(page)).metadata[field]?.subarray(offset, offset + length);
    if (bytes?.length !== length)
      throw badRecipe(`a part of the ${field.toUpperCase()} that page ${page} does not have`);
    return bytes;
  }

  private async gridOf({ page, layout, first, count, lengths, length }: SamplesSegment): Promise<PieceGrid> {
    const { header } = (await this.pages.at(page)).reader;
    const grid = new PieceGrid(layout, header);
    const isThere =
      fitsPage(layout, header, this.pages.host.limits.maxPixels) && count > 0 && first + count <= grid.count;
    const hasLengths = (): boolean =>
      layout.compression === "none"
        ? length === (count - 1) * grid.rawBytesOf(first) + grid.rawBytesOf(first + count - 1)
        : lengths.every((each, index) => grid.canHave(first + index, each));
    if (!isThere || !hasLengths()) throw badRecipe(`samples that page ${page} cannot give`);
    return grid;
  }

  private jpegPage(): OpenPage<JpegCoding> {
    const page = this.pages.first.opened(this.pages.source);
    if (page.coding.kind !== "jpeg") throw badRecipe("a scan, but its first page is no JPEG page");
    return page as OpenPage<JpegCoding>;
  }

  private addScan({ scan, irregularities, length }: Segment & { kind: "scan" }): void {
    const [{ frame }, { scans }] = [this.jpegPage().coding, this];
    const isInOrder = scan.components.every(
      ({ index }, place) => index < frame.components.length && index > (scan.components[place - 1]?.index ?? -1),
    );
    if (!isInOrder || scans.length === MAX_SCANS || length > MAX_SCAN_GROWTH * coefficientBytesOf(frame))
      throw badRecipe("a scan that its page cannot give");
    scans.push({ ...scan, irregularities, length, offset: sum(scans.map((earlier) => earlier.length)) });
  }
}

/** Holds the last bytes back until the hash is known. */
async function runChecked(
  restorer: Restorer,
  { bytes: total, sha256 }: Original,
  take: Take,
  { onProgress }: OriginalHost,
): Promise<void> {
  const hash = newSha256();
  let length = 0;
  await restorer.run(async (bytes) => {
    for (let start = 0; start < bytes.length; start += SLICE_BYTES) {
      const slice = bytes.subarray(start, start + SLICE_BYTES);
      await pace();
      hash.update(slice);
      length += slice.length;
      if (length === total && hexOf(hash.digest()) !== sha256)
        throw damaged("what its recipe gives does not have the SHA-256 of the original");
      await take(slice);
      onProgress?.(length / total);
    }
  });
  if (length !== total) throw badRecipe("another length than the original");
}

export async function openOriginal(source: ByteSource, host: OriginalHost): Promise<Restoration> {
  const pages = await SourcePages.open(source, host);
  const { kept, keptFault, offsets } = pages.first.directory;
  if (!kept) throw keptFault ?? noOriginalError();
  const [{ original, recipeBytes }, start] = [kept, at(offsets, offsets.length - 1)];
  if (original.bytes > host.limits.maxBytes)
    throw new WavepoolError(
      "too_large",
      `The original takes ${original.bytes} bytes, and the limit here is ${host.limits.maxBytes}. The command restores any size.`,
    );
  if (original.bytes === 0) throw badRecipe("no bytes");
  const restorer = new Restorer(pages, () => readRecipe(source, start, start + recipeBytes, host.host), original);
  await restorer.check();
  return { original, run: (take) => runChecked(restorer, original, take, host) };
}
