// ImageJ, OME and tifffile put a file's structure in its description, and their readers trust that over the pages.
// Once pages are picked, joined or shrunk, such a description would hide some of them or invent others.

import { latin1Bytes } from "../../core/bytes/bytes.js";
import { loss, type Note } from "../../core/notes.js";
import type { Field } from "../tiff/directory.js";
import { describesPages, isStackDescription, ONE_DIRECTORY, type PageShape, statedShape } from "../tiff/stack-text.js";
import { TAG } from "../tiff/tags.js";

interface Page {
  fields: readonly Field[];
  description: string;
  shape: PageShape;
}

function pageOf(fields: readonly Field[]): Page {
  const bytesOf = (tag: number): Uint8Array => fields.find((field) => field.tag === tag)?.value ?? new Uint8Array(0);
  const numberOf = (tag: number): number => bytesOf(tag).reduceRight((number, byte) => 256 * number + byte, 0);
  const shape = [TAG.height, TAG.width, TAG.samplesPerPixel].map(numberOf);
  return { fields, description: Buffer.from(bytesOf(TAG.description)).toString("latin1"), shape };
}

function shapedPages(stated: readonly number[], { shape }: Page): number {
  const withoutOnes = (all: readonly number[]): number[] => all.filter((side) => side !== 1);
  const [sides, own] = [withoutOnes(stated), withoutOnes(shape)];
  const leading = sides.slice(0, Math.max(0, sides.length - own.length));
  return `${sides}` === `${[...leading, ...own]}` ? leading.reduce((pages, side) => pages * side, 1) : NaN;
}

function shapeStatedBy({ description }: Page): number[] | undefined {
  return description.startsWith("{") ? statedShape(description) : undefined;
}

function startsStack(page: Page): boolean {
  return isStackDescription(page.description) || shapeStatedBy(page) !== undefined;
}

/** Where the stack that page `number` describes ends, if it is true. A file may have several of tifffile's stacks. */
function endOfStack(pages: readonly Page[], page: Page, number: number): number | undefined {
  const { description } = page;
  const stated = shapeStatedBy(page);
  const end = stated ? number + shapedPages(stated, page) : pages.length;
  if (!(end > number && end <= pages.length) || (!stated && number > 0)) return undefined;
  const slices = pages.slice(number, end);
  // The slices of a stack with one directory each got a copy of its description.
  const isCopy = (other: Page): boolean =>
    other.description === description && (!stated || ONE_DIRECTORY.test(description));
  const shapes = slices.map(({ shape }) => shape);
  const fits = stated ? shapes.every((shape) => `${shape}` === `${page.shape}`) : describesPages(description, shapes);
  return fits && slices.slice(1).every((other) => isCopy(other) || !startsStack(other)) ? end : undefined;
}

function withDescription({ fields }: Page, description?: string): Field[] {
  return fields.flatMap((field) => {
    if (field.tag !== TAG.description) return field;
    return description === undefined ? [] : { ...field, value: latin1Bytes(description) };
  });
}

/** The fields of each page of a TIFF, with only those descriptions of stacks that are true of it. */
export function withTrueStacks(fieldsOfPages: readonly (readonly Field[])[], notes: Note[]): Field[][] {
  const pages = fieldsOfPages.map(pageOf);
  let [stackEnd, hasFalseOne] = [0, false];
  const kept = pages.map((page, number) => {
    if (!startsStack(page)) return [...page.fields];
    if (number < stackEnd) return withDescription(page);
    const end = endOfStack(pages, page, number);
    if (end !== undefined) {
      stackEnd = end;
      return withDescription(page, page.description.replace(ONE_DIRECTORY, '"truncated": false'));
    }
    hasFalseOne = true;
    return withDescription(page);
  });
  if (hasFalseOne)
    notes.push(loss("metadata", "The description of the stack is not true of these pages, and is left out."));
  return kept;
}
