// What the user is told about a result: remarks, and losses that a script can act on.

import { WavepoolError } from "./errors.js";

/** What was not kept. These strings never change their meaning. */
export const LOSS_CODES = ["pages", "depth", "alpha", "channels", "colours", "metadata", "pixels", "original"] as const;
export type LossCode = (typeof LOSS_CODES)[number];

export interface Loss {
  code: LossCode;
  detail: string;
}

/** A note without a code is only a remark. */
export type Note = Loss | { code?: undefined; detail: string };

/** Notes as replies carry them: the words of all, and the losses among them once more with their codes. */
export interface NoteReport {
  notes: string[];
  losses: Loss[];
}

/** What a decode could not use. The pixels are right. `metadata_beyond_prefix` is no damage: the bytes just end before it. */
export type WarningCode = "metadata" | "metadata_beyond_prefix" | "alpha" | "directory";

export interface Warning {
  code: WarningCode;
  detail: string;
}

export function remark(detail: string): Note {
  return { detail };
}

export function loss(code: LossCode, detail: string): Loss {
  return { code, detail };
}

const MAX_NAMED = 12;

/** A list that is short enough for a note. */
export function someOf(names: readonly (string | number)[]): string {
  return `${names.slice(0, MAX_NAMED).join(", ")}${names.length > MAX_NAMED ? " and more" : ""}`;
}

/** The pages of a book mostly have the same things to say. More than this would not fit a header. */
const MAX_NOTES_OF_A_KIND = 8;

export function distinctNotes(notes: readonly Note[]): Note[] {
  const distinct = [...new Map(notes.map((note) => [note.detail, note])).values()];
  return distinct.filter(
    (note) => distinct.filter(({ code }) => code === note.code).indexOf(note) < MAX_NOTES_OF_A_KIND,
  );
}

export function reportOf(notes: readonly Note[]): NoteReport {
  return {
    notes: notes.map(({ detail }) => detail),
    losses: notes.filter((note): note is Loss => note.code !== undefined),
  };
}

export function lossCodesOf(losses: readonly Loss[]): string {
  return [...new Set(losses.map(({ code }) => code))].join(", ");
}

/** For `strict`. */
export function refuseLosses(notes: readonly Note[]): void {
  const { losses } = reportOf(notes);
  if (losses.length === 0) return;
  const details = losses.map(({ detail }) => detail).join(" ");
  throw new WavepoolError(
    "would_lose",
    `Nothing was written, because strict is set and the result would have losses (${lossCodesOf(losses)}). ${details}`,
  );
}
