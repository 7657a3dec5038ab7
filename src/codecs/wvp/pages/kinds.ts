import * as definitions from "./index.js";
import type { PageCoding, PageKind, PixelPageKind } from "./kind.js";

type CodingOf<Kind> = Kind extends PixelPageKind<infer Coding> ? Coding : never;
/** The tagged union of the codings of all kinds that are made from pixels. */
export type AnyCoding = CodingOf<(typeof definitions)[keyof typeof definitions]>;

export const PAGE_KINDS: readonly PageKind[] = Object.values(definitions).reverse();

export function kindOf(coding: PageCoding): PageKind {
  return PAGE_KINDS.find(({ name }) => name === coding.kind) as PageKind;
}

export function encoderOf(coding: AnyCoding): PixelPageKind {
  return kindOf(coding) as PixelPageKind;
}
