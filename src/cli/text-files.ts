// The text and JSON files that pages get, in whatever encoding they say they have.

import { readFile } from "node:fs/promises";
import iconv from "iconv-lite";
import { invalidOption, messageOf } from "../core/errors.js";
import { quote } from "../core/options/checks.js";
import { declaredEncodingOf, declaringUtf8, wideEncodingOf } from "../core/text.js";
import { explain } from "./inputs.js";

/** The library takes these names too, but they are no character sets. */
const NO_CHARSET = /^(hex|base64|binary|_)/i;
const LATIN_1 = /^(iso[-_]?8859[-_]?1|latin[-_]?1)$/i;

function asUtf8(bytes: Buffer): string | undefined {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

function decodeText(bytes: Buffer, path: string): string {
  const wide = wideEncodingOf(bytes);
  if (wide) {
    const encoding = `utf-${8 * wide.unitBytes}${wide.isLittleEndian ? "le" : "be"}`;
    const text = iconv.decode(bytes, encoding, { stripBOM: false });
    if (/\p{Cs}/u.test(text) || !iconv.encode(text, encoding).equals(bytes))
      throw invalidOption(`${path} starts as ${encoding.toUpperCase()}, but does not go on so.`);
    return text.replace(/^\ufeff/, "");
  }
  const utf8 = asUtf8(bytes);
  const declared = declaredEncodingOf(bytes.toString("latin1"));
  // Converters often leave the declaration as it was. Text beyond ASCII is hardly ever valid UTF-8 by chance.
  if (utf8 !== undefined && (!declared || /^utf-?(8|16|32)/i.test(declared) || utf8.length < bytes.length)) return utf8;
  if (!declared || /^utf-?(8|16|32)/i.test(declared))
    throw invalidOption(
      `${path} is neither UTF-8 nor UTF-16, and declares no other encoding. Convert it first, for instance with iconv.`,
    );
  if (NO_CHARSET.test(declared) || !iconv.encodingExists(declared))
    throw invalidOption(
      `${path} declares the encoding ${quote(declared)}, which is not known. Convert it to UTF-8 first.`,
    );
  // As in browsers: files that say Latin-1 often have Windows' quotation marks, and never mean its control codes.
  const text = iconv.decode(bytes, LATIN_1.test(declared) ? "windows-1252" : declared);
  if (text.includes("\ufffd"))
    throw invalidOption(`${path} has bytes that mean nothing in ${quote(declared)}, which it declares.`);
  return text;
}

export async function readText(path: string): Promise<string> {
  const bytes = await readFile(path).catch((error: unknown) =>
    Promise.reject(invalidOption(`${path}: ${explain(error)}`)),
  );
  const text = decodeText(bytes, path);
  if (text.includes("\0"))
    throw invalidOption(
      `${path} has zero bytes in it, so it is no text in an encoding that can be told. Convert it to UTF-8 first.`,
    );
  return declaringUtf8(text);
}

export async function readJson(path: string): Promise<unknown> {
  const text = await readText(path);
  try {
    return JSON.parse(text.replace(/^\ufeff/, ""));
  } catch (error) {
    throw invalidOption(`${path} is not JSON (${messageOf(error)}).`);
  }
}
