import { checkBoolean, checkChoice, checkInteger, isIntegerIn } from "../core/checks.js";
import { invalidOption, WavepoolError } from "../core/errors.js";
import { range } from "../core/lists.js";
import { type PixelFormat, sampleBytesOf, traitsOf } from "../core/modes.js";
import type { PixelSource } from "../core/pixel-source.js";
import { BEST_QUALITY, CODERS, type Coder, type Coding, FILTERS, type Filter, INTENTS, type Intent } from "./header.js";
import { defaultIntent, isBayer, isPremultiplied, pixelFormatOf } from "./pixel-format.js";
import { namedProgram, PROGRAM_NAMES, type ProgramName, type ProgramStep, parseProgram } from "./program.js";

/** `filter`, `coder` and `intent` also take the numbers that the format gives them. */
export interface GfwxOptions {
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
  /** The channel program, by name or as its list of numbers. Default for colour: `green` if lossless, or else `a710`. */
  program?: ProgramName | number[];
  /** Has no effect: every GFWX file is in blocks. */
  tiled?: boolean;
}

export interface GfwxSettings extends Pick<Coding, "quality" | "chromaScale" | "blockSize" | "filter" | "coder"> {
  intent?: Intent;
  program?: ProgramName | number[];
}

function checkNamed<Name extends string>(option: string, value: unknown, names: readonly Name[]): Name {
  return checkChoice(option, typeof value === "number" ? (names[value] ?? value) : value, names);
}

export function settleGfwx(options: GfwxOptions, format?: PixelFormat): GfwxSettings {
  const {
    quality = BEST_QUALITY,
    chromaScale = 1,
    blockSize = 7,
    filter = "linear",
    coder = "contextual",
    intent,
    program,
    tiled = true,
  } = options;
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
    quality: checkInteger(
      "quality",
      quality,
      1,
      BEST_QUALITY,
      "GFWX's scale runs from 1024 (lossless) down to 1; lower is worse.",
    ),
    chromaScale: checkInteger("chromaScale", chromaScale, 1, 256),
    blockSize: checkInteger("blockSize", blockSize, 2, 30),
    filter: checkNamed("filter", filter, FILTERS),
    coder: checkNamed("coder", coder, CODERS),
    intent: intent === undefined ? undefined : checkNamed("intent", intent, INTENTS),
    program: program === undefined || Array.isArray(program) ? program : checkChoice("program", program, PROGRAM_NAMES),
  };
}

function customProgram(numbers: readonly number[], planes: number): ProgramStep[] {
  const fail = (reason: string): WavepoolError => invalidOption(`program ${reason}.`);
  let used = 0;
  const next = (): number => {
    const number = numbers[used++];
    if (number === undefined) throw fail("must end in -1");
    return number;
  };
  const steps = parseProgram(next, planes, fail);
  if (used < numbers.length) throw fail("goes on after its closing -1");
  if (steps.some(({ target, terms }) => terms.some(([source]) => source === target)))
    throw fail("adds a plane to itself, which cannot be undone");
  return steps;
}

function programFor(
  source: PixelSource,
  intent: Intent,
  { program, quality, chromaScale }: GfwxSettings,
): ProgramStep[] {
  const { channels, model } = traitsOf(source);
  const layers = source.layers ?? 1;
  if (Array.isArray(program)) return customProgram(program, channels * layers);
  const forColour = quality === BEST_QUALITY && chromaScale === 1 ? "green" : "a710";
  const name = program ?? ((model === "rgb" || model === "cmyk") && !isBayer(intent) ? forColour : "none");
  if (name === "none") return [];
  if (channels < 3) throw invalidOption(`program ${name} needs three channels; this picture has ${channels}.`);
  const colours = intent.startsWith("bgr") ? [2, 1, 0] : [0, 1, 2];
  return range(0, layers).flatMap((layer) =>
    namedProgram(
      name,
      colours.map((channel) => layer * channels + channel),
    ),
  );
}

export function codingFor(source: PixelSource, settings: GfwxSettings): Coding {
  const { width, height, layers = 1, premultiplied = false } = source;
  const isSigned = source.sampleType?.startsWith("i") ?? false;
  const fullDepth = 8 * sampleBytesOf(source) - Number(isSigned);
  // The depth also tells readers the size of a sample.
  const depth = checkInteger("depth", source.depth ?? fullDepth, fullDepth > 8 ? fullDepth - 7 : 1, fullDepth);
  const intent = settings.intent ?? defaultIntent(source, premultiplied);
  const coding = {
    ...settings,
    width,
    height,
    layers,
    channels: traitsOf(source).channels,
    depth,
    isSigned,
    intent,
    program: programFor(source, intent, settings),
  };
  const isColourIntent = intent !== "generic" && !isBayer(intent);
  if (
    source.mode !== "generic" &&
    ((isColourIntent && pixelFormatOf(coding).mode !== source.mode) || (premultiplied && !isPremultiplied(intent)))
  ) {
    throw invalidOption(
      `intent ${intent} does not describe a ${premultiplied ? "premultiplied " : ""}picture in mode ${source.mode}.`,
    );
  }
  return coding;
}
