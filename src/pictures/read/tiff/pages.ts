// Which of a TIFF's directories are its pages. Thumbnails, pyramid levels and masks are not.

import { hasText } from "../../../core/bytes/bytes.js";
import { damaged, hasCode, truncated, WavepoolError } from "../../../core/errors.js";
import { loss, type Note } from "../../../core/notes.js";
import { cameraRawError } from "../../formats.js";
import type { TiffReader } from "../../tiff/directory.js";
import { PHOTOMETRIC, TAG } from "../../tiff/tags.js";
import { TiffFields, unsupportedTiff } from "./fields.js";

export interface TiffPage {
  fields: TiffFields;
  /** The thumbnail that it hangs under, which then has the metadata. */
  parent?: TiffFields;
}

const KIND = { reduced: 1, mask: 4 } as const;
const OLD_KIND_REDUCED = 2;
/** Nikon's, Sony's, Samsung's, Kodak's and Pentax's. */
const RAW_COMPRESSIONS: readonly number[] = [34713, 32767, 32770, 65000, 65535];
const RAW_NAMES: readonly [RegExp, string][] = [
  [/^nikon/i, "NEF"],
  [/^sony/i, "ARW"],
  [/^canon/i, "CR2"],
  [/^(pentax|ricoh)/i, "PEF"],
];
/** A camera pads a 3:2 photo's thumbnail to 4:3. */
const SHAPE_TOLERANCE = 0.07;
const LABEL_NAME = /^\s*(label|macro|barcode)(?![a-z])|<ImageType>(Label|Overview)</im;
const MAX_FIELDS_IN_ALL = 2_000_000;

function isMask(fields: TiffFields): boolean {
  return ((fields.number(TAG.kindOfPicture) ?? 0) & KIND.mask) !== 0;
}

function isReduced(fields: TiffFields): boolean {
  return (
    ((fields.number(TAG.kindOfPicture) ?? 0) & KIND.reduced) !== 0 ||
    fields.number(TAG.oldKindOfPicture) === OLD_KIND_REDUCED
  );
}

/** Near enough that one may be a thumbnail or a level of the other. */
function hasShapeOf(small: TiffFields, full: TiffFields): boolean {
  const sideOf = (fields: TiffFields, tag: number): number => fields.reader.numberOf(fields.find(tag)) ?? 1;
  const [across, down] = [TAG.width, TAG.height].map((tag) =>
    [-1, 1].map((rounding) => (sideOf(small, tag) * (1 + rounding * SHAPE_TOLERANCE) + rounding) / sideOf(full, tag)),
  ) as [[number, number], [number, number]];
  return across[0] <= down[1] && down[0] <= across[1];
}

function widthOf(fields: TiffFields): number {
  return fields.reader.numberOf(fields.find(TAG.width)) ?? 0;
}

function hasSizeOf(fields: TiffFields, other: TiffFields): boolean {
  return [TAG.width, TAG.height].every((tag) => fields.number(tag) === other.number(tag));
}

/** A photo of a slide's label or of the whole glass, which cannot be made again from the scan. */
function isLabel(fields: TiffFields): boolean {
  // Hamamatsu gives these a negative magnification, as a float or an integer.
  const isNegative = (fields.reader.numberOf(fields.find(TAG.ndpiMagnification)) ?? 0) >= 2 ** 31;
  return isNegative || [TAG.description, TAG.pageName].some((tag) => LABEL_NAME.test(fields.text(tag)));
}

/** Ventana and Philips number their levels in the description. */
function isNamedLevel(fields: TiffFields, full: TiffFields | undefined): boolean {
  if (!full || !/^level=[1-9]/.test(fields.text(TAG.description))) return false;
  return widthOf(fields) < widthOf(full) && hasShapeOf(fields, full);
}

function isSensorData(fields: TiffFields): boolean {
  const photometric = fields.number(TAG.photometric);
  return (
    photometric === PHOTOMETRIC.mosaic ||
    photometric === PHOTOMETRIC.linearRaw ||
    RAW_COMPRESSIONS.includes(fields.number(TAG.compression) ?? 0)
  );
}

function rawNameOf(first: TiffFields): string | undefined {
  return RAW_NAMES.find(([make]) => make.test(first.text(TAG.make)))?.[1];
}

/** Reads each directory once, and no more fields than a real file has. */
class Walk {
  /** Whether some directory could not be read. */
  isBroken: boolean = false;
  private readonly visited: Set<number> = new Set();
  private fieldCount = 0;

