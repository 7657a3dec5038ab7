// ImageJ, OME and tifffile put a file's structure in its description, and their readers trust that over the pages.
// Once pages are picked, joined or shrunk, such a description would hide some of them or invent others.

import { latin1Bytes } from "../../core/bytes/bytes.js";
import { sum } from "../../core/lists.js";
import { loss, type Note } from "../../core/notes.js";
import type { Field } from "../tiff/directory.js";
import { imageJSlices, ONE_DIRECTORY, statedShape } from "../tiff/stack-text.js";
import { TAG } from "../tiff/tags.js";

interface Page {
  fields: readonly Field[];
  description: string;
  /** Rows, columns and samples of a pixel. */
  shape: readonly number[];
}

interface Stack {
  /** NaN if it describes pages of another shape. */
  pages: number;
  /** A file may have several of tifffile's stacks, but only one of the others. */
  isWholeFile: boolean;
}

function pageOf(fields: readonly Field[]): Page {
  const bytesOf = (tag: number): Uint8Array => fields.find((field) => field.tag === tag)?.value ?? new Uint8Array(0);
  const numberOf = (tag: number): number => bytesOf(tag).reduceRight((number, byte) => 256 * number + byte, 0);
  const shape = [TAG.height, TAG.width, TAG.samplesPerPixel].map(numberOf);
  return { fields, description: Buffer.from(bytesOf(TAG.description)).toString("latin1"), shape };
}

function omePages({ description, shape: [height, width, samples = 1] }: Page): number {
  return sum(
    Array.from(description.matchAll(/<(?:\w+:)?Pixels\s[^<>]*/g), ([element]) => {
      const sizeOf = (axis: string): number => Number(new RegExp(`\\sSize${axis}=["'](\\d+)`).exec(element)?.[1]);
      return sizeOf("X") === width && sizeOf("Y") === height
        ? (sizeOf("Z") * sizeOf("T") * sizeOf("C")) / samples
        : NaN;
    }),
  );
}

function shapedPages(stated: readonly number[], { shape }: Page): number {
  const withoutOnes = (all: readonly number[]): number[] => all.filter((side) => side !== 1);
  const [sides, own] = [withoutOnes(stated), withoutOnes(shape)];
  const leading = sides.slice(0, Math.max(0, sides.length - own.length));
  return `${sides}` === `${[...leading, ...own]}` ? leading.reduce((pages, side) => pages * side, 1) : NaN;
}

function stackOf(page: Page): Stack | undefined {
  const { description } = page;
  const ofImageJ = imageJSlices(description);
  if (ofImageJ !== undefined) return { pages: ofImageJ, isWholeFile: true };
  if (/<(\w+:)?OME[\s>]/.test(description)) return { pages: omePages(page), isWholeFile: true };
  const shape = description.startsWith("{") && statedShape(description);
  return shape ? { pages: shapedPages(shape, page), isWholeFile: false } : undefined;
}

/** The slices of a stack with one directory each got a copy of its description. */
function isSliceOf(first: Page, { isWholeFile }: Stack, page: Page): boolean {
  const isCopy = page.description === first.description && (isWholeFile || ONE_DIRECTORY.test(page.description));
  return `${page.shape}` === `${first.shape}` && (isCopy || !stackOf(page));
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
    const stack = stackOf(page);
    if (!stack) return [...page.fields];
    if (number < stackEnd) return withDescription(page);
    const end = number + stack.pages;
    const fits = stack.isWholeFile ? number === 0 && end === pages.length : end > number && end <= pages.length;
    if (fits && pages.slice(number + 1, end).every((other) => isSliceOf(page, stack, other))) {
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
