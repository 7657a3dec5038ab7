import * as definitions from "../codecs/index.js";
import type { Reading } from "../core/bytes/byte-source.js";
import { hasText } from "../core/bytes/bytes.js";
import type { CodecDefinition } from "../core/codec/definition.js";
import type { CodecName } from "../core/codec/description.js";
import type { Muxer } from "../core/codec/muxer.js";
import type { FileReader, OpenOptions } from "../core/codec/reader.js";
import { type ErrorCode, hasCode, truncated, WavepoolError } from "../core/errors.js";
import { checkPage } from "../core/limits.js";
import { checkChoice } from "../core/options/checks.js";

export const DEFAULT_CODEC: CodecName = "pgf";
/** The default comes first. */
export const CODECS: readonly CodecDefinition[] = Object.values(definitions).sort(
  (a, b) => Number(b.name === DEFAULT_CODEC) - Number(a.name === DEFAULT_CODEC),
);
export const CODEC_NAMES: readonly CodecName[] = CODECS.map(({ name }) => name);
const LONGEST_SIGNATURE = Math.max(...CODECS.map(({ signature }) => signature.length));

/** For messages, such as "PGF or GFWX". */
export function codecsInWords(codecs: readonly CodecDefinition[] = CODECS, joiner: string = "or"): string {
  return codecs
    .map(({ name }) => name.toUpperCase())
    .join(", ")
    .replace(/, (?=\w+$)/, ` ${joiner} `);
}

export function codecNamed(name: unknown = DEFAULT_CODEC): CodecDefinition {
  return CODECS[CODEC_NAMES.indexOf(checkChoice("codec", name, CODEC_NAMES))] as CodecDefinition;
}

/** The codec whose files start like this, if any. */
export function codecOfBytes(lead: Uint8Array): CodecDefinition | undefined {
  return CODECS.find(({ signature }) => hasText(lead, signature));
}

export function* readCodec(): Reading<CodecDefinition> {
  const lead = yield { offset: 0, length: LONGEST_SIGNATURE };
  if (lead.length === 0)
    throw new WavepoolError("empty_input", `The input is empty. It should be a ${codecsInWords()} file.`);
  const codec = codecOfBytes(lead);
  if (codec) return codec;
  if (CODECS.some(({ signature }) => hasText(lead, signature.slice(0, lead.length))))
    throw truncated("inside its header");
  const advice = lead.subarray(0, LONGEST_SIGNATURE).every((byte) => byte === 0)
    ? `It starts with zeros. If it was a ${BOOK_CODEC.name.toUpperCase()} file, a decode with option partial finds the pages that are whole.`
    : "To compress an ordinary picture, encode it, or call compress in the library.";
  throw new WavepoolError("unknown_format", `The input is not a ${codecsInWords()} file. ${advice}`);
}

export function* openAny(options: OpenOptions = {}): Reading<[CodecDefinition, FileReader]> {
  let codec: CodecDefinition;
  try {
    codec = yield* readCodec();
  } catch (error) {
    if (!hasCode(error, "unknown_format")) throw error;
    return [BOOK_CODEC, yield* openWithoutSignature(options, error)];
  }
  if (!codec.muxer) checkPage(options.page ?? 0, 1);
  return [codec, yield* codec.open(options)];
}

/** The signature is lost with a file's first sector. */
function* openWithoutSignature(options: OpenOptions, refusal: WavepoolError): Reading<FileReader> {
  if (!options.partial) throw refusal;
  try {
    yield* muxerOf(BOOK_CODEC).openBook(options);
  } catch (error) {
    throw hasCode(error, "damaged", "truncated") ? refusal : error;
  }
  return yield* BOOK_CODEC.open(options);
}

/** The codec that a book gets unless another is named. */
export const BOOK_CODEC = CODECS.find(({ muxer }) => muxer) as CodecDefinition;

export function muxerOf({ name, muxer }: CodecDefinition, code: ErrorCode = "invalid_option"): Muxer {
  if (muxer) return muxer;
  throw new WavepoolError(
    code,
    `${name.toUpperCase()} holds one page to a file. Encode it with codec ${BOOK_CODEC.name}: ${BOOK_CODEC.name.toUpperCase()} holds any number.`,
  );
}

export function checkHasPlanes({ name, abilities }: CodecDefinition): void {
  if (abilities.hasPlanes) return;
  const able = codecsInWords(CODECS.filter((other) => other.abilities.hasPlanes));
  throw new WavepoolError(
    "unsupported",
    `Planes without the colour transform are a ${able} matter, and this is ${name.toUpperCase()}.`,
  );
}

export function checkHasChecksums({ name, abilities }: CodecDefinition): void {
  if (abilities.hasChecksums) return;
  const able = codecsInWords(CODECS.filter((other) => other.abilities.hasChecksums));
  throw new WavepoolError(
    "unsupported",
    `Option partial needs a ${able} file, whose checksums tell which parts are right. This is ${name.toUpperCase()}; decode a higher level of it instead.`,
  );
}
