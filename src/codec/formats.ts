import type { Reading } from "../core/byte-source.js";
import { hasText } from "../core/bytes.js";
import { checkChoice } from "../core/checks.js";
import { truncated, WavepoolError } from "../core/errors.js";
import type { CodecName, FileFormat, FileReader } from "../core/file-format.js";
import { GFWX } from "../gfwx/format.js";
import { CODERS, FILTERS, INTENTS } from "../gfwx/header.js";
import { PROGRAM_NAMES } from "../gfwx/program.js";
import { PGF } from "../pgf/format.js";

const FORMATS: Record<CodecName, FileFormat> = { pgf: PGF, gfwx: GFWX };
const LONGEST_SIGNATURE = 4;

export const CODEC_NAMES: readonly CodecName[] = Object.keys(FORMATS) as CodecName[];
export const DEFAULT_CODEC: CodecName = "pgf";

/** The names that GFWX's options take. */
export const GFWX_CHOICES = { filters: FILTERS, coders: CODERS, intents: INTENTS, programs: PROGRAM_NAMES } as const;

export function formatNamed(name: unknown = DEFAULT_CODEC): FileFormat {
  return FORMATS[checkChoice("codec", name, CODEC_NAMES)];
}

/** The codec whose files start like this, if any. */
export function formatOfBytes(lead: Uint8Array): FileFormat | undefined {
  return Object.values(FORMATS).find(({ signature }) => hasText(lead, signature));
}

export function* openAny(isStream: boolean): Reading<[FileFormat, FileReader]> {
  const lead = yield { offset: 0, length: LONGEST_SIGNATURE };
  if (lead.length === 0) throw new WavepoolError("empty_input", "The input is empty. It should be a PGF or GFWX file.");
  const format = formatOfBytes(lead);
  if (format) return [format, yield* format.open(isStream)];
  if (Object.values(FORMATS).some(({ signature }) => hasText(lead, signature.slice(0, lead.length))))
    throw truncated("inside its header");
  throw new WavepoolError(
    "unknown_format",
    "The input is neither a PGF nor a GFWX file. To compress an ordinary picture, encode it.",
  );
}
