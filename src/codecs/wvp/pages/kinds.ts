import * as definitions from "./index.js";
import type { PageCoding, PageKind } from "./kind.js";

type CodingOf<Kind> = Kind extends PageKind<infer Coding> ? Coding : never;
/** The tagged union of all kinds' codings. */
export type AnyCoding = CodingOf<(typeof definitions)[keyof typeof definitions]>;

export const PAGE_KINDS: readonly PageKind[] = Object.values(definitions).reverse();

export function kindOf(coding: PageCoding): PageKind {
  return PAGE_KINDS.find(({ name }) => name === coding.kind) as PageKind;
}
