import { invalidOption, WavepoolError } from "../../core/errors.js";
import { type PixelFormat, sampleBytesOf } from "../../core/image/modes.js";
import { checkBoolean, checkChoice, checkInteger, isIntegerIn } from "../../core/options/checks.js";
import { type Field, parseNumbers } from "../../core/options/fields.js";
import { BEST_QUALITY, CODERS, type Coder, type Coding, FILTERS, type Filter, INTENTS, type Intent } from "./header.js";
import { PROGRAM_NAMES, type ProgramName } from "./program.js";

/** `filter`, `coder` and `intent` also take the numbers that the format gives them. */
export interface GfwxOptions {
  /** GFWX: 1024 is lossless and the default, and 1 is the coarsest. */
  quality?: number;
  /** Divides the quality of chroma planes, 1 to 256. Above 1, the default, it loses data even at quality 1024. */
  chromaScale?: number;
  /** Blocks are `2^blockSize` values wide, 2 to 30. Default 7. */
  blockSize?: number;
  /** Default `linear`. */
  filter?: Filter | number;
  /** Default `contextual`. */
  coder?: Coder | number;
  /** What the samples mean. Default: by the mode. */
  intent?: Intent | number;
  /** The channel program, by name or as its list of numbers. Default for colour: chosen for the picture if lossless, or else `a710`. */
  program?: ProgramName | number[];
  /** Has no effect: every GFWX file is in blocks. */
  tiled?: boolean;
}

export interface ResolvedGfwxOptions
  extends Pick<Coding, "quality" | "chromaScale" | "blockSize" | "filter" | "coder"> {
  intent?: Intent;
  program?: ProgramName | number[];
}

export const GFWX_FIELDS = {
  quality: { type: "integer", description: "1024 lossless, down to 1." },
  chromaScale: {
    type: "integer",
    description: "divides the quality of chroma, 1 to 256. Above 1 it is lossy. Default 1.",
  },
  blockSize: { type: "integer", description: "blocks are 2^blockSize values wide. Default 7." },
  filter: { type: "string", enum: FILTERS, description: "the wavelet. Default linear." },
  coder: { type: "string", enum: CODERS, description: "the entropy coder. Default contextual." },
  intent: { type: "string", enum: INTENTS, description: "what the samples mean. Default: by the mode." },
  program: {
    type: "string",
    maxLength: 8000,
    description: `the channel program: ${PROGRAM_NAMES.join(", ")}, or its numbers with commas between.`,
  },
  tiled: { type: "boolean", description: "has no effect." },
} as const satisfies Record<keyof GfwxOptions, Field>;

export function gfwxOptionsFromText({ program, ...others }: { program?: unknown }): object {
  const isList = typeof program === "string" && /^[-\d]/.test(program);
  return {
    ...others,
    program: isList ? parseNumbers("program", program, "a name, or whole numbers with commas between") : program,
  };
}

function checkNamed<Name extends string>(option: string, value: unknown, names: readonly Name[]): Name {
  return checkChoice(option, typeof value === "number" ? (names[value] ?? value) : value, names);
}

const ADVICE_ON_QUALITY = "GFWX's scale runs from 1024 (lossless) down to 1; lower is worse.";

export function resolveGfwxOptions(options: GfwxOptions, format?: PixelFormat): ResolvedGfwxOptions {
  const { quality = BEST_QUALITY, chromaScale = 1, blockSize = 7, tiled = true } = options;
  const { filter = "linear", coder = "contextual", intent, program } = options;
  checkBoolean("tiled", tiled);
  if (format && (![1, 2].includes(sampleBytesOf(format)) || format.mode === "indexed")) {
    throw new WavepoolError(
      "unsupported",
      `GFWX holds plain samples of 8 or 16 bits, and so not mode ${format.mode}. Use codec pgf.`,
    );
  }
  if (Array.isArray(program) && !program.every((number) => isIntegerIn(number, -(2 ** 15), 2 ** 15))) {
    throw invalidOption("program must hold whole numbers from -32768 to 32768.");
  }
  return {
    quality: checkInteger("quality", quality, 1, BEST_QUALITY, ADVICE_ON_QUALITY),
    chromaScale: checkInteger("chromaScale", chromaScale, 1, 256),
    blockSize: checkInteger("blockSize", blockSize, 2, 30),
    filter: checkNamed("filter", filter, FILTERS),
    coder: checkNamed("coder", coder, CODERS),
    intent: intent === undefined ? undefined : checkNamed("intent", intent, INTENTS),
    program: program === undefined || Array.isArray(program) ? program : checkChoice("program", program, PROGRAM_NAMES),
  };
}
