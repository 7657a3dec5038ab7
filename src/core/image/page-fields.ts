// What a page of a book carries beside its pixels and their metadata.

import { WavepoolError } from "../errors.js";
import { type Loss, loss } from "../notes.js";
import { isIntegerIn } from "../options/checks.js";

/** What comes with a page's header, and so with every preview of it. */
export interface PageLabel {
  /** The page's title. */
  title?: string;
  /** How many milliseconds a frame of an animation is shown. */
  duration?: number;
  /** How often the animation plays. 0 means for ever. */
  loops?: number;
}

export interface PageFields extends PageLabel {
  /** The page's words as plain text, hOCR or ALTO, kept as given. */
  text?: string;
  /** Any JSON value. */
  annotations?: unknown;
}

/** Files name these by their places, so the order must never change. */
export const TEXT_KINDS = ["plain", "hocr", "alto"] as const;
export type TextKind = (typeof TEXT_KINDS)[number];

/** In bytes of UTF-8. */
export const MAX_FIELD_BYTES = { title: 2 ** 10, text: 2 ** 22, annotations: 2 ** 22 } as const;
export type WrittenField = keyof typeof MAX_FIELD_BYTES;
export const WRITTEN_FIELDS: readonly WrittenField[] = ["title", "text", "annotations"];

const TELLING_CHARACTERS = 2 ** 14;

/** The fields as files hold them. JSON can be nested too deeply to be copied or written again, so it stays text. */
export interface StoredFields extends PageLabel {
  text?: string;
  annotationsJson?: string;
}

export function annotationsAsJson(annotations: unknown): string {
  let json: string | undefined;
  try {
    json = JSON.stringify(annotations);
  } catch {
    json = undefined;
  }
  if (json !== undefined) return json;
  throw new WavepoolError(
    "invalid_option",
    "A page's annotations must be a value that JSON can hold, and not be nested thousands deep.",
  );
}

export function storedFieldsOf({ title, text, annotations, duration, loops }: PageFields): StoredFields {
  const annotationsJson =
    annotations === undefined || annotations === null ? undefined : annotationsAsJson(annotations);
  return { title: title ?? undefined, text: text ?? undefined, annotationsJson, duration, loops };
}

export function pageFieldsOf({ annotationsJson, ...others }: StoredFields): PageFields {
  return { ...others, ...(annotationsJson !== undefined && { annotations: JSON.parse(annotationsJson) }) };
}

export function textKindOf(text: string): TextKind {
  const start = text.slice(0, TELLING_CHARACTERS).trimStart();
  if (!start.startsWith("<")) return "plain";
  if (/<(\w+:)?alto[\s>]/.test(start)) return "alto";
  return /ocr_page|ocr-system|ocr_line|ocrx_word/.test(start) ? "hocr" : "plain";
}

export function checkFieldBytes(field: WrittenField, bytes: Uint8Array): Uint8Array {
  if (bytes.length <= MAX_FIELD_BYTES[field]) return bytes;
  throw new WavepoolError(
    "too_large",
    `A page's ${field} may take ${MAX_FIELD_BYTES[field]} bytes, and this takes ${bytes.length}.`,
  );
}

/** As UTF-8, once it is known to come back as it is. */
export function fieldBytesOf(field: WrittenField, text: unknown): Uint8Array {
  if (typeof text === "string" && !/\p{Cs}/u.test(text)) return checkFieldBytes(field, new TextEncoder().encode(text));
  const condition = typeof text === "string" ? " without half a surrogate pair" : "";
  throw new WavepoolError("invalid_option", `A page's ${field} must be a string${condition}.`);
}

function checkTiming(name: string, value: unknown): number {
  if (isIntegerIn(value, 0, 2 ** 32 - 1)) return value;
  throw new WavepoolError("invalid_option", `A frame's ${name} must be a whole number from 0 and below 2^32.`);
}

/** Nothing for a still. One of the two numbers is enough, and the other is then 0. */
export function timingOf({ duration, loops }: PageLabel): { duration: number; loops: number } | undefined {
  if (duration === undefined && loops === undefined) return undefined;
  return { duration: checkTiming("duration", duration ?? 0), loops: checkTiming("loops", loops ?? 0) };
}

/** For a format that has no place for them. */
export function fieldLosses(names: readonly string[]): Loss[] {
  return names.length > 0
    ? [loss("metadata", `This format has no place for these, so they are left out: ${names.join(", ")}.`)]
    : [];
}