  constructor(private readonly reader: TiffReader) {}

  visit(offset: number): TiffFields | undefined {
    if (offset === 0 || this.visited.has(offset)) return undefined;
    this.visited.add(offset);
    const fields = this.unlessBroken(() => new TiffFields(this.reader, offset));
    this.fieldCount += 1 + (fields ? fields.entries.length + fields.brokenTags.length : 0);
    if (this.fieldCount > MAX_FIELDS_IN_ALL)
      throw new WavepoolError("too_large", `The TIFF's directories have over ${MAX_FIELDS_IN_ALL} fields. Split it.`);
    return fields;
  }

  chain(): TiffFields[] {
    const chain: TiffFields[] = [];
    for (let fields = this.visit(this.reader.firstOffset); fields; ) {
      const { offset } = fields;
      chain.push(fields);
      fields = this.visit(this.unlessBroken(() => this.reader.nextOffset(offset)) ?? 0);
    }
    return chain;
  }

  private unlessBroken<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!hasCode(error, "damaged")) throw error;
      this.isBroken = true;
      return undefined;
    }
  }
}

export function findPages(reader: TiffReader, notes: Note[]): TiffPage[] {
  const walk = new Walk(reader);
  const chain = walk.chain();
  const [first] = chain;
  if (!first)
    throw reader.firstOffset === 0 ? damaged("it has no TIFF directory") : truncated("before its TIFF directory ends");
  if (first.find(TAG.dngVersion)) throw cameraRawError("DNG");
  if (hasText(reader.bytesAt(8, 3), "CR\x02")) throw cameraRawError("CR2");
  // A slide's pyramid levels need not be marked as reduced, nor its label and overview.
  const isSlide = first.text(TAG.description).startsWith("Aperio") || first.find(TAG.ndpiFormat) !== undefined;
  const pages: TiffPage[] = [];
  /** With the number of pages that come before each. */
  const smallPictures: [TiffFields, number][] = [];
  const losses = new Map<string, Note>();
  const lose = (...note: Parameters<typeof loss>): unknown => losses.set(note[1], loss(...note));
  for (const fields of chain) {
    const children = fields.numbers(TAG.subPictures).flatMap((offset) => walk.visit(offset) ?? []);
    if ([fields, ...children].some(isSensorData)) throw cameraRawError(rawNameOf(first));
    const pictures = children.filter((child) => child.find(TAG.width) && !isMask(child));
    const fullChildren = pictures.filter((child) => !isReduced(child));
    if ([fields, ...children].some(isMask)) lose("alpha", "The TIFF's separate transparency mask was left out.");
    if (children.some((child) => !child.find(TAG.width)))
      lose("metadata", "TIFF directories that hold no picture were left out.");
    if (isMask(fields)) continue;
    const isOfSlide = isSlide && fields !== first && (isLabel(fields) || !hasSizeOf(fields, first));
    if (isReduced(fields) || isOfSlide || isNamedLevel(fields, pages.at(-1)?.fields)) {
      for (const child of fullChildren) pages.push({ fields: child, parent: fields });
      if (fullChildren.length === 0) smallPictures.push([fields, pages.length]);
    } else {
      pages.push({ fields });
      if (fullChildren.length > 0) lose("pages", "The TIFF's sub-pictures were left out.");
    }
    for (const child of pictures.filter(isReduced)) smallPictures.push([child, pages.length]);
  }
  for (const [small, place] of smallPictures) {
    const neighbours = [pages[place - 1], pages[place], pages[0]];
    if (isLabel(small) || (isSlide && !small.find(TAG.ndpiFormat) && isReduced(small)))
      lose("pages", "The slide's label and overview pictures were left out.");
    else if (!neighbours.some((page) => page && hasShapeOf(small, page.fields)))
      lose("pages", "Small pictures of another shape, such as a slide's label, were left out.");
    else if (!neighbours.some((page) => page && widthOf(small) < widthOf(page.fields)))
      lose("pages", "Pictures that are marked as reduced copies, but are not smaller, were left out.");
  }
  if (pages.length === 0) {
    if (rawNameOf(first)) throw cameraRawError(rawNameOf(first));
    throw walk.isBroken
      ? truncated("before the TIFF directory of its main picture")
      : unsupportedTiff("only pictures that are marked as reduced copies of another", "Use the full picture.");
  }
  if (walk.isBroken) lose("pages", "The TIFF points to further pictures, but is cut short or damaged there.");
  notes.push(...losses.values());
  return pages;
}
